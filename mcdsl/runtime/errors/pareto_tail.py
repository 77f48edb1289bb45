"""The shape of a heavy tail."""

import numpy as np

from ..numerics.arrays import Floats


def pareto_shape(sizes: Floats, mean: float) -> float:
    """Of a sorted tail: the lesser of Hill's estimate, and Zhang and Stephens' less one standard error."""
    excess, count = sizes[1:] - sizes[0], len(sizes) - 1
    quartile = excess[count // 4]
    if quartile <= 0 or sizes[0] <= abs(mean):
        return 0.0
    hill = np.log((sizes[1:] - abs(mean)) / (sizes[0] - abs(mean))).mean()
    excess = excess / quartile
    grid = 1 / excess[-1] + (1 - np.sqrt(40 / (np.arange(40) + 0.5))) / 3
    shapes = np.log1p(-np.outer(grid, excess)).mean(axis=1)
    likelihood = count * (np.log(-grid / shapes) - shapes - 1)
    weights = np.exp(likelihood - likelihood.max())
    shape = np.log1p(-excess * (grid @ weights) / weights.sum()).mean()
    return float(min(hill, shape - (1 + shape) / count**0.5))
