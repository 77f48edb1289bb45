"""Functions that the formulas call, from scipy. A quantile works from the nearer end, to keep its digits."""

import numpy as np
from scipy import special

from .basics import Floats


def riemann_zeta(s: Floats) -> Floats:
    return np.asarray(special.zeta(s))


def airy_ai(x: Floats) -> Floats:
    """scipy gives NaN for a large argument, long after the function has underflowed."""
    return np.where(np.real(x) > 1e4, 0.0, special.airy(x)[0])


def airy_bi(x: Floats) -> Floats:
    return np.asarray(special.airy(x)[2])


def associated_legendre(n: float, m: float, x: Floats) -> Floats:
    return np.asarray(special.lpmv(m, n, x))


def hermite_h(n: float, x: Floats) -> Floats:
    return np.where(n % 1 == 0, special.eval_hermite(np.asarray(n).astype(int), x), np.nan)


def gamma_quantile(shape: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.where(u < v, special.gammaincinv(shape, u), special.gammainccinv(shape, v)))


def beta_quantile(a: float, b: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.where(u < v, special.betaincinv(a, b, u), special.betainccinv(a, b, v)))


def student_quantile(nu: float, u: Floats, v: Floats) -> Floats:
    return np.asarray(np.sign(v - u) * special.stdtrit(nu, np.minimum(u, v)))
