"""A factor F with F @ F.T = C, for a covariance that may be singular.

It is Cholesky's, with complete pivoting where the matrix is singular or nearly so (Higham 2002, Accuracy and
Stability of Numerical Algorithms, section 10.3). Only correlations are factored, so units do not matter.
"""

import numpy as np

from .arrays import Floats
from .linear_algebra import SYMMETRY_TOLERANCE, Entries
from .simplest import in_simplest_numbers, is_interval, is_wide

LEAST_PLAIN_PIVOT = 1e-10  # of a correlation matrix; below it the rank is in doubt
PIVOT_ROUND_OFF = 2.0**-50  # for each row: a few roundings of an entry that is at most 1


def _pivoted_factors(correlations: Floats) -> Floats:
    """Of matrices along the first axis. The columns past the rank are zero."""
    count, size, _ = correlations.shape
    each = np.arange(count)
    rest = correlations.copy()
    factors = np.zeros_like(rest)
    for k in range(size):
        best = rest.diagonal(axis1=1, axis2=2).argmax(axis=1)
        pivot = rest[each, best, best]
        root = np.sqrt(np.where(pivot > size * PIVOT_ROUND_OFF, pivot, np.inf))
        column = factors[:, :, k] = rest[each, :, best] / root[:, None]
        rest -= column[:, :, None] * column[:, None, :]
    factors[~(abs(rest) <= SYMMETRY_TOLERANCE).all(axis=(1, 2))] = np.nan
    return factors


def _unpivoted_factors(correlations: Floats) -> Floats:
    """NaN where a pivot is not positive."""
    try:
        return np.asarray(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError:  # it does not say which matrix
        rest = correlations.copy()
        factors = np.zeros_like(rest)
        for k in range(rest.shape[1]):
            column = factors[:, k:, k] = rest[:, k:, k] / np.sqrt(rest[:, k, k, None])
            rest[:, k:, k:] -= column[:, :, None] * column[:, None, :]
        return factors


def _correlation_factor(entries: Floats, size: int) -> Floats:
    correlations = entries.T.reshape(-1, size, size)
    with np.errstate(all="ignore"):
        factors = _unpivoted_factors(correlations)
        doubtful = ~(factors.diagonal(axis1=1, axis2=2) ** 2 > LEAST_PLAIN_PIVOT).all(axis=1)
        if doubtful.any():
            factors[doubtful] = _pivoted_factors(correlations[doubtful])
        is_even = abs(correlations - correlations.transpose(0, 2, 1)) <= SYMMETRY_TOLERANCE
    factors[~is_even.all(axis=(1, 2))] = np.nan
    return factors.reshape(-1, size * size).T


@in_simplest_numbers
def covariance_factor(covariance: Entries, size: int) -> Entries:
    """Stored row after row. It is NaN unless the covariance is symmetric and positive semidefinite."""
    rows, columns = np.divmod(np.arange(size * size), size)
    deviations = np.sqrt(covariance[:: size + 1])
    kind = type(covariance)
    if is_interval(covariance):
        return deviations[rows] * kind(np.full((size * size, 1), -1.0), 1.0)
    divisors = deviations + (deviations <= 0) * 1.0
    correlations = covariance / divisors[rows] / divisors[columns]
    if isinstance(correlations, np.ndarray):
        return deviations[rows] * _correlation_factor(correlations, size)
    factor = _correlation_factor(correlations.floats(), size)
    if is_wide(correlations):
        factor = kind(factor, 0.0, PIVOT_ROUND_OFF * abs(factor), np.isnan(factor))
    return deviations[rows] * factor
