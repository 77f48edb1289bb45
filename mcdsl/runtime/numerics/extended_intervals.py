"""Intervals with a power of two beside them, which enclose values beyond the range of floats.

The power is fitted to the larger end. The other may then round outward to 0, which an envelope can afford.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, Reals
from .duck_array import ArrayFunction, ArraySelector, DuckArray, PlainOperand, dispatched_where
from .extended import SMALLEST_FLOAT, SMALLEST_NORMAL
from .extended_arithmetic import BINARY_EXPONENT_OF_ZERO, LARGEST_BINARY_EXPONENT
from .intervals import Interval, interval_ends
from .rows import stack_rows
from .wide_functions import LOG_2
from .wide_number import times_power_of_two

LOG_2_ENCLOSED = Interval(LOG_2, np.nextafter(LOG_2, 1))  # the float is just below log 2


def _shifted_interval(interval: Interval, shift: Reals) -> Interval:
    """Times 2^shift, rounded outward where an end leaves the range of floats."""
    low = times_power_of_two(interval.low, shift)
    high = times_power_of_two(interval.high, shift)
    below = np.where(interval.low > 0, 0.0, low - SMALLEST_FLOAT)
    above = np.where(interval.high < 0, 0.0, high + SMALLEST_FLOAT)
    low = np.where((abs(low) < SMALLEST_NORMAL) & (interval.low != 0), below, low)
    high = np.where((abs(high) < SMALLEST_NORMAL) & (interval.high != 0), above, high)
    largest = np.finfo(float).max
    return Interval(np.minimum(low, largest), np.maximum(high, -largest), interval.is_complex)


class ExtendedInterval(DuckArray):
    """interval * 2^exponent."""

    def __init__(self, interval: Interval, exponent: Reals = 0.0) -> None:
        self.interval = interval
        self.exponent: Floats = np.broadcast_to(np.asarray(exponent, float), interval.shape)

    @staticmethod
    def of(value: "ExtendedInterval | Interval | PlainOperand") -> "ExtendedInterval":
        if isinstance(value, ExtendedInterval):
            return value
        if isinstance(value, Interval):
            return ExtendedInterval(value)
        return ExtendedInterval(Interval(*interval_ends(value), is_complex=np.iscomplexobj(value)))

    def plain(self, unit: Reals = 0.0) -> Interval:
        """As multiples of 2^unit."""
        shift = self.exponent - unit
        return _shifted_interval(self.interval, shift) if shift.any() else self.interval

    def normalised(self) -> "ExtendedInterval":
        size = np.maximum(abs(self.interval.low), abs(self.interval.high))
        shift = np.frexp(size)[1] * 1.0
        exponent = np.where(size == 0, BINARY_EXPONENT_OF_ZERO, self.exponent + shift)
        return ExtendedInterval(_shifted_interval(self.interval, -shift), exponent)

    def __len__(self) -> int:
        return len(self.interval)

    def __getitem__(self, index: ArraySelector) -> "ExtendedInterval":
        return ExtendedInterval(self.interval[index], self.exponent[index])

    @property
    def real(self) -> "ExtendedInterval":
        return ExtendedInterval(self.interval.real, self.exponent)

    @property
    def imag(self) -> "ExtendedInterval":
        return ExtendedInterval(self.interval.imag, self.exponent)

    def joined(self, parts: Sequence["ExtendedInterval | PlainOperand"]) -> "ExtendedInterval":
        rows = [self.of(part) for part in parts]
        interval = self.interval.joined([row.interval for row in rows])
        return ExtendedInterval(interval, stack_rows(*(row.exponent for row in rows)))

    def through(self, function: ArrayFunction, *others: "ExtendedInterval") -> "ExtendedInterval":
        return self.of(self.plain().through(function, *map(_without_exponent, others)))

    def through_quantile(self, function: ArrayFunction, *others: "ExtendedInterval") -> "ExtendedInterval":
        return self.of(self.plain().through_quantile(function, *map(_without_exponent, others)))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        test = _without_exponent(args[0])
        return _at_common_exponent(lambda a, b: dispatched_where(test, a, b), *map(self.of, args[1:]))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **ignored: Any) -> Any:
        with np.errstate(all="ignore"):
            if rule := EXTENDED_ENCLOSURES.get((ufunc.__name__, method)):
                return rule(*map(self.of, inputs))
            return self.of(getattr(ufunc, method)(*map(_without_exponent, inputs)))


def _without_exponent(operand: ExtendedInterval | PlainOperand) -> Interval | PlainOperand:
    return operand.plain() if isinstance(operand, ExtendedInterval) else operand


def _at_common_exponent(
    apply: Callable[[Interval, Interval], Interval], a: ExtendedInterval, b: ExtendedInterval
) -> ExtendedInterval:
    exponent = np.maximum(a.normalised().exponent, b.normalised().exponent)
    return ExtendedInterval(apply(a.plain(exponent), b.plain(exponent)), exponent)


def _enclosed_product(a: ExtendedInterval, b: ExtendedInterval) -> ExtendedInterval:
    first = a.normalised()
    second = first if b is a else b.normalised()  # a square is known not to be negative
    return ExtendedInterval(first.interval * second.interval, first.exponent + second.exponent)


def _enclosed_quotient(a: ExtendedInterval, b: ExtendedInterval) -> ExtendedInterval:
    a = a.normalised()
    b = b.normalised()
    return ExtendedInterval(a.interval / b.interval, a.exponent - b.exponent)


def _enclosed_exp(a: ExtendedInterval) -> ExtendedInterval:
    x = a.plain()
    k = np.clip(np.rint(x.high / LOG_2), -LARGEST_BINARY_EXPONENT, LARGEST_BINARY_EXPONENT)
    reduced: Any = x - LOG_2_ENCLOSED * k
    return ExtendedInterval(np.exp(reduced), k)


def _enclosed_log(a: ExtendedInterval) -> ExtendedInterval:
    mantissa: Any = a.interval
    return ExtendedInterval(np.log(mantissa) + LOG_2_ENCLOSED * a.exponent)


def _enclosed_power(base: ExtendedInterval, power: ExtendedInterval) -> ExtendedInterval:
    """By logarithms where the plain enclosure leaves the range of floats."""
    k = power.plain()
    plain = base.plain() ** k
    size = np.maximum(abs(plain.low), abs(plain.high))
    is_lost = (size < SMALLEST_NORMAL**0.5) | np.isinf(size) | (base.exponent != 0)
    if plain.is_complex or not is_lost.any():
        return ExtendedInterval(plain)
    logarithm = _enclosed_log(ExtendedInterval(abs(base.interval), base.exponent))
    far = _enclosed_exp(ExtendedInterval(logarithm.interval * k))
    is_signed = (base.interval.low < 0) & (plain.low < 0)
    far_low = np.where(is_signed, -far.interval.high, far.interval.low)
    ends = np.where(is_lost, far_low, plain.low), np.where(is_lost, far.interval.high, plain.high)
    return ExtendedInterval(Interval(*ends), np.where(is_lost, far.exponent, 0.0))


def _enclosed_product_of_rows(rows: ExtendedInterval) -> ExtendedInterval:
    while half := len(rows) // 2:
        rows = rows.joined([_enclosed_product(rows[:half], rows[half : 2 * half]), rows[2 * half :]])
    return rows[0]


def _enclosed_sum_of_rows(rows: ExtendedInterval) -> ExtendedInterval:
    exponent = rows.normalised().exponent.max(axis=0)
    aligned: Any = rows.plain(exponent)
    return ExtendedInterval(np.add.reduce(aligned), exponent)


# By the name of the ufunc and of its method. Each takes one operand or two.
EXTENDED_ENCLOSURES: dict[tuple[str, str], Callable[..., ExtendedInterval]] = {
    ("multiply", "__call__"): _enclosed_product,
    ("square", "__call__"): lambda a: _enclosed_product(a, a),
    ("divide", "__call__"): _enclosed_quotient,
    ("add", "__call__"): lambda a, b: _at_common_exponent(Interval.__add__, a, b),
    ("subtract", "__call__"): lambda a, b: _at_common_exponent(Interval.__sub__, a, b),
    ("negative", "__call__"): lambda a: ExtendedInterval(-a.interval, a.exponent),
    ("absolute", "__call__"): lambda a: ExtendedInterval(abs(a.interval), a.exponent),
    ("exp", "__call__"): _enclosed_exp,
    ("log", "__call__"): _enclosed_log,
    ("power", "__call__"): _enclosed_power,
    ("multiply", "reduce"): _enclosed_product_of_rows,
    ("add", "reduce"): _enclosed_sum_of_rows,
}
