"""Functions that the formulas call, from scipy. A quantile works from the nearer end, to keep its digits."""

import numpy as np
from scipy import special

from .basics import Floats


def unless_underflowed(x: Floats) -> Floats:
    """1, or NaN where a quantile is too small for a float to be trusted."""
    return np.where(x < 1e-250, np.nan, 1.0)


def gamma_quantile(shape: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.where(u < v, special.gammaincinv(shape, u), special.gammainccinv(shape, v)))


def beta_quantile(a: float, b: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.where(u < v, special.betaincinv(a, b, u), special.betainccinv(a, b, v)))


def student_quantile(nu: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.sign(v - u) * special.stdtrit(nu, np.minimum(u, v)))
