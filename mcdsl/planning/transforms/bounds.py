"""Conditions that can be solved for a variable become its limits.

This is Fourier-Motzkin elimination, with quadratics: each range must not be empty, which in turn bounds
the earlier variables. It covers simplices, orderings, and intersections of balls and cylinders.
"""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from ...model.graph.expr import ZERO, Expr, all_of, call
from ...model.problem import Variable
from ..algebra.polynomials import quadratic, tidied
from ..algebra.terms import conjuncts, number_in
from ..forms.distributions import INFINITY, MINUS_INFINITY, ends, is_finite
from ..forms.enclosure import is_round_off, never_above
from ..forms.form import Form
from ..forms.regions import excesses

MOST_VARIABLES = 40
MOST_BOUNDS = 8


class Solved(NamedTuple):
    lows: list[Expr]
    highs: list[Expr]
    implied: list[Expr]  # excesses in earlier variables
    requires: list[Expr]


def _sign(coefficient: Expr, form: Form) -> tuple[int, list[Expr]]:
    if coefficient.args and is_round_off(form, coefficient):
        return 0, []
    for sign, pair in ((1, (ZERO, coefficient)), (-1, (coefficient, ZERO))):
        if form.holds(call("lt", *pair)):
            return sign, [call("lt", *pair)]
        if coefficient.variables and never_above(form, *pair):
            return sign, []
    return 0, []


def _solved(excess: Expr, variable: Variable, form: Form) -> Solved | None:
    polynomial = quadratic(excess, [variable.symbol])
    if not polynomial or not max(map(len, polynomial)):
        return None
    c, b, a = (polynomial.get((0,) * power, ZERO) for power in range(3))
    sign, requires = _sign(b if a is ZERO else a, form)
    if not sign:
        return None
    if a is ZERO:
        root = [tidied(-c / b)]
        return Solved([], root, [], requires) if sign > 0 else Solved(root, [], [], requires)
    centre = ZERO if b is ZERO else -b / (2 * a)
    square = tidied(centre**2 - c / a)
    reach = call("sqrt", call("max", square, ZERO))
    if sign > 0:
        return Solved([-reach if centre is ZERO else centre - reach], [centre + reach], [-square], requires)
    if never_above(form, centre, ends(variable)[0]):
        return Solved([centre + reach], [], [], requires)
    return None


def _tightest(op: str, bounds: list[Expr], form: Form) -> list[Expr]:
    def beats(a: Expr, b: Expr) -> bool:
        pair = (a, b) if op == "min" else (b, a)
        if not is_finite(a) or not is_finite(b):
            return is_finite(a) or a is b
        return never_above(form, *pair)

    kept: list[Expr] = []
    for bound in reversed(bounds):
        if not any(beats(other, bound) for other in kept):
            kept = [other for other in kept if not beats(bound, other)] + [bound]
    return kept


def solved_bounds(form: Form) -> Form | None:
    involved = [v for v in form.variables if v.name in form.cut.variables]
    if not involved or sum(variable.size or 1 for variable in involved) > MOST_VARIABLES:
        return None
    form = form.unpacked(form.cut.variables)
    conditions, requires, left, is_changed = conjuncts(form.cut), list[Expr](), list[Expr](), False
    pending: list[tuple[Expr, str | None]] = []  # with the variable whose range it keeps from being empty
    for condition in conditions:
        if (found := excesses(condition, form)) is None:
            left.append(condition)
        else:
            pending += [(excess, None) for excess in found[0]]
            requires += found[1]
    may_be_empty, limits = set[str](), dict[str, tuple[Expr, Expr]]()
    for variable in reversed(form.variables):
        own = [entry for entry in pending if variable.name in entry[0].variables]
        pending = [entry for entry in pending if entry not in own]
        lows, highs = ([end] for end in ends(variable))
        for excess, guarded in own:
            solution = _solved(excess, variable, form) if len(lows + highs) < MOST_BOUNDS else None
            if solution:
                lows, highs, is_changed = lows + solution.lows, highs + solution.highs, True
                pending += [(implied, variable.name) for implied in solution.implied if implied.variables]
                requires += solution.requires
            elif guarded:
                may_be_empty.add(guarded)
            else:
                left.append(call("le", excess, ZERO))
        if len(lows + highs) > 2:
            written = lows[0], highs[0]
            if variable.kind == "range" and all(map(is_finite, written)) and not never_above(form, *written):
                if not form.holds(call("le", *written)):
                    return None  # limits that may descend would change sign, not vanish
                requires.append(call("le", *written))
            lows, highs = _tightest("max", lows, form), _tightest("min", highs, form)
            pairs = [(a, b) for a in lows for b in highs if a is not MINUS_INFINITY and b is not INFINITY]
            crossing = [tidied(a - b) for a, b in pairs if not never_above(form, a, b)]
            pending += [(excess, variable.name) for excess in crossing]
            limits[variable.name] = tuple(  # type: ignore[assignment]
                reduce(lambda a, b, op=op: call(op, a, b), side)  # type: ignore[misc]
                for op, side in (("max", lows), ("min", highs))
            )
    for excess, guarded in pending:
        if guarded is None:
            left.append(call("le", excess, ZERO))
        elif (number_in(excess) or 0) > 0 or excess.params:
            may_be_empty.add(guarded)
    if not is_changed:
        return None
    form = form.with_densities(limits)
    for name in sorted(may_be_empty):
        limits[name] = limits[name][0], call("max", *limits[name])
        left.append(call("ne", *limits[name]))  # an empty range leaves its one point outside the domain
    variables = tuple(replace(v, args=limits[v.name]) if v.name in limits else v for v in form.variables)
    return form.after("conditions solved for limits", requires, variables=variables, cut=all_of(left))
