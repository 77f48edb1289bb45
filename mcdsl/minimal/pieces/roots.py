"""The limit of a direction that is integrated out."""

import numpy as np

from .basics import Floats


def exponential_root(shifts: Floats, rates: Floats) -> Floats:
    """t in sum(exp(shifts + rates * t)) = 1. The logarithm is convex, so Newton's method converges."""
    root = np.zeros(max(shifts.shape[1], rates.shape[1]))
    for _ in range(100):
        exponents = shifts + rates * root
        largest = exponents.max(axis=0)
        terms = np.exp(exponents - largest)
        total = terms.sum(axis=0)
        step = (largest + np.log(total)) * total / (rates * terms).sum(axis=0)
        before, root = root, np.clip(root - step, -1e6, 1e6)
        if not np.any(abs(root - before) * rates.max(axis=0) > 1e-8):
            break
    return root
