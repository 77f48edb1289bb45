"""Extended numbers that are traced, for an answer beyond the range of floats.

Machine code cannot wait to see whether floats will do. So an exponential, a power or a long product always
gains an exponent. Any other value that underflows becomes NaN, which hands its point over to numpy.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..numerics.arrays import Reals
from ..numerics.extended import SMALLEST_NORMAL, Extended
from ..numerics.extended_arithmetic import BINARY_EXPONENT_OF_ZERO, LARGEST_BINARY_EXPONENT
from ..numerics.wide_functions import LOG_2
from .composites import small_power
from .recording import Untraceable
from .traced import Traced

LONGEST_MANTISSA_PRODUCT = 1000  # so many factors between 1 and 2 cannot overflow
LARGEST_NORMAL_SHIFT = 1022  # both 2^k and 2^-k are normal floats
_KEEPING_NAN = ("add", "subtract")  # and neither can lose digits by underflow


def _unless_lost(value: Any, *factors: Any) -> Any:
    """NaN where it has underflowed, though no factor is zero."""
    is_lost = abs(value) < SMALLEST_NORMAL
    for factor in factors:
        is_lost = is_lost & np.not_equal(factor, 0)
    return np.where(is_lost, np.nan, value)


def _keeping_nan(value: Any, *operands: Any) -> Any:
    """So that no comparison hides a loss."""
    for operand in operands:
        value = np.where(np.isnan(operand), np.nan, value)
    return value


def _shifted(mantissa: Traced, exponent: Any) -> Any:
    """mantissa * 2^exponent, in two steps so that the ends of the range are reached."""
    half = np.floor(mantissa.lifted(exponent) / 2)
    first, second = (mantissa.elementwise("power_of_two", each) for each in (half, exponent - half))
    return mantissa * first * second


class TracedExtended(Extended):
    mantissa: Any
    exponent: Any

    def __init__(self, mantissa: Traced, exponent: Any = None) -> None:
        self.mantissa = mantissa
        self.exponent = exponent
        if exponent is not None:
            self.exponent = np.broadcast_to(mantissa.lifted(exponent), mantissa.shape)

    def _own(self, operand: Any) -> "TracedExtended":
        parts = (operand.mantissa, operand.exponent) if isinstance(operand, Extended) else (operand, None)
        return TracedExtended(self.mantissa.lifted(parts[0]), parts[1])

    @property
    def _power_of_two(self) -> Any:
        return 0.0 if self.exponent is None else self.exponent

    def _normalised(self) -> tuple[Any, Any]:
        """With a mantissa between 1 and 2, and with the least of exponents for a zero."""
        shift = np.minimum(self.mantissa.elementwise("binary_exponent", self.mantissa), LARGEST_NORMAL_SHIFT)
        exponent = np.where(np.equal(self.mantissa, 0), BINARY_EXPONENT_OF_ZERO, self._power_of_two + shift)
        return self.mantissa * shift.elementwise("power_of_two", -shift), exponent

    def in_units(self, unit: Reals) -> Any:
        """As multiples of 2^unit, beside which what underflows is nothing."""
        mantissa, exponent = self._normalised()
        return _shifted(mantissa, exponent - unit)

    def floats(self, unit: Reals = 0.0) -> Any:
        if self.exponent is None and not np.any(unit):
            return self.mantissa
        return _unless_lost(self.in_units(unit), self.mantissa)

    def copy(self) -> "TracedExtended":
        return self

    def joined(self, parts: Sequence[Any]) -> Self:
        rows = [self._own(part) for part in parts]
        mantissa = self.mantissa.joined([row.mantissa for row in rows])
        if all(row.exponent is None for row in rows):
            return type(self)(mantissa)
        exponents = [np.zeros(row.mantissa.shape) if row.exponent is None else row.exponent for row in rows]
        return type(self)(mantissa, mantissa.joined(exponents))

    def through(self, function: Callable[..., Any], *others: Any) -> Self:
        return type(self)(function(self.floats(), *(self._own(other).floats() for other in others)))

    through_quantile = through

    def through_log_quantile(self, function: Any, logarithm: Any, *others: Any) -> Extended:
        raise Untraceable("such a quantile may underflow")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        test, a, b = map(self._own, args)
        mantissa = _keeping_nan(np.where(test.mantissa, a.mantissa, b.mantissa), test.mantissa)
        if a.exponent is None and b.exponent is None:
            return TracedExtended(mantissa)
        return TracedExtended(mantissa, np.where(test.mantissa, a._power_of_two, b._power_of_two))

    def _exp(self) -> "TracedExtended":
        x = self.mantissa if self.exponent is None else self.in_units(0.0)
        k = np.rint(x * (1 / LOG_2)).clip(-LARGEST_BINARY_EXPONENT, LARGEST_BINARY_EXPONENT)
        return TracedExtended(np.exp(x - k * LOG_2), k)

    def _log(self) -> "TracedExtended":
        logarithm = np.log(self.mantissa)
        return TracedExtended(logarithm if self.exponent is None else logarithm + self.exponent * LOG_2)

    def _root(self) -> "TracedExtended":
        half = np.floor(self.exponent / 2)
        return TracedExtended(np.sqrt(self.mantissa * (1 + self.exponent - 2 * half)), half)

    def _product(self, ufunc: np.ufunc, other: "TracedExtended") -> "TracedExtended":
        mantissa = _unless_lost(ufunc(self.mantissa, other.mantissa), self.mantissa, other.mantissa)
        if self.exponent is None and other.exponent is None:
            return TracedExtended(mantissa)
        combine = np.add if ufunc is np.multiply else np.subtract
        return TracedExtended(mantissa, combine(self._power_of_two, other._power_of_two))

    def _sum(self, ufunc: np.ufunc, other: "TracedExtended") -> "TracedExtended":
        (a, first), (b, second) = self._normalised(), other._normalised()
        exponent = np.maximum(first, second)
        mantissa = ufunc(_shifted(a, first - exponent), _shifted(b, second - exponent))
        return TracedExtended(mantissa, np.where(np.equal(mantissa, 0), 0.0, exponent))

    def _sum_of_rows(self) -> "TracedExtended":
        mantissa, exponents = self._normalised()
        exponent = np.maximum.reduce(exponents)
        total = np.add.reduce(_shifted(mantissa, exponents - exponent))
        return TracedExtended(total, np.where(np.equal(total, 0), 0.0, exponent))

    def _product_of_rows(self) -> "TracedExtended":
        mantissa, exponents = self._normalised()
        exponent = np.add.reduce(np.where(np.equal(mantissa, 0), 0.0, exponents))
        if len(self) <= LONGEST_MANTISSA_PRODUCT:
            return TracedExtended(np.multiply.reduce(mantissa), exponent)
        size = TracedExtended(np.add.reduce(np.log(abs(mantissa))))._exp()
        return TracedExtended(size.mantissa * np.multiply.reduce(np.sign(mantissa)), size.exponent + exponent)

    def _along(self, ufunc: np.ufunc, method: str) -> Any:
        if ufunc is np.multiply:
            return self._product_of_rows() if method == "reduce" else NotImplemented
        if (ufunc, method) == (np.add, "reduce") and self.exponent is not None:
            return self._sum_of_rows()
        return TracedExtended(getattr(ufunc, method)(self.floats()))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **ignored: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__":
            return self._along(ufunc, method)
        if name == "matmul":
            matrix: Any = inputs[0].floats() if isinstance(inputs[0], Extended) else inputs[0]
            return TracedExtended(_unless_lost(matrix @ self.floats(), matrix.any(axis=1)[:, None]))
        if name == "power" and (product := small_power(self._own(inputs[0]), inputs[1])) is not None:
            return product
        args = [self._own(each) for each in inputs]
        first, are_plain = args[0], all(each.exponent is None for each in args)
        match name:
            case "multiply" | "divide":
                return first._product(ufunc, args[1])
            case "square":
                return first._product(np.multiply, first)
            case "add" | "subtract" if not are_plain:
                return first._sum(ufunc, args[1])
            case "negative" | "absolute":
                return TracedExtended(ufunc(first.mantissa), first.exponent)
            case "sqrt" if not are_plain:
                return first._root()
            case "exp":
                return first._exp()
            case "log":
                return first._log()
            case "power":  # of a negative base, this is NaN
                return np.exp(args[1] * first._log())
        floats = [each.floats() for each in args]
        value = ufunc(*floats)
        if name in _KEEPING_NAN:
            return TracedExtended(value)
        return TracedExtended(_keeping_nan(_unless_lost(value) if name == "erfc" else value, *floats))
