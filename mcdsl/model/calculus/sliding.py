"""Pins a barrier by sliding each path along one line, just enough to follow its closest approach.

Along the line, every date nears its level at a steady rate. So the date that meets it first is the same all
along the line, and the velocity jumps only across surfaces that the points never cross. This is the Malliavin
weight for an extreme (Gobet and Kohatsu-Higa 2003, Computation of Greeks for barrier and look-back options
using Malliavin calculus). Its variance does not grow with the number of steps, and only the first step needs
any spread. The result cannot be differentiated again, since the parameter moves those surfaces.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..graph.expr import ZERO, Expr, all_of, call, product, rewrite, stand_in, take, total, walk
from ..problem import Variable
from .barriers import Barrier, barriers_in, regrouped
from .edges import edges_of
from .flows import Flow
from .forward import Tangents
from .rules import NotDifferentiable, shares_of_extreme, where_changed
from .signs import Holds
from .walks import Lift, lifts_of, walk_in

MOST_BARRIERS = 4  # two levels, a strike and one to spare
OUT_OF_REACH = 1e30  # stands for an infinite distance, and its powers in the weights stay finite


class _Approach(NamedTuple):
    distance: Expr  # along the line, to where the barrier's answer changes
    speed: Expr  # that keeps a path at that place on the barrier
    conditions: list[Expr]  # on the parameters


def _rates_of(side: Expr, lift: Lift, along: Tangents) -> tuple[Expr, bool] | None:
    """As those of the lift, for a function of its path. They all have one sign."""
    chain = []
    while side is not lift.path:
        moving = [arg for arg in side.args if along(arg) is not ZERO]
        if len(moving) != 1:
            return None
        chain.append((side, moving[0]))
        [side] = moving
    rates, is_relative = lift.rates, lift.is_relative
    for node, below in reversed(chain):
        other = node.args[0] if below is node.args[-1] else node.args[-1]
        is_scaled = node.op == "mul" or (node.op == "div" and below is node.args[0])
        if node.op == "take":
            rates = take(rates, node.picked)
        elif node.op == ("log" if is_relative else "exp"):
            is_relative = not is_relative
        elif node.op in ("add", "sub", "neg") and not is_relative:
            rates = rates if node.op == "add" or (node.op == "sub" and below is node.args[0]) else -rates
        elif is_scaled and not (is_relative or other.size or other.variables):
            rates = call(node.op, rates, other)
        elif not (is_scaled and is_relative):
            return None
    return rates, is_relative


def _approach(barrier: Barrier, lift: Lift, along: Tangents, drift: Tangents) -> _Approach | None:
    is_above = along(barrier.low) is ZERO
    level, path = barrier if is_above else barrier[::-1]
    if along(level) is not ZERO or not (read := _rates_of(path, lift, along)):
        return None
    rates, is_relative = read
    gap, change, conditions = path - level, drift(path) - drift(level), []
    if is_relative:
        if level.variables:
            return None
        conditions.append(call("le", ZERO, call("least", level)))
        gap = call("if", call("lt", ZERO, level), call("log", path / level), OUT_OF_REACH)
        gap = call("if", call("lt", ZERO, path), gap, -OUT_OF_REACH)
        change = total(
            sign * where_changed(drift(side), drift(side) / side)
            for sign, side in ((1, path), (-1, level))
            if drift(side) is not ZERO
        )
    distances, speeds = (gap if is_above else -gap) / call("abs", rates), -change / rates
    if not distances.size:
        return _Approach(distances, speeds, conditions)
    nearest = call("least", distances)
    attains, count = shares_of_extreme(nearest)
    return _Approach(nearest, call("sum", call("if", attains, speeds, ZERO)) / count, conditions)


def _blended(approaches: Sequence[_Approach], pace: Expr) -> Expr:
    """At each barrier its own speed, by Shepard's inverse-distance weights. Far from all, paths rest."""
    distances = [call("min", call("abs", each.distance * pace), OUT_OF_REACH) for each in approaches]
    speeds = [each.speed * call("exp", -far) for each, far in zip(approaches, distances, strict=True)]
    weights = [product(far**2 for j, far in enumerate(distances) if j != k) for k in range(len(distances))]
    return total(weight * speed for weight, speed in zip(weights, speeds, strict=True)) / total(weights)


def _speed(lift: Lift, base: Flow, roots: Sequence[Expr], holds: Holds, most: int) -> Expr | None:
    along, drift = Tangents(lift.flow.seeds), Tangents(base.seeds)
    gates = {
        node: found
        for node in walk(*roots)
        if (found := barriers_in(node)) and any(along(each.high - each.low) is not ZERO for each in found)
    }
    barriers = list(dict.fromkeys(each for found in gates.values() for each in found))
    approaches = list(filter(None, (_approach(each, lift, along, drift) for each in barriers)))
    if not 0 < len(approaches) == len(barriers) <= most:
        return None
    sides = [side for each in barriers for side in each]
    image = rewrite(roots, replacements={node: stand_in("$gate", node.type) for node in gates})
    others = edges_of(*map(image.__getitem__, roots), *sides, is_derivative=True)
    if any(edge.gap.variables and drift(edge.gap) is not ZERO for edge in others):
        return None
    others += edges_of(*map(drift, sides), *lift.flow.seeds.values(), is_derivative=True)
    if any(along(edge.gap) is not ZERO for edge in others):
        return None
    conditions = [condition for each in approaches for condition in each.conditions]
    conditions += [] if lift.spread.variables else [call("ne", lift.spread, ZERO)]
    return _blended(approaches, lift.pace) if holds(conditions) else None


def _support(integrand: Expr) -> Expr:
    """The conditions that are its factors. The planner can sample inside them if they stand outermost."""
    factors = walk(integrand, stop=lambda node: node.op != "mul")
    return all_of(each.args[0] for each in factors if each.op == "number")


def slid_rate(
    variables: Sequence[Variable],
    base: Flow,
    integrand: Expr,
    domain: Sequence[Expr],
    holds: Holds,
    most: int,
) -> Expr | None:
    """The integrand of the derivative. `domain` has the cut and the limits; `most` counts barriers."""
    roots = regrouped([integrand, *domain])
    for found in filter(None, map(walk_in, walk(*roots))):
        for lift in lifts_of(found, variables):
            with suppress(NotDifferentiable):  # another way may leave an `extern` at rest
                if speed := _speed(lift, base, roots, holds, most):
                    rate = base.rate_of(integrand) + lift.flow.rate_of(speed * integrand)
                    return call("if", _support(integrand), rate, ZERO)
    return None
