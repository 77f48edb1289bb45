"""The shape k of a heavy tail, whose chance of exceeding x falls as x^(-1/k). A variance needs k < 1/2.

The estimators are those of Hill (1975, Annals of Statistics 3) and of Zhang and Stephens (2009, Technometrics
51). Their use on importance weights follows Vehtari and others (2024, Pareto smoothed importance sampling).
"""

import numpy as np

from ..numerics.arrays import Floats

PARETO_GRID_POINTS = 40  # Zhang and Stephens take 20 + sqrt(n), and the estimate barely depends on it
PARETO_PRIOR_QUARTILES = 3  # the scale of their prior, in first quartiles of the excesses


def _hill_shape(sizes: Floats, origin: float) -> float:
    """The mean logarithm of the sizes over the least of them, all measured from `origin`."""
    return float(np.log((sizes[1:] - origin) / (sizes[0] - origin)).mean())


def _zhang_stephens_shape(excesses: Floats) -> float:
    """Fit a generalised Pareto density to sorted excesses, given in units of their first quartile.

    The likelihood is profiled over theta = -shape / scale, and theta is averaged over its prior's quantiles.
    """
    prior_quantiles = 1 - np.sqrt(PARETO_GRID_POINTS / (np.arange(PARETO_GRID_POINTS) + 0.5))
    thetas = 1 / excesses[-1] + prior_quantiles / PARETO_PRIOR_QUARTILES
    shapes = np.log1p(-np.outer(thetas, excesses)).mean(axis=1)
    log_likelihoods = len(excesses) * (np.log(-thetas / shapes) - shapes - 1)
    weights = np.exp(log_likelihoods - log_likelihoods.max())
    return float(np.log1p(-excesses * (thetas @ weights) / weights.sum()).mean())


def pareto_shape(sizes: Floats, mean: float) -> float:
    """Of the largest sizes in a sample with this mean, in ascending order; 0 if they form no tail.

    It errs low, against false alarms: the lesser of Hill's, and Zhang and Stephens' less one standard error.
    """
    excesses = sizes[1:] - sizes[0]
    quartile = excesses[len(excesses) // 4]
    if quartile <= 0 or sizes[0] <= abs(mean):
        return 0.0
    fitted = _zhang_stephens_shape(excesses / quartile)
    standard_error: float = (1 + fitted) / len(excesses) ** 0.5
    return min(_hill_shape(sizes, abs(mean)), fitted - standard_error)
