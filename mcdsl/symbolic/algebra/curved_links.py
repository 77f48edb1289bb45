"""Links for circular and hyperbolic functions, their inverses, and the error function."""

import sympy

from . import held
from .held import Formula, is_infinite
from .spans import END, START, Link, Place, Span
from .values import Values

# f(y + d) - f(y) is 2 f'(y + d/2) s(d/2). These are f' and s.
_WAVES = {
    sympy.sin: (sympy.cos, sympy.sin),
    sympy.cos: (lambda y: -sympy.sin(y), sympy.sin),
    sympy.sinh: (sympy.cosh, sympy.sinh),
    sympy.cosh: (sympy.sinh, sympy.sinh),
}
_INVERSES = {sympy.asin: sympy.sin, sympy.acos: sympy.cos, sympy.asinh: sympy.sinh, sympy.acosh: sympy.cosh}


def _wave_rise(function: Formula, y: Formula, step: Formula) -> Formula:
    slope, odd = _WAVES[function]
    return 2 * slope(y + step / 2) * odd(step / 2)


class _Named(Link):
    def __init__(self, values: Values, function: Formula) -> None:
        super().__init__(values)
        self.function = function

    def at(self, y: Formula) -> Formula:
        return self.function(y)


class Sinusoid(_Named):
    """Stepping from an end of the span lands on the right branch in any period."""

    def rise(self, inner: Span) -> Formula:
        return _wave_rise(self.function, inner.start, inner.width)

    def undo(self, outer: Place, inner: Span) -> Place:
        top = END if self.values.sign(outer.span.width) > 0 else START
        phase = 0 if self.function == sympy.cos else sympy.pi / 2
        below_one = 2 * sympy.sin((inner[top] - phase) / 2) ** 2 - outer.offset(top)
        above_minus_one = 2 * sympy.cos((inner[1 - top] - phase) / 2) ** 2 + outer.offset(1 - top)
        slope = self.values.sign(outer.span.width * inner.width) * sympy.sqrt(below_one * above_minus_one)
        slope_at = _WAVES[self.function][0]
        return Place(
            inner, None, lambda side: 2 * sympy.atan(outer.offset(side) / (slope_at(inner[side]) + slope))
        )


class Hyperbolic(_Named):
    def rise(self, inner: Span) -> Formula:
        return _wave_rise(self.function, inner.start, inner.width)

    def undo(self, outer: Place, inner: Span) -> Place:
        if self.function == sympy.sinh:
            y = sympy.asinh(outer.value(self.values))
        else:
            near = inner.side_nearer_zero(self.values)
            half_sinh = sympy.sqrt(sympy.sinh(inner[near] / 2) ** 2 + outer.offset(near) / 2)
            y = 2 * self.values.sign(inner[1 - near]) * sympy.asinh(half_sinh)
        if self.values.largest(inner.width) > 4:  # atanh would come too near its pole
            return Place(inner, y)
        slope = _WAVES[self.function][0]
        return Place(
            inner, y, lambda side: 2 * sympy.atanh(outer.offset(side) / (slope(inner[side]) + slope(y)))
        )


class InverseWave(_Named):
    def undo(self, outer: Place, inner: Span) -> Place:
        wave = _INVERSES[self.function]
        direct = wave(outer.value(self.values))
        return Place(inner, direct, lambda side: _wave_rise(wave, outer.span[side], outer.offset(side)))


class Arctangent(_Named):
    def at(self, y: Formula) -> Formula:
        return sympy.atan(y)

    def rise(self, inner: Span) -> Formula:
        start, end, width = inner
        if inner.is_finite:
            return held.atan2(width, 1 + start * end)
        sign = self.values.sign(width)
        if is_infinite(start) and is_infinite(end):
            return sign * sympy.pi
        return sign * _angle_to_pole(sign * start if is_infinite(end) else -sign * end)

    def undo(self, outer: Place, inner: Span) -> Place:
        values, angle = self.values, outer.value(self.values)
        sign = values.sign(inner.width)
        # The tangent is taken from the angle left to the nearer pole, which keeps its digits.
        before = _angle_to_pole(-sign * inner.start) + sign * outer.offset(START)
        after = _angle_to_pole(sign * inner.end) - sign * outer.offset(END)
        crosses = inner.crosses_zero(values)
        left = held.lesser(before, after) if crosses else (after, before)[inner.side_nearer_zero(values)]
        if values.largest(inner.start, inner.end) <= 100:
            direct = sympy.tan(angle)
        else:
            direct = sympy.sign(angle) / sympy.tan(left) if crosses else None

        def offset(side: int) -> Formula:
            return sympy.sin(outer.offset(side)) * sympy.sqrt(1 + inner[side] ** 2) / sympy.sin(left)

        return Place(inner, direct, offset)


def _angle_to_pole(y: Formula) -> Formula:
    """pi/2 - atan(y)."""
    return sympy.pi / 2 - sympy.atan(y) if y == 0 or is_infinite(y) else held.atan2(1, y)


class ErrorFunction(_Named):
    def rise(self, inner: Span) -> Formula:
        start, end, _ = inner
        if is_infinite(start) or is_infinite(end):
            sign = self.values.sign(inner.width)
            return sign * _tail(sign * start if is_infinite(end) else -sign * end)
        if self.values.all_positive(-start * end) or self.values.largest(start, end) < 1:
            return super().rise(inner)
        return self.values.by_sign(start + end, _tail(start) - _tail(end), _tail(-end) - _tail(-start))

    def undo(self, outer: Place, inner: Span) -> Place:
        z = outer.value(self.values)
        if self.values.largest(inner.start, inner.end) < 0.01:
            return Place(inner, sympy.erfinv(z))
        top = END if self.values.sign(inner.width) > 0 else START
        below = _tail(-inner[1 - top]) + outer.offset(1 - top)
        above = _tail(inner[top]) - outer.offset(top)
        y = held.normal_quantile(below / 2, above / 2) / sympy.sqrt(2)
        if 0 in inner[:2]:
            # Probabilities near one half cannot hold the digits of a tail that ends at the peak.
            t = sympy.sqrt(sympy.pi) / 2 * z
            y = held.choose(held.less(sympy.Abs(z), sympy.Rational(1, 1000)), t * (1 + t**2 / 3), y)
        return Place(inner, y)


def _tail(y: Formula) -> Formula:
    return sympy.erfc(y) if y == 0 or is_infinite(y) else held.erfc(y)


NAMED_LINKS: dict[Formula, type[_Named]] = {
    sympy.sin: Sinusoid,
    sympy.cos: Sinusoid,
    sympy.sinh: Hyperbolic,
    sympy.cosh: Hyperbolic,
    sympy.atan: Arctangent,
    held.atan: Arctangent,
    sympy.erf: ErrorFunction,
    **dict.fromkeys(_INVERSES, InverseWave),
}
