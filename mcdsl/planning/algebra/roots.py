"""The roots of a quadratic in one variable, written so that they keep their digits."""

from typing import NamedTuple

from ...model.graph.expr import ZERO, Expr, call, rewrite
from .exact import HALF, NO_ATOMS, NOTHING
from .polynomials import Polynomial, tidied
from .terms import elements, is_even_power, quotient_parts, terms


class Roots(NamedTuple):
    """They are centre -+ sqrt(square)."""

    centre: Expr
    square: Expr
    product: Expr

    @property
    def reach(self) -> Expr:
        """Both roots are at the centre where they would be complex."""
        return call("sqrt", call("max", self.square, ZERO))

    def about_centre(self) -> tuple[Expr, Expr]:
        """Right to the last digit of the centre."""
        low = -self.reach if self.centre is ZERO else self.centre - self.reach
        return low, self.centre + self.reach

    def from_product(self) -> tuple[Expr, Expr]:
        """The smaller is right to its own last digit, for it is the product over the larger.

        See Higham 2002, Accuracy and Stability of Numerical Algorithms, section 1.8.
        """
        distance = call("abs", self.centre)
        overshoot = call("max", -self.product / (self.reach + distance), -distance)  # reach - distance
        low = 2 * call("min", self.centre, ZERO) - overshoot
        return low, 2 * call("max", self.centre, ZERO) + overshoot


def is_centred(expression: Expr, x: Expr) -> bool:
    """Whether x is written only inside squares, so that the formula has no more digits than their centre."""
    parts = (part for term in terms(expression) for part in quotient_parts(term).top)
    return all(is_even_power(part) for part in parts if x.name in part.variables)


def linear_root(polynomial: Polynomial) -> Expr:
    constant = polynomial.get((), NOTHING)
    slope = polynomial[0,]
    if len(slope.terms) == 1:
        return tidied((-constant / slope).expression())
    return (-constant).expression() / slope.expression() if constant else ZERO


def quadratic_roots(polynomial: Polynomial, written: Expr, x: Expr) -> Roots:
    """Of an expression whose `polynomial` in x has degree 2."""
    leading = polynomial[0, 0]
    centre = -polynomial.get((0,), NOTHING) * HALF / leading
    product = polynomial.get((), NOTHING) / leading
    added = centre * centre
    square = added - product
    place = tidied(centre.expression())
    if (square.terms.keys() & added.terms.keys()) <= {NO_ATOMS}:
        return Roots(place, tidied(square.expression()), product.expression())
    # Terms as large as the centre's square would be left to cancel in floats. As written, they do not arise.
    [scalar] = elements(written)
    least = rewrite([scalar], replacements={x: place})[scalar]
    return Roots(place, tidied(-least / leading.expression()), product.expression())
