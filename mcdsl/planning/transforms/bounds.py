"""Conditions that can be solved for a variable become its limits.

This is Fourier-Motzkin elimination (Schrijver 1986, Theory of Linear and Integer Programming, section 12.2),
which we extend to quadratics: each range must not be empty, which in turn bounds the earlier variables.
It covers simplices, orderings, and intersections of balls and cylinders.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

from ...model.graph.expr import TRUE, ZERO, Expr, all_of, call
from ...model.problem import Variable
from ..algebra.exact import Unreadable
from ..algebra.polynomials import Polynomial, degree_of, quadratic, tidied
from ..algebra.roots import Roots, is_centred, linear_root, quadratic_roots
from ..algebra.terms import conjuncts, number_in, quotient_parts, scalar_size
from ..forms.distributions import INFINITY, MINUS_INFINITY, ends, is_finite
from ..forms.enclosure import enclosures, is_nowhere_flat, never_above, when_never_above
from ..forms.form import Form
from ..forms.normal_form import with_plain_cut

MOST_VARIABLES = 40  # vectors are written out as scalars, whose nested limits are computed one by one
MOST_BOUNDS = 8  # on one variable: each pair of them makes a new condition, so their number can explode
MOST_WRITTEN_BOUNDS = 24  # likewise from the user's own conditions, each of which would else leave a jump
LARGEST_IMPLIED = 1000  # operations; the conditions that a full quadratic form implies grow at each step
FURTHEST_CENTRE = 4  # in widths of the range: a root measured from further away would lose its digits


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


def _factor_sign(factor: Expr, form: Form) -> tuple[int, list[Expr]]:
    if not factor.variables:
        for sign, condition in ((1, call("lt", ZERO, factor)), (-1, call("lt", factor, ZERO))):
            if form.holds(condition):
                return sign, [condition]
        return 0, []
    low, high = enclosures(form, factor)[factor]
    if low > 0 or high < 0:
        return (1 if low > 0 else -1), []
    for sign, pair in ((1, (ZERO, factor)), (-1, (factor, ZERO))):
        if never_above(form, *pair) and is_nowhere_flat(factor):
            return sign, []
    return 0, []


def _sign(coefficient: Expr, form: Form) -> tuple[int, list[Expr]]:
    """1 or -1 almost everywhere, with what that requires of the parameters; or 0 if it is not proved."""
    if not coefficient.variables:
        return _factor_sign(coefficient, form)
    top, bottom = quotient_parts(coefficient)
    whole = 1
    requires: list[Expr] = []
    for factor in top + bottom:
        sign, conditions = _factor_sign(factor, form)
        whole *= sign
        requires += conditions
    return whole, requires


def _ordered_roots(roots: Roots, excess: Expr, variable: Variable, form: Form) -> tuple[Expr, Expr]:
    """The plain formula shows their order and their distance apart, so it is used wherever it is accurate."""
    if roots.centre is ZERO or is_centred(excess, variable.symbol):
        return roots.about_centre()
    if roots.centre.variables or roots.square.variables:
        known = enclosures(form, roots.centre, variable.symbol)
        low, high = known[variable.symbol]
        if max(map(abs, known[roots.centre])) <= FURTHEST_CENTRE * (high - low) < math.inf:
            return roots.about_centre()
    return roots.from_product()


def _solution(polynomial: Polynomial, excess: Expr, variable: Variable, form: Form) -> Solved | None:
    is_linear = degree_of(polynomial) == 1
    sign, requires = _sign(polynomial[(0,) if is_linear else (0, 0)].expression(), form)
    if not sign:
        return None
    if is_linear:
        root = linear_root(polynomial)
        if sign > 0:
            return Solved(lows=[], highs=[root], implied=[], requires=requires)
        return Solved(lows=[root], highs=[], implied=[], requires=requires)
    roots = quadratic_roots(polynomial, excess, variable.symbol)
    low, high = _ordered_roots(roots, excess, variable, form)
    if sign > 0:
        return Solved(lows=[low], highs=[high], implied=[-roots.square], requires=requires)
    # The solutions lie outside the roots, so they are one interval only if the lower branch is out of range.
    if never_above(form, roots.centre, ends(variable)[0]):
        return Solved(lows=[high], highs=[], implied=[], requires=requires)
    return None


def _solved(excess: Expr, variable: Variable, form: Form) -> Solved | None:
    """Solves a x^2 + b x + c <= 0, if the solutions make one interval."""
    polynomial = quadratic(excess, [variable.symbol])
    if not polynomial or degree_of(polynomial) == 0:
        return None
    try:
        return _solution(polynomial, excess, variable, form)
    except Unreadable:
        return None


def _tightest(op: str, bounds: list[Expr], is_never_above: Callable[[Expr, Expr], bool]) -> list[Expr]:
    """Without the bounds that can never be the "min", or the "max", of them all."""

    def beats(a: Expr, b: Expr) -> bool:
        pair = (a, b) if op == "min" else (b, a)
        if not is_finite(a) or not is_finite(b):
            return is_finite(a) or a is b
        return is_never_above(*pair)

    kept: list[Expr] = []
    for bound in reversed(bounds):
        if not any(beats(other, bound) for other in kept):
            kept = [other for other in kept if not beats(bound, other)] + [bound]
    return kept


class _Elimination:
    """The conditions of a form, as its variables are eliminated from the last to the first."""

    def __init__(self, form: Form, reads_parameters: bool) -> None:
        self.form = form
        self.reads_parameters = reads_parameters
        self.has_read_parameters = False
        self.pending: list[Constraint] = []
        self.unsolved: list[Expr] = []  # these stay in the cut
        self.requires: list[Expr] = []
        self.limits: dict[str, tuple[Expr, Expr]] = {}
        self.may_be_empty: set[str] = set()
        self.has_solved = False
        for condition in conjuncts(form.cut):
            if condition.op in ("lt", "le"):
                small, large = condition.args
                self.pending.append(Constraint(small - large, written=condition))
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
        lows = _tightest("max", lows, self._never_above)
        highs = _tightest("min", highs, self._never_above)
        if len(lows) + len(highs) > MOST_BOUNDS:
            self.may_be_empty.add(variable.name)
        else:
            self._keep_from_being_empty(variable, lows, highs)
        self.limits[variable.name] = reduce(partial(call, "max"), lows), reduce(partial(call, "min"), highs)
        return True

    def _keep_from_being_empty(self, variable: Variable, lows: list[Expr], highs: list[Expr]) -> None:
        for a in lows:
            for b in highs:
                if a is not MINUS_INFINITY and b is not INFINITY and not self._never_above(a, b):
                    self.pending.append(Constraint(tidied(a - b), variable.name))

    def _never_above(self, a: Expr, b: Expr) -> bool:
        if never_above(self.form, a, b):
            return True
        condition = when_never_above(self.form, a, b) if self.reads_parameters else None
        if condition is not None:
            self.requires.append(condition)
            self.has_read_parameters = True
        return condition is not None

    def _bounds(self, variable: Variable) -> tuple[list[Expr], list[Expr]]:
        """Its lower and upper bounds: those written, and those from the constraints in which it appears."""
        own = [each for each in self.pending if variable.name in each.excess.variables]
        self.pending = [each for each in self.pending if variable.name not in each.excess.variables]
        lows, highs = ([end] for end in ends(variable))
        for constraint in own:
            is_small = not constraint.guarded or scalar_size(constraint.excess) <= LARGEST_IMPLIED
            most = MOST_BOUNDS if constraint.guarded else MOST_WRITTEN_BOUNDS
            has_room = is_small and len(lows) + len(highs) < most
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


def _eliminated(form: Form, reads_parameters: bool) -> _Elimination | None:
    involved = [v for v in form.variables if v.name in form.cut.variables]
    if not involved or sum(variable.size or 1 for variable in involved) > MOST_VARIABLES:
        return None
    form = with_plain_cut(form.unpacked(form.cut.variables))  # new variables may free more of it
    elimination = _Elimination(form, reads_parameters)
    for variable in reversed(form.variables):
        if not elimination.eliminate(variable):
            return None
    return elimination if elimination.has_solved else None


def solved_bounds(form: Form) -> Form | None:
    elimination = _eliminated(form, reads_parameters=False)
    return elimination.finish() if elimination else None


def tightly_solved_bounds(form: Form) -> Form | None:
    """Without the bounds that are idle for the parameters' present values. Each would leave a `min`."""
    elimination = _eliminated(form, reads_parameters=True) if form.cut.params else None
    return elimination.finish() if elimination and elimination.has_read_parameters else None
