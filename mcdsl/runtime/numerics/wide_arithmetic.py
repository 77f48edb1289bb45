"""Sums, products, comparisons and logic on wide numbers, each with the round-off that it passes on."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Mask
from .wide_number import WIDE_NOISE_MARGIN, WideNumber


def wide_truth(holds: Mask, invalid: Mask | bool = False) -> WideNumber:
    """A condition, as 1 or 0."""
    return WideNumber(holds.astype(np.float64), invalid=invalid)


def wide_where(test: WideNumber, a: WideNumber, b: WideNumber) -> WideNumber:
    """The branch that is not taken may be invalid without harm."""
    taken = test.mantissa != 0
    *number, invalid = (np.where(taken, x, y) for x, y in zip(a.parts(), b.parts(), strict=True))
    return WideNumber.from_parts([*number, invalid | test.invalid])


def wide_sum(add_or_subtract: np.ufunc, a: WideNumber, b: WideNumber) -> WideNumber:
    exponent = np.maximum(a.exponent, b.exponent)
    a_scale = np.exp2(a.exponent - exponent)
    b_scale = np.exp2(b.exponent - exponent)
    mantissa = add_or_subtract(a.mantissa * a_scale, b.mantissa * b_scale)
    noise = a.noise * a_scale + b.noise * b_scale
    return WideNumber(mantissa, exponent, noise, a.invalid | b.invalid)


def wide_product(a: WideNumber, b: WideNumber) -> WideNumber:
    noise = a.noise * (abs(b.mantissa) + b.noise) + b.noise * abs(a.mantissa)
    return WideNumber(a.mantissa * b.mantissa, a.exponent + b.exponent, noise, a.invalid | b.invalid)


def wide_quotient(a: WideNumber, b: WideNumber) -> WideNumber:
    mantissa = a.mantissa / b.mantissa
    noise = (a.noise + b.noise * abs(mantissa)) / abs(b.mantissa)
    return WideNumber(mantissa, a.exponent - b.exponent, noise, a.invalid | b.invalid)


def wide_linear(
    apply: Callable[[Floats], Floats], apply_to_sizes: Callable[[Floats], Floats], rows: WideNumber
) -> WideNumber:
    """A linear map of the rows. `apply_to_sizes` is the same map with its coefficients made positive."""
    exponent = rows.exponent.max(axis=0)
    scale = np.exp2(rows.exponent - exponent)
    noise = apply_to_sizes(rows.noise * scale)
    invalid = apply_to_sizes(rows.invalid.astype(np.float64)) > 0
    return WideNumber(apply(rows.mantissa * scale), exponent, noise, invalid)


def wide_sign(a: WideNumber) -> WideNumber:
    return WideNumber(np.sign(a.mantissa), invalid=a.invalid)


def wide_is_negative(a: WideNumber) -> Mask:
    """Real and negative, by more than round-off."""
    return np.isrealobj(a.mantissa) & (a.mantissa.real < -WIDE_NOISE_MARGIN * a.noise)


def wide_comparison(compare: np.ufunc, a: WideNumber, b: WideNumber) -> WideNumber:
    """By the sign of the difference, or by the mantissas where one is infinite."""
    finite = np.isfinite(a.mantissa) & np.isfinite(b.mantissa)
    gap = np.where(finite, wide_sum(np.subtract, a, b).mantissa, 0.0)
    infinite = np.isinf(a.mantissa) | np.isinf(b.mantissa)
    holds = np.where(infinite, compare(a.mantissa, b.mantissa), compare(gap, 0))
    return wide_truth(holds, a.invalid | b.invalid)


def wide_logic(and_or_or: np.ufunc, a: WideNumber, b: WideNumber) -> WideNumber:
    """One valid operand that decides the result makes the other's validity irrelevant."""
    a_holds = a.mantissa != 0
    b_holds = b.mantissa != 0
    decisive = and_or_or is np.logical_or
    a_decides = (a_holds == decisive) & ~a.invalid
    b_decides = (b_holds == decisive) & ~b.invalid
    invalid = (a.invalid | b.invalid) & ~(a_decides | b_decides)
    return wide_truth(and_or_or(a_holds, b_holds), invalid)
