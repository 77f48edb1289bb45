"""Arithmetic on a mantissa and a power of two, for the operations that take floats out of their range.

This is extended-range arithmetic (Smith, Olver and Lozier 1981, ACM Transactions on Mathematical Software 7).
A mantissa is brought back near 1 only when the processor reports that it would overflow or underflow.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Reals
from .wide_functions import LOG_2
from .wide_number import times_power_of_two

LARGEST_BINARY_EXPONENT = 2.0**50  # past it, the rounding of an exponent leaves the mantissa no digit
BINARY_EXPONENT_OF_ZERO = -(2.0**60)  # below every other, so that a zero never sets the scale of a sum
PRODUCT_GROUP = 32  # so many factors of a likelihood seldom leave the range of floats, and mantissas never do


class Split(NamedTuple):
    """mantissa * 2^exponent. The exponents are whole, and broadcast against the mantissas."""

    mantissa: Floats
    exponent: Reals


def range_watched() -> np.errstate:
    """Overflow and underflow raise FloatingPointError."""
    return np.errstate(all="ignore", over="raise", under="raise")


def normalised(a: Split) -> Split:
    if np.iscomplexobj(a.mantissa):
        shift = np.frexp(abs(a.mantissa))[1] * 1.0
        return Split(times_power_of_two(a.mantissa, -shift), a.exponent + shift)
    mantissa, whole = np.frexp(np.asarray(a.mantissa, float))
    return Split(mantissa, np.add(a.exponent, whole, dtype=float))


def _on_mantissas(multiply_or_divide: np.ufunc, add_or_subtract: np.ufunc, a: Split, b: Split) -> Split:
    try:
        with range_watched():
            mantissa = multiply_or_divide(a.mantissa, b.mantissa)
    except FloatingPointError:
        a = normalised(a)
        b = normalised(b)
        mantissa = multiply_or_divide(a.mantissa, b.mantissa)
    return Split(mantissa, add_or_subtract(a.exponent, b.exponent))


def split_product(a: Split, b: Split) -> Split:
    return _on_mantissas(np.multiply, np.add, a, b)


def split_quotient(a: Split, b: Split) -> Split:
    return _on_mantissas(np.divide, np.subtract, a, b)


def _summand(a: Split) -> Split:
    mantissa, exponent = normalised(a)
    return Split(mantissa, np.where(mantissa == 0, BINARY_EXPONENT_OF_ZERO, exponent))


def split_sum(a: Split, b: Split) -> Split:
    a = _summand(a)
    b = _summand(b)
    exponent = np.maximum(a.exponent, b.exponent)
    first = times_power_of_two(a.mantissa, a.exponent - exponent)
    second = times_power_of_two(b.mantissa, b.exponent - exponent)
    return Split(first + second, exponent)


def split_negative(a: Split) -> Split:
    return Split(np.negative(a.mantissa), a.exponent)


def split_exp(a: Split) -> Split:
    """By argument reduction: exp(x) = exp(x - k log 2) * 2^k."""
    x = times_power_of_two(*a) if np.any(a.exponent) else a.mantissa
    k = np.clip(np.rint(np.real(x) / LOG_2), -LARGEST_BINARY_EXPONENT, LARGEST_BINARY_EXPONENT)
    return Split(np.exp(x - k * LOG_2), k)


def _near_one(a: Split) -> Split:
    """With the mantissa between 1/sqrt(2) and sqrt(2), so that the logarithm of 1 + x does not cancel."""
    mantissa, exponent = normalised(a)
    is_low = abs(mantissa) < 0.5**0.5
    return Split(np.where(is_low, 2 * mantissa, mantissa), np.where(is_low, exponent - 1, exponent))


def split_log(a: Split) -> Split:
    mantissa, exponent = _near_one(a)
    return Split(np.log(mantissa) + exponent * LOG_2, 0.0)


def split_power(base: Split, power: Split) -> Split:
    k = times_power_of_two(*power)
    if np.iscomplexobj(base.mantissa) or np.iscomplexobj(k):
        logarithm = split_log(Split(np.add(base.mantissa, 0j), base.exponent))
        return split_exp(Split(k * logarithm.mantissa, 0.0))
    mantissa, exponent = _near_one(base)
    # log2 of the result, in two terms. The first is exact for a whole power.
    from_exponent = k * exponent
    whole = np.rint(from_exponent)
    rest = from_exponent - whole + k * np.log2(abs(mantissa))
    carried = np.rint(rest)
    size = np.exp2(rest - carried)
    if np.any(mantissa < 0):
        size = size * np.power(np.sign(mantissa), k)
    is_regular = np.isfinite(rest)
    if not is_regular.all():
        size = np.where(is_regular, size, np.power(times_power_of_two(*base), k))
    return Split(size, np.where(is_regular, whole + carried, 0.0))


def _grouped_products(rows: Floats) -> Floats:
    group = min(PRODUCT_GROUP, len(rows))
    grouped = len(rows) // group * group
    products = np.multiply.reduce(rows[:grouped].reshape(group, -1, *rows.shape[1:]))
    return np.concatenate([products, rows[grouped:]])


def split_product_of_rows(rows: Split) -> Split:
    """It costs one multiplication an element, as in floats, and takes no logarithm."""
    mantissa = rows.mantissa
    exponent = np.broadcast_to(rows.exponent, mantissa.shape).sum(axis=0) if np.any(rows.exponent) else 0.0
    while len(mantissa) > 1:
        try:
            with range_watched():
                mantissa = _grouped_products(mantissa)
        except FloatingPointError:
            mantissa, shifts = normalised(Split(mantissa, 0.0))
            exponent = exponent + np.sum(shifts, axis=0)
            mantissa = _grouped_products(mantissa)
    return Split(mantissa[0], exponent)


def split_sum_of_rows(rows: Split) -> Split:
    mantissa, exponents = _summand(rows)
    exponent = np.max(exponents, axis=0)
    return Split(times_power_of_two(mantissa, exponents - exponent).sum(axis=0), exponent)


# By the name of the ufunc and of its method. Each takes one operand or two.
SPLIT_RULES: dict[tuple[str, str], Callable[..., Split]] = {
    ("multiply", "__call__"): split_product,
    ("square", "__call__"): lambda a: split_product(a, a),
    ("divide", "__call__"): split_quotient,
    ("add", "__call__"): split_sum,
    ("subtract", "__call__"): lambda a, b: split_sum(a, split_negative(b)),
    ("negative", "__call__"): split_negative,
    ("absolute", "__call__"): lambda a: Split(np.absolute(a.mantissa), a.exponent),
    ("exp", "__call__"): split_exp,
    ("log", "__call__"): split_log,
    ("power", "__call__"): split_power,
    ("multiply", "reduce"): split_product_of_rows,
    ("add", "reduce"): split_sum_of_rows,
}
