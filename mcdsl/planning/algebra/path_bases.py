"""Orthonormal bases for the steps of a random walk, with the vectors that move it most coming first.

These are the Brownian bridge (Moskowitz and Caflisch 1996, Smoothness and dimension reduction in quasi-Monte
Carlo methods) and principal components (Acworth, Broadie and Glasserman 1998, A comparison of some Monte
Carlo and quasi Monte Carlo techniques for option pricing).
"""

from collections import deque

import numpy as np

from ...runtime.numerics.arrays import Floats


def principal_components(steps: int, count: int) -> Floats:
    """The steps of the eigenvectors of the walk's covariance, min(i, j), as columns."""
    angles = np.outer(2 * np.arange(steps) + 1, 2 * np.arange(count) + 1) * np.pi / (4 * steps + 2)
    columns: Floats = np.cos(angles) * 2 / np.sqrt(2 * steps + 1)
    return columns


def brownian_bridge(steps: int, count: int) -> Floats:
    """The first column moves the end. Each other moves the middle of a stretch, and leaves its ends."""
    columns = np.zeros((steps, count))
    columns[:, 0] = 1.0
    stretches = deque([(0, steps)])
    for k in range(1, count):
        start, stop = stretches.popleft()
        middle = (start + stop) // 2
        columns[start:middle, k] = stop - middle
        columns[middle:stop, k] = start - middle
        stretches += [(a, b) for a, b in ((start, middle), (middle, stop)) if b - a > 1]
    columns /= np.linalg.norm(columns, axis=0)
    return columns
