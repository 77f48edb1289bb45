"""Links for quadratics and cubics."""

import sympy

from . import held
from .curved_links import Hyperbolic, InverseWave, Sinusoid
from .held import Formula, is_infinite
from .power_links import Linear, Power
from .spans import END, START, Link, Place, Span, images, undo_all
from .values import Values


class _Polynomial(Link):
    def __init__(self, values: Values, coefficients: list[Formula]) -> None:
        super().__init__(values)
        self.coefficients = coefficients

    def at(self, y: Formula) -> Formula:
        if is_infinite(y):
            return self.values.sign(self.coefficients[-1]) * y ** (len(self.coefficients) - 1)
        return sum(c * y**k for k, c in enumerate(self.coefficients))

    def rise(self, inner: Span) -> Formula:
        start, end, width = inner
        terms = (c * start**j * end ** (k - 1 - j) for k, c in enumerate(self.coefficients) for j in range(k))
        return width * sum(terms)


class Quadratic(_Polynomial):
    """The form of the quadratic formula that does not divide by the leading coefficient."""

    def undo(self, outer: Place, inner: Span) -> Place:
        _, b, a = self.coefficients
        slopes = [2 * a * y + b for y in inner[:2]]
        if inner.is_finite:
            squared = outer.share(END) * slopes[START] ** 2 + outer.share(START) * slopes[END] ** 2
        else:
            near = inner.side_nearer_zero(self.values)
            squared = slopes[near] ** 2 + 4 * a * outer.offset(near)
        slope = self.values.sign(outer.span.width) * self.values.sign(inner.width) * sympy.sqrt(squared)
        return Place(inner, None, lambda side: 2 * outer.offset(side) / (slopes[side] + slope))


class Cubic(_Polynomial):
    """Solved by the triple-angle identities, which stay real where Cardano's formula does not."""

    def undo(self, outer: Place, inner: Span) -> Place:
        values = self.values
        _, c, b, a = self.coefficients
        centre = -b / (3 * a)
        p = sympy.factor(c / a - 3 * centre**2)  # the cubic is a (s^3 + p s) + constant, in s = y - centre
        reach = 2 * sympy.sqrt(values.sign(p) * p / 3)
        scale = a * reach**3 / 4
        links: list[Link] = [Linear(values, sympy.S.One, -centre)]
        if p == 0:
            links += [Power(values, sympy.Integer(3)), Linear(values, a)]
        elif values.sign(p) > 0:
            links += self._tripling(
                reach, InverseWave(values, sympy.asinh), Hyperbolic(values, sympy.sinh), scale
            )
        elif inner.is_finite and values.largest(*((y - centre) / reach for y in inner[:2])) <= 1:
            links += self._tripling(
                reach, InverseWave(values, sympy.asin), Sinusoid(values, sympy.sin), -scale
            )
        else:
            side = values.sign(inner[inner.side_nearer_zero(values)] - centre)
            z = side * (outer.value(values) - self.at(centre)) / scale
            near, far = sympy.cos(sympy.acos(held.greater(z, -1)) / 3), sympy.cosh(sympy.acosh(z) / 3)
            return Place(inner, centre + side * reach * held.choose(held.less(z, 1), near, far))
        spans = images(links, inner)
        return undo_all(links, spans, outer._replace(span=spans[-1], direct=None, offsets=outer.offset))

    def _tripling(self, reach: Formula, angle: Link, wave: Link, scale: Formula) -> list[Link]:
        values = self.values
        return [
            Linear(values, 1 / reach),
            angle,
            Linear(values, sympy.Integer(3)),
            wave,
            Linear(values, scale),
        ]
