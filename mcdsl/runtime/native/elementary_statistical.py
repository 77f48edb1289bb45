"""The normal quantile and the error functions of vectors.

The quantile is (u - v) R(w) with w = -log(4uv), after Giles (2011, Approximating the erfinv function). erfc
is exp(-x^2) / (1 + 2x) times a factor that stays near 1, after Shepherd and Laframboise (1981, Chebyshev
approximation of (1 + 2x) exp(x^2) erfc x in 0 <= x < infinity).
"""

import math

from .elementary_builder import Vec
from .elementary_coefficients import (
    VEC_ERF,
    VEC_ERFC,
    VEC_ERFC_ORIGIN,
    VEC_QUANTILE,
    VEC_QUANTILE_FAR,
    VEC_QUANTILE_FAR_ORIGIN,
    VEC_QUANTILE_ORIGIN,
    VEC_QUANTILE_TAIL,
    VEC_QUANTILE_TAIL_ORIGIN,
)
from .elementary_exponential import vec_exp, vec_log, vec_log_of_normal

VEC_QUANTILE_CENTRE = 2.0**-9  # 4uv is below it at one point in a thousand
VEC_QUANTILE_FAR_ROOT = 6.0  # the sqrt(w) at which the two fits of the tail meet
VEC_ERFC_REACH = 27.3  # beyond it erfc is 0
VEC_ERFC_SCALE = 4.0  # of the map x / (x + scale), near the one that makes the polynomial shortest


def _vec_about(x: Vec, origin: float, coefficients: tuple[float, ...]) -> Vec:
    """A polynomial in x - origin. Its two largest terms are added last, which loses least to round-off."""
    offset = x - origin
    value = offset.polynomial(coefficients[2:])
    return offset.times_plus(offset.times_plus(value, coefficients[1]), coefficients[0])


def _vec_quantile_tail(product: Vec) -> Vec:
    root = (-vec_log(product)).sqrt()
    y = 1 / root.sqrt()
    near = _vec_about(y, VEC_QUANTILE_TAIL_ORIGIN, VEC_QUANTILE_TAIL)
    far = _vec_about(y, VEC_QUANTILE_FAR_ORIGIN, VEC_QUANTILE_FAR)
    return product.equals(0).choose(math.inf, root * (root < VEC_QUANTILE_FAR_ROOT).choose(near, far))


def vec_normal_quantile(u: Vec, v: Vec) -> Vec:
    """v is 1 - u, and the smaller of the two has its full precision."""
    product = 4 * u * v
    central = _vec_about(vec_log_of_normal(product), VEC_QUANTILE_ORIGIN, VEC_QUANTILE)
    in_tail = ~(product > VEC_QUANTILE_CENTRE)
    return (u - v) * in_tail.rarely("normal_tail", _vec_quantile_tail, [product], central)


def _vec_erfc_of_size(x: Vec) -> Vec:
    size = abs(x).at_most(VEC_ERFC_REACH)
    exponent = size * -size
    gaussian = vec_exp(exponent, size.product_excess(-size, exponent))
    t = size / (size + VEC_ERFC_SCALE)
    excess = t * _vec_about(t, VEC_ERFC_ORIGIN, VEC_ERFC)
    return gaussian.times_plus(excess, gaussian) / size.times_plus(2, 1)


def vec_erfc(x: Vec) -> Vec:
    tail = _vec_erfc_of_size(x)
    return (x < 0).choose(2 - tail, tail)


def vec_erf(x: Vec) -> Vec:
    size = abs(x)
    small = size.times_plus(_vec_about(x * x, 0, VEC_ERF), size)
    return (size < 1).choose(small, 1 - _vec_erfc_of_size(x)).with_sign_of(x)
