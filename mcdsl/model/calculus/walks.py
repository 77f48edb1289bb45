"""Reads a path as a sum or a product of steps, and finds a way to move its noise that lifts all of it."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from ..graph.expr import ONE, ZERO, Expr, call, const, rebuild, stand_in, substitute, take, total, walk
from ..graph.recurrences import recurrence_in
from ..problem import Variable
from .flows import Flow, is_leaned_on, score
from .forward import Seeds, Tangents
from .rules import NotDifferentiable, summed
from .signs import keeps_sign
from .tapes import all_steps_at_once


class Walk(NamedTuple):
    path: Expr
    start: Expr
    steps: Expr
    is_product: bool


class Lift(NamedTuple):
    """A flow under which a path, or if `is_relative` its logarithm, rises at rates that do not change."""

    flow: Flow
    path: Expr
    rates: Expr
    is_relative: bool
    spread: Expr  # of the first step; the rates are positive unless this is 0
    pace: Expr  # how fast the noise moves, in standard deviations


def _degree(step: Expr, state: Expr) -> int | None:
    """In which it is homogeneous in the state."""
    degrees: dict[Expr, int] = {state: 1}
    for node in walk(step, stop=lambda part: state.name not in part.variables):
        if state.name not in node.variables:
            degrees[node] = 0
        elif node.op in ("mul", "div"):
            degrees[node] = degrees[node.args[0]] + degrees[node.args[1]] * (1 if node.op == "mul" else -1)
        elif node.op in ("add", "sub", "neg") and len({degrees[arg] for arg in node.args}) == 1:
            degrees[node] = degrees[node.args[0]]
        elif node is not state:
            return None
    return degrees[step]


def _is_added_to(step: Expr, state: Expr) -> bool:
    holding = [node for node in walk(step) if state.name in node.variables]
    return all(node.op in ("add", "sub", "var") for node in holding) and Tangents({state: ONE})(step) is ONE


def walk_in(node: Expr) -> Walk | None:
    if node.op in ("cumsum", "cumprod"):
        return Walk(node, ZERO, node.args[0], node.op == "cumprod")
    if node.op != "recurrence" or len(recurrence_in(node).states) != 1:
        return None
    [state], [step] = recurrence_in(node).states, recurrence_in(node).following
    is_product = not _is_added_to(step, state)
    if is_product and _degree(step, state) != 1:
        return None
    opened = all_steps_at_once(node, [substitute(step, {state: ONE if is_product else ZERO})])
    return Walk(node, node.args[0], opened[0], is_product) if opened else None


def _at_any_speeds(unit: Seeds) -> Tangents:
    """Shows what moves. At equal speeds, a difference of two elements would seem not to."""
    speeds = {node: stand_in("$speed", node.type) for node, speed in unit.items() if speed is not ZERO}
    return Tangents({**unit, **speeds})


def _slope_if_linear(root: Expr, unit: Seeds) -> Expr | None:
    """Each element must also move only with the same element of the noise."""
    tangent = _at_any_speeds(unit)
    for node in walk(root, stop=lambda part: tangent(part) is ZERO):
        moving = [arg for arg in node.args if tangent(node) is not ZERO and tangent(arg) is not ZERO]
        is_scaled = len(moving) == 1 and (
            node.op == "mul" or (node.op == "div" and moving[0] is node.args[0])
        )
        if moving and not (is_scaled or node.op in ("add", "sub", "neg")):
            return None
    slope = Tangents(unit)(root)
    return None if slope is ZERO else slope


def _exponent(factor: Expr, tangent: Tangents) -> Expr | None:
    """Of the one exponential in it that moves."""
    while factor.op == "mul" and len(moving := [a for a in factor.args if tangent(a) is not ZERO]) == 1:
        [factor] = moving
    return factor.args[0] if factor.op == "exp" else None


def _first_element(vector: Expr) -> Expr:
    """Worked out as far as possible, to show whether it is free of the variables."""
    image: dict[Expr, Expr] = {}
    for node in walk(vector, stop=lambda part: not part.size or part.operation.kind != "elementwise"):
        if node.size and node.operation.kind == "elementwise" and node.args:
            image[node] = rebuild(node, [image[arg] for arg in node.args])
            continue
        element, place = (node.args[0], node.picked) if node.op == "take" else (node, 0)
        place = place if isinstance(place, int) else place[0]
        if element.op == "stack" and node.size:
            element, place = [(arg, k) for arg in element.args for k in range(arg.size or 1)][place]
        image[node] = take(element, place) if node.size else node
    return image[vector]


def _unit_moves(steps: Expr, noises: Sequence[Variable]) -> Iterator[Seeds]:
    """One noise alone; then two, so that a mixture of them, such as drives a volatility, stays still."""
    yield from ({each.symbol: ONE} for each in noises)
    for own, other in permutations(noises, 2):
        for mixture in walk(steps):
            if mixture.variables == {own.name, other.name} and mixture.op in ("add", "sub"):
                a, b = (_slope_if_linear(mixture, {x.symbol: ONE}) for x in (own, other))
                if a and b and not (a.variables or b.variables):
                    yield {own.symbol: b, other.symbol: -a, mixture: ZERO}


def lifts_of(found: Walk, variables: Sequence[Variable]) -> Iterator[Lift]:
    size = found.path.size
    noises = [
        each
        for each in variables
        if each.kind == "normal" and each.size == size and not is_leaned_on(each, variables)
    ]
    # The rates then grow as the spread of a walk does, so a barrier is as easily followed early as late.
    shares = const(k**-0.5 for k in range(1, size + 1))
    for unit in _unit_moves(found.steps, noises):
        try:
            tangent = _at_any_speeds(unit)
            exponent = _exponent(found.steps, tangent) if found.is_product else None
            slope = _slope_if_linear(exponent or found.steps, unit)
            if slope is None or tangent(found.start) is not ZERO:
                continue
        except NotDifferentiable:
            continue
        first = _first_element(slope)
        if not keeps_sign(first):
            continue
        is_euler = found.is_product and not exponent
        push = shares * slope * (found.steps if is_euler else ONE)
        rates = call("cumsum", shares * slope**2)
        seeds = {node: ZERO if speed is ZERO else speed * push for node, speed in unit.items()}
        moved = {each: seeds[each.symbol] for each in noises if each.symbol in unit}
        scores = (score(each, Tangents({each.symbol: velocity})) for each, velocity in moved.items())
        growth = summed(Tangents(unit)(push), size) + total(scores)
        squares = total((velocity / each.args[1]) ** 2 for each, velocity in moved.items())
        pace = call("sqrt", call("sum", squares))
        seeds[found.path] = rates * found.path if found.is_product else rates
        yield Lift(Flow(seeds, growth), found.path, rates, found.is_product, first, pace)
