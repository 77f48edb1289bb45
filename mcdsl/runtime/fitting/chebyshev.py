"""Chebyshev polynomials on [0, 1], and the nodes at which they are fitted.

See Trefethen (2013), Approximation Theory and Approximation Practice. The nested nodes are the weighted Leja
sequence of Narayan and Jakeman (2014, SIAM Journal on Scientific Computing 36).
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..numerics.arrays import Floats

MOST_LEJA_NODES = 96  # on one axis; a function that needs more is not smooth enough to repay them
LEJA_CHOICES = 1025  # odd, so that the middle is among them

ScalarFunction = Callable[[Floats], Floats]  # finite values, at points that have a row for each axis


def chebyshev_rows(u: Floats, count: int) -> Floats:
    """The first `count` polynomials, along a new first axis. There are at least two."""
    rows = np.empty((count, *u.shape))
    doubled = 4 * u - 2
    rows[0] = 1
    rows[1] = doubled / 2
    for before, last, row in zip(rows, rows[1:], rows[2:], strict=False):
        np.multiply(doubled, last, row)
        row -= before
    return rows


def chebyshev_means(count: int) -> Floats:
    means = np.zeros(count)
    means[::2] = 1 / (1 - np.arange(0, count, 2) ** 2)
    return means


def interpolating_matrix(nodes: Floats) -> Floats:
    """Values at the nodes, times this, are coefficients."""
    return np.asarray(np.linalg.inv(chebyshev_rows(nodes, len(nodes))), float)


def pivoting_weights(u: Floats) -> Floats:
    """Under these, a largest error is as telling at the ends as in the middle for the mean square."""
    weights: Floats = (4 * u * (1 - u)) ** 0.25
    return weights


@cache
def leja_nodes() -> Floats:
    """Any number of the first of them are good for interpolation. None is at an end."""
    choices = np.sin((np.arange(LEJA_CHOICES) + 0.5) * (np.pi / 2 / LEJA_CHOICES)) ** 2
    merits = pivoting_weights(choices)
    nodes = np.empty(MOST_LEJA_NODES)
    for k in range(MOST_LEJA_NODES):
        # The rounding settles ties between mirror images in the same way on every machine.
        nodes[k] = choices[(merits / merits.max()).round(9).argmax()]
        merits *= abs(choices - nodes[k])
    return nodes


@cache
def leja_matrix(count: int) -> Floats:
    return interpolating_matrix(leja_nodes()[:count])
