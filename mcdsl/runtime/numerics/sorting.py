"""numpy's own `unique` and `median` import `numpy.ma`, which takes longer than a short run."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def distinct_sorted(*parts: ArrayLike) -> Floats:
    """The numbers in any of the parts, ascending."""
    ordered: Floats = np.sort(np.concatenate(parts, axis=None))
    distinct: Floats = ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]
    return distinct


def row_medians(values: Floats) -> Floats:
    """Along the last axis. A row with a NaN gives NaN."""
    ordered = np.sort(values)
    count = ordered.shape[-1]
    medians = ordered[..., (count - 1) // 2 : count // 2 + 1].mean(axis=-1)
    return np.where(np.isnan(ordered[..., -1]), np.nan, medians)
