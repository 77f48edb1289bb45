"""The ellipsoids that a form's conditions enclose, found by completing the square exactly.

The quadratic part is factored as U' D U (Golub and Van Loan, Matrix Computations, section 4.1) in exact
coefficients, so a centre far from the origin costs the radius no digits. The result holds for other values of
the parameters while the pivots stay positive.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, take, total
from ...model.problem import Variable
from ..algebra.exact import HALF, NOTHING, ROUNDING, UNIT, Exact, Unreadable
from ..algebra.polynomials import Polynomial, quadratic
from ..algebra.terms import conjuncts
from .distributions import ends, is_independent
from .form import Form, scalars_of

MOST_CONDITIONS = 16  # each one that is tried costs a reading of its polynomial
MOST_DIMENSIONS = 1000  # every coordinate gets expressions and conditions of its own
MOST_TILTED = 10  # dimensions with cross terms, whose factor's formula grows as their cube
MOST_FACTOR_TERMS = (
    8  # an entry of the factor with more is worked out in floats, or their number would explode
)
LEAST_PIVOT = 1e-8  # beside its diagonal entry: anything thinner is all but a cylinder, and a poor chart
REACH_ROUND_OFF = 4 * ROUNDING  # relative: an ellipsoid that only touches a limit must count as within it

Triangle = list[dict[int, Expr]]  # the rows of an upper triangular matrix, each by column
ExactTriangle = list[dict[int, Exact]]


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
    size_round_off: Expr  # an estimate of the relative error in its volume and its shape
    centre_sizes: list[Expr]  # of the terms that add up to each coordinate of the centre

    @property
    def is_aligned(self) -> bool:
        return all(len(row) == 1 for row in self.axes)

    @property
    def diagonal(self) -> list[Expr]:
        """Of radius * axes, whose determinant is their product."""
        return [row[k] * self.radius for k, row in enumerate(self.axes)]

    @property
    def place_round_off(self) -> Expr:
        """How far the rounding of its centre may move it, beside its size."""
        pairs = zip(self.centre_sizes, self.diagonal, strict=True)
        return ROUNDING * _counted_sum([size / reach for size, reach in pairs if size is not ZERO])

    def extents(self) -> list[Extent]:
        limits = [[take(end, k) for end in ends(v)] for v in self.variables for k in range(v.size or 1)]
        found: dict[tuple[Expr, ...], Extent] = {}  # the coordinates of a long vector are mostly alike
        extents = []
        for (low, high), centre, row in zip(limits, self.centre, self.axes, strict=True):
            key = (low, high, centre, *row.values())
            if key not in found:
                length = call("sqrt", total(a**2 for a in row.values()))
                reach = self.radius * length * (1 - REACH_ROUND_OFF)
                found[key] = Extent(
                    low, high, call("le", reach, centre - low), call("le", reach, high - centre)
                )
            extents.append(found[key])
        return extents


def _counted_sum(parts: list[Expr]) -> Expr:
    return total(count * part for part, count in Counter(parts).items())


def _eliminated(polynomial: Polynomial, size: int) -> tuple[ExactTriangle, list[Exact]]:
    """For the quadratic part x' U' D U x: what is above the unit diagonal of U, and the pivots D."""
    rows: ExactTriangle = [{} for _ in range(size)]
    for monomial, coefficient in polynomial.items():
        if len(monomial) == 2:
            i, j = monomial
            rows[i][j] = coefficient if i == j else coefficient * HALF
    upper: ExactTriangle = []
    pivots = []
    for i, row in enumerate(rows):
        pivots.append(row.pop(i, NOTHING))
        entries = {j: entry.within(MOST_FACTOR_TERMS) for j, entry in sorted(row.items()) if entry}
        upper.append({j: entry / pivots[i] for j, entry in entries.items()})
        for j, ratio in upper[i].items():
            for k, entry in entries.items():
                if k >= j:
                    rows[j][k] = rows[j].get(k, NOTHING) - ratio * entry
    return upper, pivots


def _inverse(upper: ExactTriangle) -> ExactTriangle:
    """Of U, by back substitution."""
    inverse: ExactTriangle = [{} for _ in upper]
    for i in reversed(range(len(upper))):
        row = {i: UNIT}
        for k, ratio in upper[i].items():
            for j, entry in inverse[k].items():
                row[j] = row.get(j, NOTHING) - ratio * entry
        inverse[i] = {j: entry.within(MOST_FACTOR_TERMS) for j, entry in row.items() if entry}
    return inverse


def _completed(
    polynomial: Polynomial, inverse: ExactTriangle, pivots: list[Exact]
) -> tuple[list[Exact], Exact]:
    """The centre, and the square of the radius."""
    slopes: dict[int, Exact] = {}  # half of the linear part, in the coordinates U x
    for i, row in enumerate(inverse):
        if (i,) in polynomial:
            for j, entry in row.items():
                slopes[j] = slopes.get(j, NOTHING) + entry * polynomial[i,] * HALF
    slopes = {j: slope.within(MOST_FACTOR_TERMS) for j, slope in slopes.items()}
    shift = {j: -slope / pivots[j] for j, slope in slopes.items()}
    centre = [sum((entry * shift[j] for j, entry in row.items() if j in shift), NOTHING) for row in inverse]
    square = -sum((slopes[j] * shift[j] for j in shift), polynomial.get((), NOTHING))
    return centre, square


def _size_round_off(diagonal: list[Exact], pivots: list[Exact], square: Exact) -> Expr:
    """A pivot that is a rational number is rounded once. Any other is added up in floats."""
    size = len(pivots)
    shape = []
    inherited = []
    for (entry, pivot), count in Counter(zip(diagonal, pivots, strict=True)).items():
        thinness = ONE if pivot == entry else entry.expression() / pivot.expression()
        shape.append(count * call("sqrt", thinness))
        if len(pivot.terms) > 1:
            inherited.append(count * thinness * pivot.cancellation())
    return ROUNDING * (total(shape) + size * (1 + total(inherited)) * square.cancellation())


def _ellipsoid(condition: Expr, form: Form) -> Ellipsoid | None:
    variables = [v for v in form.variables if v.name in condition.variables]
    unknowns = scalars_of(variables)
    size = len(unknowns)
    if condition.op not in ("lt", "le") or not 2 <= size <= MOST_DIMENSIONS:
        return None
    small, large = condition.args
    polynomial = quadratic(small - large, unknowns)
    if not polynomial or not all(map(is_independent, variables)):
        return None
    is_tilted = any(len(set(monomial)) == 2 for monomial in polynomial)
    diagonal = [polynomial.get((k, k), NOTHING) for k in range(size)]
    if not all(diagonal) or (is_tilted and size > MOST_TILTED):
        return None
    upper, pivots = _eliminated(polynomial, size)
    inverse = _inverse(upper)
    centre, square = _completed(polynomial, inverse, pivots)
    written = {each: each.expression() for each in dict.fromkeys((*diagonal, *pivots, *centre, square))}
    positive = [call("lt", ZERO, written[each]) for each in dict.fromkeys((*pivots, square))]
    thick = [
        call("lt", LEAST_PIVOT * written[entry], written[pivot])
        for entry, pivot in zip(diagonal, pivots, strict=True)
        if pivot != entry
    ]
    requires = [*positive, *thick]
    if not all(map(form.holds, requires)):
        return None
    roots = {pivot: call("sqrt", written[pivot]) for pivot in dict.fromkeys(pivots)}
    return Ellipsoid(
        condition=condition,
        variables=variables,
        centre=[written[each] for each in centre],
        axes=[{j: entry.expression() / roots[pivots[j]] for j, entry in row.items()} for row in inverse],
        radius=call("sqrt", written[square]),
        requires=requires,
        size_round_off=_size_round_off(diagonal, pivots, square),
        centre_sizes=[each.magnitude() for each in centre],
    )


def ellipsoids_of(form: Form) -> list[Ellipsoid]:
    ellipsoids = []
    for condition in conjuncts(form.cut)[:MOST_CONDITIONS]:
        try:
            found = _ellipsoid(condition, form)
        except Unreadable:
            continue
        if found:
            ellipsoids.append(found)
    return ellipsoids
