"""The ellipsoids that a form's conditions enclose, found by completing the square.

The quadratic part is factored by Cholesky's method (Golub and Van Loan, Matrix Computations, section 4.2) on
expressions, so that the result holds for other values of the parameters while its pivots stay positive.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, take, total
from ...model.problem import Variable
from ..algebra.polynomials import Polynomial, is_cross_term, quadratic
from ..algebra.terms import conjuncts
from .distributions import ends, is_independent
from .form import Form, scalars_of
from .regions import excesses

MOST_CONDITIONS = 16  # each one that is tried costs a reading of its polynomial
MOST_DIMENSIONS = 1000  # every coordinate gets expressions and conditions of its own
MOST_TILTED = 10  # dimensions with cross terms, whose factor's formula grows as their cube
LEAST_PIVOT = 1e-8  # beside its diagonal entry: a cylinder's last pivot is round-off rather than zero
REACH_ROUND_OFF = 1e-15  # relative: an ellipsoid that only touches a limit must count as within it

Triangle = list[dict[int, Expr]]  # the rows of an upper triangular matrix, each by column


class Extent(NamedTuple):
    """One coordinate's limits, and the conditions under which an ellipsoid stays within each."""

    low: Expr
    high: Expr
    clears_low: Expr
    clears_high: Expr


@dataclass(frozen=True)
class Ellipsoid:
    """The points centre + radius * axes @ y, for |y| <= 1."""

    condition: Expr
    variables: list[Variable]
    centre: list[Expr]
    axes: Triangle
    radius: Expr
    requires: list[Expr]

    @property
    def is_aligned(self) -> bool:
        return all(len(row) == 1 for row in self.axes)

    @property
    def diagonal(self) -> list[Expr]:
        """Of radius * axes, whose determinant is their product."""
        return [row[k] * self.radius for k, row in enumerate(self.axes)]

    def extents(self) -> list[Extent]:
        limits = [[take(end, k) for end in ends(v)] for v in self.variables for k in range(v.size or 1)]
        found = []
        for (low, high), centre, row in zip(limits, self.centre, self.axes, strict=True):
            length = call("sqrt", total(a**2 for a in row.values()))
            reach = self.radius * length * (1 - REACH_ROUND_OFF)
            found.append(Extent(low, high, call("le", low, centre - reach), call("le", centre + reach, high)))
        return found


def _cholesky(polynomial: Polynomial, size: int) -> tuple[Triangle, list[Expr]]:
    """R with R' R = A for the quadratic part x' A x; and the pivots."""
    upper: Triangle = []
    pivots = []
    for i in range(size):
        entries = {}
        for j in range(i, size):
            coefficient = polynomial.get((i, j), ZERO)
            entry = coefficient if i == j else coefficient / 2
            entries[j] = entry - total(row[i] * row[j] for row in upper)
        pivots.append(entries[i])
        upper.append({j: entry / call("sqrt", entries[i]) for j, entry in entries.items()})
    return upper, pivots


def _inverse(upper: Triangle) -> Triangle:
    """By back substitution."""
    size = len(upper)
    inverse: Triangle = [{} for _ in range(size)]
    for i in reversed(range(size)):
        for j in range(i, size):
            identity = ONE if i == j else ZERO
            known = total(upper[i][k] * inverse[k][j] for k in range(i + 1, j + 1))
            inverse[i][j] = (identity - known) / upper[i][i]
    return inverse


def _shift(polynomial: Polynomial, axes: Triangle) -> dict[int, Expr]:
    """The centre along the axes: -axes' b / 2 for the linear part b' x. Zeros are left out."""
    shift: dict[int, Expr] = {}
    for i, row in enumerate(axes):
        if (i,) in polynomial:
            for j, entry in row.items():
                shift[j] = shift.get(j, ZERO) - entry * polynomial[i,] / 2
    return shift


def _ellipsoid(condition: Expr, form: Form) -> Ellipsoid | None:
    variables = [v for v in form.variables if v.name in condition.variables]
    unknowns = scalars_of(variables)
    size = len(unknowns)
    found = excesses(condition, form)
    if not found or len(found.amounts) > 1 or not 2 <= size <= MOST_DIMENSIONS:
        return None
    polynomial = quadratic(found.amounts[0], unknowns)
    if not polynomial or not all(map(is_independent, variables)):
        return None
    is_tilted = any(map(is_cross_term, polynomial))
    if is_tilted and size > MOST_TILTED:
        return None
    diagonal = [polynomial.get((k, k), ZERO) for k in range(size)]
    if not all(form.holds(call("lt", ZERO, entry)) for entry in diagonal):
        return None
    if is_tilted:
        upper, pivots = _cholesky(polynomial, size)
        axes = _inverse(upper)
    else:
        pivots = diagonal
        axes = [{k: 1 / call("sqrt", pivot)} for k, pivot in enumerate(pivots)]
    shift = _shift(polynomial, axes)
    centre = [total(entry * shift[j] for j, entry in row.items() if j in shift) for row in axes]
    square = total(each**2 for each in shift.values()) - polynomial.get((), ZERO)
    definite = [call("lt", LEAST_PIVOT * entry, pivot) for entry, pivot in zip(diagonal, pivots, strict=True)]
    positive = [call("lt", ZERO, each) for each in (*pivots, square)]
    requires = [*found.requires, *dict.fromkeys(definite + positive)]
    if not all(map(form.holds, requires)):
        return None
    return Ellipsoid(condition, variables, centre, axes, call("sqrt", square), requires)


def ellipsoids_of(form: Form) -> list[Ellipsoid]:
    conditions = conjuncts(form.cut)[:MOST_CONDITIONS]
    return [found for condition in conditions if (found := _ellipsoid(condition, form))]
