"""Conditions that can be solved for a variable become its limits.

This is Fourier-Motzkin elimination (Schrijver 1986, Theory of Linear and Integer Programming, section 12.2),
which we extend to quadratics: each range must not be empty, which in turn bounds the earlier variables.
It covers simplices, orderings, and intersections of balls and cylinders.
"""

from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

from ...model.graph.expr import TRUE, ZERO, Expr, all_of, call
from ...model.problem import Variable
from ..algebra.polynomials import degree_of, quadratic, tidied
from ..algebra.terms import conjuncts, number_in
from ..forms.distributions import INFINITY, MINUS_INFINITY, ends, is_finite
from ..forms.enclosure import is_round_off, never_above
from ..forms.form import Form
from ..forms.regions import excesses

MOST_VARIABLES = 40  # vectors are written out as scalars, whose nested limits are computed one by one
MOST_BOUNDS = 8  # on one variable: each pair of them makes a new condition, so their number can explode


class Solved(NamedTuple):
    """What one condition says of one variable."""

    lows: list[Expr]
    highs: list[Expr]
    implied: list[Expr]  # excesses in earlier variables
    requires: list[Expr]


class Constraint(NamedTuple):
    excess: Expr  # it must not be positive
    guarded: str | None = (
        None  # the variable whose range it keeps from being empty; None if the user wrote it
    )
    written: Expr = TRUE  # the user's inequality, which may be strict


def _sign(coefficient: Expr, form: Form) -> tuple[int, list[Expr]]:
    """1 or -1, with what that requires of the parameters; or 0 if it is not known."""
    if coefficient.args and is_round_off(form, coefficient):
        return 0, []
    for sign, pair in ((1, (ZERO, coefficient)), (-1, (coefficient, ZERO))):
        if form.holds(call("lt", *pair)):
            return sign, [call("lt", *pair)]
        if coefficient.variables and never_above(form, *pair):
            return sign, []
    return 0, []


def _solved(excess: Expr, variable: Variable, form: Form) -> Solved | None:
    """Solves a x^2 + b x + c <= 0, if the solutions make one interval."""
    polynomial = quadratic(excess, [variable.symbol])
    if not polynomial or degree_of(polynomial) == 0:
        return None
    c, b, a = (polynomial.get(monomial, ZERO) for monomial in ((), (0,), (0, 0)))
    sign, requires = _sign(b if a is ZERO else a, form)
    if not sign:
        return None
    if a is ZERO:
        root = tidied(-c / b)
        if sign > 0:
            return Solved(lows=[], highs=[root], implied=[], requires=requires)
        return Solved(lows=[root], highs=[], implied=[], requires=requires)
    centre = ZERO if b is ZERO else -b / (2 * a)
    square = tidied(centre**2 - c / a)
    reach = call("sqrt", call("max", square, ZERO))
    if sign > 0:
        low = -reach if centre is ZERO else centre - reach
        return Solved(lows=[low], highs=[centre + reach], implied=[-square], requires=requires)
    # The solutions lie outside the roots, so they are one interval only if the lower branch is out of range.
    if never_above(form, centre, ends(variable)[0]):
        return Solved(lows=[centre + reach], highs=[], implied=[], requires=requires)
    return None


def _tightest(op: str, bounds: list[Expr], form: Form) -> list[Expr]:
    """Without the bounds that can never be the "min", or the "max", of them all."""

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


class _Elimination:
    """The conditions of a form, as its variables are eliminated from the last to the first."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.pending: list[Constraint] = []
        self.unsolved: list[Expr] = []  # these stay in the cut
        self.requires: list[Expr] = []
        self.limits: dict[str, tuple[Expr, Expr]] = {}
        self.may_be_empty: set[str] = set()
        self.has_solved = False
        for condition in conjuncts(form.cut):
            if found := excesses(condition, form):
                self.pending += (
                    Constraint(amount, written=each)
                    for amount, each in zip(found.amounts, found.inequalities, strict=True)
                )
                self.requires += found.requires
            else:
                self.unsolved.append(condition)

    def eliminate(self, variable: Variable) -> bool:
        """False if its limits as written may descend: those would change the sign, not make it vanish."""
        lows, highs = self._bounds(variable)
        if len(lows) == len(highs) == 1:
            return True
        low, high = ends(variable)
        is_finite_range = variable.kind == "range" and is_finite(low) and is_finite(high)
        if is_finite_range and not never_above(self.form, low, high):
            ascending = call("le", low, high)
            if not self.form.holds(ascending):
                return False
            self.requires.append(ascending)
        lows = _tightest("max", lows, self.form)
        highs = _tightest("min", highs, self.form)
        for a in lows:
            for b in highs:
                if a is not MINUS_INFINITY and b is not INFINITY and not never_above(self.form, a, b):
                    self.pending.append(Constraint(tidied(a - b), variable.name))
        self.limits[variable.name] = reduce(partial(call, "max"), lows), reduce(partial(call, "min"), highs)
        return True

    def _bounds(self, variable: Variable) -> tuple[list[Expr], list[Expr]]:
        """Its lower and upper bounds: those written, and those from the constraints in which it appears."""
        own = [each for each in self.pending if variable.name in each.excess.variables]
        self.pending = [each for each in self.pending if variable.name not in each.excess.variables]
        lows, highs = ([end] for end in ends(variable))
        for constraint in own:
            has_room = len(lows) + len(highs) < MOST_BOUNDS
            if has_room and (solution := _solved(constraint.excess, variable, self.form)):
                lows += solution.lows
                highs += solution.highs
                self.pending += [
                    Constraint(each, variable.name) for each in solution.implied if each.variables
                ]
                self.requires += solution.requires
                self.has_solved = True
            else:
                self._leave(constraint)
        return lows, highs

    def _leave(self, constraint: Constraint) -> None:
        if constraint.guarded is None:
            self.unsolved.append(constraint.written)
        else:
            self.may_be_empty.add(constraint.guarded)

    def finish(self) -> Form:
        """The form with its new limits. What is still pending is free of variables."""
        for constraint in self.pending:
            may_fail = (number_in(constraint.excess) or 0) > 0 or constraint.excess.params
            if constraint.guarded is None or may_fail:
                self._leave(constraint)
        for name in sorted(self.may_be_empty):
            low, high = self.limits[name]
            high = call("max", low, high)
            self.limits[name] = low, high
            # An empty range leaves its one point outside the domain.
            self.unsolved.append(call("ne", low, high))
        form = self.form.with_densities(self.limits)
        variables = tuple(replace(v, args=self.limits.get(v.name, v.args)) for v in form.variables)
        form = replace(form, variables=variables, cut=all_of(self.unsolved))
        return form.after("conditions solved for limits", self.requires)


def solved_bounds(form: Form) -> Form | None:
    involved = [v for v in form.variables if v.name in form.cut.variables]
    if not involved or sum(variable.size or 1 for variable in involved) > MOST_VARIABLES:
        return None
    form = form.unpacked(form.cut.variables)
    elimination = _Elimination(form)
    for variable in reversed(form.variables):
        if not elimination.eliminate(variable):
            return None
    return elimination.finish() if elimination.has_solved else None
