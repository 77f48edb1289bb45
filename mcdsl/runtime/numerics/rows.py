"""Vectors of plain numbers, stored with one row for each element and one column for each point."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def stack_rows(*parts: ArrayLike) -> Floats:
    """Stack scalars, shape () or (n,), and vectors, shape (size, 1) or (size, n), into one vector."""
    rows = [np.atleast_2d(part) for part in parts]
    points = max(row.shape[1] for row in rows)
    return np.concatenate([np.broadcast_to(row, (len(row), points)) for row in rows])
