"""The steps of a recurrence in terms of its own history, from which the loops of its derivatives read."""

from collections.abc import Sequence
from dataclasses import replace

from ..graph.expr import Expr, call, const, lookup, rewrite, spread, stack, take, whole
from ..graph.recurrences import recurrence_in


def _states_before(node: Expr) -> list[Expr]:
    """For each state, its value before each step, end to end."""
    loop = recurrence_in(node)
    copied = {k: loop.states.index(each) for k, each in enumerate(loop.following) if each in loop.states}
    if any(k not in loop.kept and copied.get(k, k) >= k for k in range(len(loop.states))):
        loop = replace(loop, kept=tuple(range(len(loop.states))))
        node = whole("recurrence", node.args, loop, loop.history(loop.kept[-1]).stop)
    before: list[Expr] = []
    for k, state in enumerate(loop.states):
        after = take(node, loop.history(k)) if k in loop.kept else before[copied[k]]
        after = after if state.is_complex else call("re", after)
        earlier = range(after.size - (state.size or 1))
        before.append(stack([node.args[k], take(after, earlier)] if earlier else [node.args[k]]))
    return before


def row_at(rows: Expr, width: int, step: Expr) -> Expr:
    """Of a history whose elements have this size. Steps count from 1."""
    return lookup(rows, (step - 1) * width + const(range(1, width + 1)) if width else step)


def operands_by_step(node: Expr) -> dict[Expr, Expr]:
    """What each stand-in of the step holds. Those that change have the values of all steps, end to end."""
    loop = recurrence_in(node)
    values = [*_states_before(node), *node.args[len(loop.states) :]]
    return dict(zip(loop.stand_ins, values, strict=True))


def operands_at(node: Expr, step: Expr) -> dict[Expr, Expr]:
    fixed = recurrence_in(node).fixed
    return {
        each: rows if each in fixed else row_at(rows, each.size, step)
        for each, rows in operands_by_step(node).items()
    }


def all_steps_at_once(node: Expr, parts: Sequence[Expr]) -> list[Expr] | None:
    """These parts of the step as vectors with an element for each step, if all its work is on numbers."""
    loop = recurrence_in(node)
    if any(each.size for each in (*loop.stand_ins, *loop.nodes)):
        return None
    image = rewrite(parts, replacements=operands_by_step(node))
    return [image[part] for part in parts]


def as_state(value: Expr, state: Expr) -> Expr:
    """With the state's type."""
    value = spread(value, state.size)
    return value + const(0j) if state.is_complex and not value.is_complex else value
