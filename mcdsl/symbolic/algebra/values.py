"""The current numbers behind the symbols, which decide signs and branches."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath
import sympy

from .held import Formula, choose, is_infinite, less

Number: TypeAlias = Any  # mpmath has no types
Point: TypeAlias = Mapping[Formula, Number]

DIGITS = 40  # a sign is still right after more cancellation than a float could bear
_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": mpmath.power,
    "Abs": abs,
    "cbrt": lambda y: mpmath.sign(y) * mpmath.cbrt(abs(y)),
    "if": lambda condition, a, b: a if condition else b,
    "lt": lambda a, b: mpmath.mpf(a < b),
    "max": max,
    "min": min,
    "sub": mpmath.fsub,
}


def number(formula: Formula, point: Point) -> Number:
    """A real number of mpmath's, which cannot overflow; NaN if there is none."""
    with mpmath.workdps(DIGITS):
        return _number(sympy.Integer(formula) if isinstance(formula, int) else formula, point)


def _number(formula: Formula, point: Point) -> Number:
    if formula in point:
        return point[formula]
    if is_infinite(formula):
        return mpmath.mpf(float(formula))
    name, args = type(formula).__name__, [_number(arg, point) for arg in formula.args]
    try:
        function = args and (_FUNCTIONS.get(name) or getattr(mpmath, name, None))
        if function:
            value = function(*args)
        else:
            value = mpmath.mpmathify((formula.func(*args) if args else formula).evalf(DIGITS))
    except (ArithmeticError, TypeError, ValueError):
        return mpmath.nan
    return mpmath.nan if mpmath.im(value) else mpmath.re(value)


@dataclass(frozen=True)
class Values:
    """One point for each example. The first is typical, and settles what the others disagree on."""

    points: Sequence[Point]

    def typical(self, formula: Formula) -> Number:
        return number(formula, self.points[0])

    def each(self, formula: Formula) -> list[Number]:
        return [number(formula, point) for point in self.points]

    def sign(self, formula: Formula) -> int:
        return -1 if self.typical(formula) < 0 else 1

    def all_positive(self, formula: Formula) -> bool:
        return all(value > 0 for value in self.each(formula))

    def largest(self, *formulas: Formula) -> Number:
        return max(abs(value) for formula in formulas for value in self.each(formula))

    def smallest(self, *formulas: Formula) -> Number:
        return min(abs(value) for formula in formulas for value in self.each(formula))

    def by_sign(self, test: Formula, if_positive: Formula, otherwise: Formula) -> Formula:
        """The choice is left to run time only if the examples differ."""
        outcomes = {bool(value > 0) for value in self.each(test)}
        if len(outcomes) == 2:
            return choose(less(0, test), if_positive, otherwise)
        return if_positive if True in outcomes else otherwise

    def naming(self, symbol: Formula, formula: Formula) -> "Values":
        return Values([{**point, symbol: number(formula, point)} for point in self.points])
