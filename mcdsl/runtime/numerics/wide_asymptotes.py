"""Formulas for the functions that overflow or underflow far out, with the exponential factor set apart.

The leading terms of the Bessel and Airy functions are from the NIST Digital Library of Mathematical
Functions, sections 10.40 and 9.7.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .duck_array import DuckArray, dispatched_where
from .wide_functions import FLOAT_EXP_REACH

# Each formula takes over a little before its function leaves the range of floats.
GAMMA_FLOAT_REACH = 170
ERFC_FLOAT_REACH = 25
BESSEL_FLOAT_REACH = 600
AIRY_FLOAT_REACH = 50
LOG1P_AS_LOG = 1e20  # here 1 + x has long rounded to x
# Somewhat further out, scipy's scaled functions give NaN, and the leading term stands in for them.
SCALED_BESSEL_REACH = 1e8
SCALED_AIRY_REACH = 1e5


class Asymptote(NamedTuple):
    """`formula` takes the function's arguments, and serves where the last of them is past `start`."""

    start: float
    formula: Callable[..., DuckArray]
    both_signs: bool = False


def _far_gamma(x: DuckArray) -> DuckArray:
    from scipy import special

    value: DuckArray = np.exp(special.loggamma(x))
    return value


def _far_erfc(x: DuckArray) -> DuckArray:
    from scipy import special

    scaled: DuckArray = special.erfcx(x)
    decay: DuckArray = np.exp(-x * x)
    return scaled * decay


def _far_bessel_i(order: DuckArray, x: DuckArray) -> DuckArray:
    from scipy import special

    leading = np.sqrt(0.5 / np.pi / x)
    scaled: DuckArray = dispatched_where(x > SCALED_BESSEL_REACH, leading, special.ive(order, x))
    growth: DuckArray = np.exp(x)
    return scaled * growth


def _far_bessel_k(order: DuckArray, x: DuckArray) -> DuckArray:
    from scipy import special

    leading = np.sqrt(0.5 * np.pi / x)
    scaled: DuckArray = dispatched_where(x > SCALED_BESSEL_REACH, leading, special.kve(order, x))
    decay: DuckArray = np.exp(-x)
    return scaled * decay


def _far_airy(x: DuckArray, output: int, amplitude: float, rate: float) -> DuckArray:
    """An output of scipy's `airy` that tends to amplitude x^(-1/4) exp(rate x^(3/2)) / (2 sqrt(pi))."""
    from scipy import special

    leading = amplitude / (2 * np.pi**0.5) * x**-0.25
    from_scipy = x.through(lambda at: special.airye(at)[output])
    scaled: DuckArray = dispatched_where(x > SCALED_AIRY_REACH, leading, from_scipy)
    exponential: DuckArray = np.exp(rate * x**1.5)
    return scaled * exponential


AIRY_AI_ASYMPTOTE = Asymptote(AIRY_FLOAT_REACH, lambda x: _far_airy(x, output=0, amplitude=1, rate=-2 / 3))
AIRY_BI_ASYMPTOTE = Asymptote(AIRY_FLOAT_REACH, lambda x: _far_airy(x, output=2, amplitude=2, rate=2 / 3))

UFUNC_ASYMPTOTES = {
    "expm1": Asymptote(FLOAT_EXP_REACH, np.exp),
    "log1p": Asymptote(LOG1P_AS_LOG, np.log),
    "cosh": Asymptote(FLOAT_EXP_REACH, lambda x: (np.exp(x) + np.exp(-x)) / 2, both_signs=True),
    "sinh": Asymptote(FLOAT_EXP_REACH, lambda x: (np.exp(x) - np.exp(-x)) / 2, both_signs=True),
    "gamma": Asymptote(GAMMA_FLOAT_REACH, _far_gamma),
    "erfc": Asymptote(ERFC_FLOAT_REACH, _far_erfc),
    "iv": Asymptote(BESSEL_FLOAT_REACH, _far_bessel_i),
    "kv": Asymptote(BESSEL_FLOAT_REACH, _far_bessel_k),
}
