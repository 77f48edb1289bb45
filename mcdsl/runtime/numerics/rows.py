"""Vectors of plain numbers, stored with one row for each element and one column for each point."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def stack_rows(*parts: ArrayLike) -> Floats:
    """Stack scalars, shape () or (n,), and vectors, shape (size, 1) or (size, n), into one vector."""
    arrays = [np.asarray(part) for part in parts]
    heights = [len(each) if each.ndim == 2 else 1 for each in arrays]
    points = max(each.shape[-1] if each.ndim else 1 for each in arrays)
    stacked = np.empty((sum(heights), points), np.result_type(*{each.dtype for each in arrays}))
    filled = 0
    for each, height in zip(arrays, heights, strict=True):
        stacked[filled : filled + height] = each
        filled += height
    return stacked
