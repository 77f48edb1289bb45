"""Links for linear functions, powers, exponentials and logarithms."""

import sympy

from .held import Formula, cbrt, expm1, is_infinite, log1p
from .spans import END, START, Link, Place, Span
from .values import Values

LARGEST_SAFE_EXPONENT = 600  # exp overflows at 709, and this leaves room for its factors


class Linear(Link):
    def __init__(self, values: Values, slope: Formula, shift: Formula = sympy.S.Zero) -> None:
        super().__init__(values)
        self.slope, self.shift = slope, shift

    def at(self, y: Formula) -> Formula:
        return self.values.sign(self.slope) * y if is_infinite(y) else self.slope * y + self.shift

    def rise(self, inner: Span) -> Formula:
        return self.slope * inner.width

    def undo(self, outer: Place, inner: Span) -> Place:
        if outer.offsets is None:
            return Place(inner, (outer.direct - self.shift) / self.slope)
        cancels = self.values.largest(self.shift / self.slope) > 4 * self.values.smallest(*inner[:2])
        direct = None if outer.direct is None or cancels else (outer.direct - self.shift) / self.slope
        return Place(inner, direct, lambda side: outer.offset(side) / self.slope, outer.shares)


class Exponential(Link):
    def at(self, y: Formula) -> Formula:
        return sympy.exp(y)

    def rise(self, inner: Span) -> Formula:
        if not inner.is_finite:
            return super().rise(inner)
        return _exponential_rise(self.values, self.at(inner.start), self.at(inner.end), inner.width)

    def undo(self, outer: Place, inner: Span) -> Place:
        if is_infinite(inner.start) and is_infinite(inner.end):
            return Place(inner, sympy.log(outer.value(self.values)))
        return Place(
            inner, None, lambda side: _log_ratio(self.values, outer, side, inner.towards_other(side))
        )


class Logarithm(Link):
    def at(self, y: Formula) -> Formula:
        return -sympy.oo if self.values.largest(y) == 0 else sympy.log(y)

    def rise(self, inner: Span) -> Formula:
        start, end, width = inner
        return self.values.by_sign(width, log1p(width / start), -log1p(-width / end))

    def undo(self, outer: Place, inner: Span) -> Place:
        direct = sympy.exp(outer.value(self.values))

        def offset(side: int) -> Formula:
            return direct if is_infinite(outer.span[side]) else inner[side] * expm1(outer.offset(side))

        return Place(inner, direct, offset)


class Power(Link):
    def __init__(self, values: Values, n: Formula) -> None:
        super().__init__(values)
        self.n = n

    def at(self, y: Formula) -> Formula:
        grows = self.values.sign(self.n) > 0
        if is_infinite(y):
            return (y**self.n if self.n.is_Integer else y) if grows else sympy.S.Zero
        if y == 0:
            return y if grows else sympy.oo
        return y**self.n

    def image(self, inner: Span) -> Span:
        start, end, width = super().image(inner)
        if self.n.is_odd and self.n < 0 and self._side_of_zero(inner) < 0 and 0 in inner[:2]:
            start, end = (-sympy.oo if is_infinite(z) else z for z in (start, end))
            return Span(start, end, -width)
        return Span(start, end, width)

    def rise(self, inner: Span) -> Formula:
        start, end, width = inner
        if not inner.is_finite or not self.values.all_positive(start * end):
            return super().rise(inner)
        if self.n == -1:
            return -width / (start * end)
        if self.n == sympy.S.Half:
            return width / (self.at(start) + self.at(end))
        if self.n in (2, 3, 4):
            return width * sum(start**k * end ** (self.n - 1 - k) for k in range(self.n))
        return _exponential_rise(self.values, self.at(start), self.at(end), self._growth(inner, START))

    def undo(self, outer: Place, inner: Span) -> Place:
        z = outer.value(self.values)
        direct = self._root(z, inner)
        if inner.crosses_zero(self.values):
            return Place(inner, direct)

        def log_ratio(side: int) -> Formula:
            return _log_ratio(self.values, outer, side, self._growth(inner, side)) / self.n

        def offset(side: int) -> Formula:
            if self.values.smallest(inner[side]) == 0:
                return direct - inner[side]
            if self.n == -1:
                return -outer.offset(side) * inner[side] / z
            if self.n == 2:
                return outer.offset(side) / (direct + inner[side])
            if self.n == sympy.S.Half:
                return outer.offset(side) * (z + outer.span[side])
            return inner[side] * expm1(log_ratio(side))

        # A high root magnifies the rounding of z, and a parameter may come to make it one.
        may_be_flat = not self.n.is_number or abs(self.n) < 0.01
        if may_be_flat and inner.is_finite and self.values.smallest(*inner[:2]) > 0:
            side = inner.side_nearer_zero(self.values)
            return Place(inner, inner[side] * sympy.exp(log_ratio(side)), offset)
        return Place(inner, direct, offset)

    def _side_of_zero(self, inner: Span) -> int:
        return self.values.sign(inner[1 - inner.side_nearer_zero(self.values)])

    def _root(self, z: Formula, inner: Span) -> Formula:
        if self.n == -1:
            return 1 / z
        if self.n.is_odd and not (inner.start.is_extended_nonnegative and inner.end.is_extended_nonnegative):
            return cbrt(z) if self.n == 3 else sympy.sign(z) * sympy.Abs(z) ** (1 / self.n)
        return self._side_of_zero(inner) * z ** (1 / self.n)

    def _growth(self, inner: Span, side: int) -> Formula:
        """The logarithm of the power at the other end over that at this one."""
        other = inner[1 - side]
        if is_infinite(other) or self.values.largest(other) == 0:
            return self.values.sign(self.n) * (sympy.oo if is_infinite(other) else -sympy.oo)
        sign = self._side_of_zero(inner)
        growth = self.n * Logarithm(self.values).rise(Span(*(sign * y for y in inner)))
        return -growth if side == END else growth


def _exponential_rise(values: Values, start: Formula, end: Formula, growth: Formula) -> Formula:
    """`end - start`, where `end = start * exp(growth)`. Working from the larger cannot overflow."""
    return values.by_sign(growth, -end * expm1(-growth), start * expm1(growth))


def _log_ratio(values: Values, place: Place, side: int, growth: Formula) -> Formula:
    """The logarithm of a point over one end of its span, given that of the other end over it."""
    if not place.span.is_finite:
        return log1p(place.offset(side) / place.span[side])
    near, far = place.share(side), place.share(1 - side)
    if values.typical(growth) > LARGEST_SAFE_EXPONENT:
        return growth - log1p(far / (near + 1 / expm1(growth)))
    return values.by_sign(growth, log1p(near * expm1(growth)), -log1p(near / (far + 1 / expm1(-growth))))
