"""Functions that the formulas call."""

import numpy as np

# A script gets these two as tables of its own.
from mcdsl.runtime.numerics.normal import NORMAL_DENOMINATOR, NORMAL_NUMERATOR

from .basics import Floats, Mask, as_rows

Complexes = np.ndarray[tuple[int, ...], np.dtype[np.complex128]]


def as_number(condition: Mask) -> Floats:
    return np.where(condition, 1.0, 0.0)


def real_part(z: Complexes) -> Floats:
    return np.real(z)


def imaginary_part(z: Complexes) -> Floats:
    return np.imag(z)


def join_rows(*parts: Floats | float) -> Floats:
    return as_rows(parts, max(np.atleast_1d(part).shape[-1] for part in parts))


def matrix_times(matrix: Floats, rows: Floats) -> Floats:
    return matrix @ rows


def running_sum(rows: Floats) -> Floats:
    return np.cumsum(rows, axis=0)


def running_product(rows: Floats) -> Floats:
    return np.asarray(np.cumprod(rows, axis=0))


def normal_quantile(u: Floats, v: Floats) -> Floats:
    """The inverse normal CDF at u = 1 - v, by a rational approximation that is good to round-off."""
    t = np.sqrt(16 - np.log(4 * u * v)) - 4
    return np.asarray((u - v) * np.polyval(NORMAL_NUMERATOR, t) / np.polyval(NORMAL_DENOMINATOR, t))
