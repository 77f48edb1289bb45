"""Recurrences along a line. One that is linear in t stays so, and its slope obeys a recurrence too."""

from collections.abc import Callable

from ...model.graph.expr import (
    Expr,
    call,
    const,
    lookup,
    product,
    rewrite,
    spread,
    stand_in,
    substitute,
    walk,
)
from ...model.graph.recurrences import PASS, goes_by_elements, recurrence, recurrence_in
from ..algebra.terms import quotient_parts

Line = tuple[Expr, Expr]  # the intercept and the slope
_LINEAR = (
    "var",
    "add",
    "sub",
    "neg",
    "mul",
    "div",
    "if",
    "take",
    "lookup",
    "stack",
    "sum",
    "matmul",
    "product",
)


def _opened_steps(node: Expr) -> list[Expr]:
    """What each state becomes, in terms of the states, `PASS` and the node's own arguments."""
    loop = recurrence_in(node)
    given = dict(zip(loop.stand_ins, node.args, strict=True))
    inputs = {each: lookup(given[each], PASS) for each in loop.series} | {
        each: given[each] for each in loop.fixed
    }
    image = rewrite(loop.following, replacements=inputs)
    return [image[each] for each in loop.following]


def as_running_product(node: Expr) -> Expr | None:
    """If it has one state, which each step multiplies by something free of it."""
    loop = recurrence_in(node)
    if len(loop.states) > 1 or loop.states[0].size:
        return None
    [state], [step] = loop.states, _opened_steps(node)
    top, bottom = quotient_parts(step)
    if state not in top:
        return None
    top.remove(state)
    growth = product(top) / product(bottom)
    if state.name in growth.variables or not goes_by_elements(growth, PASS):
        return None
    growths = spread(substitute(growth, {PASS: const(range(1, loop.steps + 1))}), loop.steps)
    return node.args[0] * call("cumprod", growths)


def _has_only_linear_operations(steps: list[Expr], t: Expr, inputs: tuple[Expr, ...]) -> bool:
    """Reading any other would need facts about the states, and there are none."""
    nodes = walk(*steps, stop=inputs.__contains__)
    return all(node.op in _LINEAR for node in nodes if t.name in node.variables and node not in inputs)


def linear_recurrence(node: Expr, t: Expr, line_of: Callable[[Expr], Line | None]) -> Line | None:
    """By induction: if the states are linear in t, so is what they become."""
    loop = recurrence_in(node)
    steps = _opened_steps(node)
    slopes = {state: stand_in(f"$slope of {state.name}", state.type) for state in loop.states}
    starts = dict(zip(loop.states, node.args, strict=False))
    moving = {state for state, start in starts.items() if t.name in start.variables}
    while True:  # states that t never reaches may be used in any way
        names = {t.name, *(state.name for state in moving)}
        reached = {state for state, step in zip(loop.states, steps, strict=True) if names & step.variables}
        if reached <= moving:
            break
        moving |= reached
    along = {state: state + slopes[state] * t for state in loop.states if state in moving}
    steps = [substitute(step, along) for step in steps]
    if not all(map(line_of, node.args)) or not _has_only_linear_operations(steps, t, node.args):
        return None
    found = [line_of(each) for each in (*starts.values(), *steps)]
    lines = [line for line in found if line]
    if len(lines) < len(found):
        return None
    count = len(loop.states)
    sizes = [state.size for state in loop.states] * 2
    intercepts, rates = ([*map(spread, parts, sizes)] for parts in zip(*lines, strict=True))
    plain = dict(zip(loop.states, intercepts, strict=False))
    sloped = dict(zip(slopes.values(), rates, strict=False))
    intercept = recurrence(loop.steps, plain, intercepts[count:], loop.kept, loop.labels)
    if not any(state.name in rate.variables for rate in rates[count:] for state in loop.states):
        return intercept, recurrence(loop.steps, sloped, rates[count:], loop.kept, loop.labels)
    kept = [count + k for k in loop.kept]
    following = intercepts[count:] + rates[count:]
    return intercept, recurrence(loop.steps, plain | sloped, following, kept, loop.labels * 2)
