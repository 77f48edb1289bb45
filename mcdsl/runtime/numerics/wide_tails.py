"""Wide formulas for the tails of the incomplete, hypergeometric and related functions.

Each takes the elements at which floats fell short, and gives NaN where it does not hold. Sections are those
of the NIST Digital Library of Mathematical Functions (DLMF).
"""

import numpy as np

from .arrays import Mask
from .duck_array import dispatched_where
from .hypergeometric import far_kummer, followed_gauss, is_far_for_kummer, kummer_m
from .incomplete import beta_tail_fraction, log_gamma_tail
from .transcendental import log_beta_size
from .wide_operand import WideOperand

EXPI_FAR_TERMS = 12  # Ei leaves the floats only past |x| = 600, where these give all digits
LAMBERT_FAR_PASSES = 7  # each gains a factor of log x, which is at least 690


def _exponential(logarithm: WideOperand, holds: Mask) -> WideOperand:
    value: WideOperand = dispatched_where(holds & np.isfinite(logarithm.mantissa), np.exp(logarithm), np.nan)
    return value


def far_gamma_tail(a: WideOperand, x: WideOperand, is_lower: bool) -> WideOperand:
    shape, at = a.floats(), x.floats()
    logarithm = log_gamma_tail(shape, at, np.log(x.mantissa) + x.exponent * np.log(2))
    return _exponential(x.of(logarithm), (shape > 0) & (at < shape if is_lower else at > shape + 1))


def far_beta_tail(a: WideOperand, b: WideOperand, x: WideOperand) -> WideOperand:
    p, q, at = a.floats(), b.floats(), x.floats()
    rest = q * np.log1p(-at) - np.log(p * beta_tail_fraction(p, q, at)) - log_beta_size(p, q)
    return _exponential(a * np.log(x) + rest, (p > 0) & (q > 0) & (at < p / (p + q)))


def far_expi(x: WideOperand) -> WideOperand:
    """DLMF 6.12 far out, and 6.6 near 0."""
    series = x.of(1.0)
    for k in range(EXPI_FAR_TERMS, 0, -1):
        series = 1 + series * k / x
    value: WideOperand = dispatched_where(abs(x) > 1, series * np.exp(x) / x, np.euler_gamma + np.log(abs(x)))
    return value


def far_lambert_w(x: WideOperand) -> WideOperand:
    value: WideOperand = x.of(np.log(x))
    for _ in range(LAMBERT_FAR_PASSES):
        value = np.log(x) - np.log(value)
    return value


def far_kummer_m(a: WideOperand, b: WideOperand, x: WideOperand) -> WideOperand:
    """Short of the far series, by Kummer's transformation (DLMF 13.2)."""
    arguments = a.floats(), b.floats(), x.floats()
    factor, logarithm = far_kummer(*arguments)
    mirrored = x.of(kummer_m(arguments[1] - arguments[0], arguments[1], -arguments[2]))
    near = dispatched_where(mirrored.mantissa != 0, mirrored * np.exp(x), np.nan)
    value: WideOperand = dispatched_where(
        is_far_for_kummer(*arguments), factor * np.exp(x.of(logarithm)), near
    )
    return value


def far_gauss_f(a: WideOperand, b: WideOperand, c: WideOperand, x: WideOperand) -> WideOperand:
    at = x.floats()
    factor, power = followed_gauss(a.floats(), b.floats(), c.floats(), np.where(at < 1, at, np.nan))
    value: WideOperand = factor * (1 - x) ** power
    return value
