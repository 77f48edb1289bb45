"""The normal quantile, the error functions and loggamma of vectors.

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
    VEC_LOGGAMMA,
    VEC_QUANTILE,
    VEC_QUANTILE_FAR,
    VEC_QUANTILE_FAR_ORIGIN,
    VEC_QUANTILE_ORIGIN,
    VEC_QUANTILE_TAIL,
    VEC_QUANTILE_TAIL_ORIGIN,
    VEC_STIRLING,
)
from .elementary_exponential import vec_exp_within_reach, vec_log, vec_log_of_normal

VEC_QUANTILE_CENTRE = 2.0**-9  # 4uv is below it at one point in a thousand
VEC_QUANTILE_FAR_ROOT = 6.0  # the sqrt(w) at which the two fits of the tail meet
VEC_ERFC_REACH = 27.3  # beyond it erfc is 0
VEC_ERFC_SCALE = 4.0  # of the map x / (x + scale), near the one that makes the polynomial shortest
VEC_STIRLING_START = 8.5  # below it, the round-off of log(x) would show in Stirling's formula
VEC_LEADING_TERMS = 4  # of a slowly converging polynomial, which are worth adding one by one


def _vec_about(x: Vec, origin: float, coefficients: tuple[float, ...]) -> Vec:
    """A polynomial in x - origin. Its largest terms are added last, which loses least to round-off."""
    offset = x - origin
    value = offset.polynomial(coefficients[VEC_LEADING_TERMS:])
    for coefficient in reversed(coefficients[:VEC_LEADING_TERMS]):
        value = offset.times_plus(value, coefficient)
    return value


def _vec_quantile_tail(product: Vec, gap: Vec) -> Vec:
    root = (-vec_log(product)).sqrt()
    y = 1 / root.sqrt()
    near = _vec_about(y, VEC_QUANTILE_TAIL_ORIGIN, VEC_QUANTILE_TAIL)
    far = _vec_about(y, VEC_QUANTILE_FAR_ORIGIN, VEC_QUANTILE_FAR)
    size = root.times_plus((root < VEC_QUANTILE_FAR_ROOT).choose(near, far), root)
    return product.equals(0).choose(math.inf, size).with_sign_of(gap)


def vec_normal_quantile(u: Vec, v: Vec) -> Vec:
    """v is 1 - u, and the smaller of the two has its full precision."""
    product, gap = 4 * u * v, u - v
    central = gap * _vec_about(vec_log_of_normal(product), VEC_QUANTILE_ORIGIN, VEC_QUANTILE)
    in_tail = ~(product > VEC_QUANTILE_CENTRE)
    return in_tail.rarely("normal_tail", _vec_quantile_tail, [product, gap], central)


def _vec_erfc_of_size(x: Vec) -> Vec:
    size = abs(x).at_most(VEC_ERFC_REACH)
    exponent = size * -size
    gaussian = vec_exp_within_reach(exponent, size.product_excess(-size, exponent))
    t = size / (size + VEC_ERFC_SCALE)
    excess = t * _vec_about(t, VEC_ERFC_ORIGIN, VEC_ERFC)
    divisor = size.times_plus(2, 1)
    inverse = 1 / divisor
    # The share by which round-off has made the inverse too large.
    surplus = inverse.times_plus(
        size.times_plus(2, 1 - divisor), inverse.product_excess(divisor, size.like(1))
    )
    return gaussian * inverse.times_plus(excess - surplus, inverse)


def vec_erfc(x: Vec) -> Vec:
    tail = _vec_erfc_of_size(x)
    return (x < 0).choose(2 - tail, tail)


def vec_erf(x: Vec) -> Vec:
    size = abs(x)
    small = size.times_plus(_vec_about(x * x, 0, VEC_ERF), size)
    return (size < 1).choose(small, 1 - _vec_erfc_of_size(x)).with_sign_of(x)


def vec_loggamma(x: Vec) -> Vec:
    """NaN for negative x, as in scipy. The zeros at 1 and 2 are factored out, to keep digits near them."""
    logarithm = vec_log(x)
    raised = x < 0.5  # then loggamma(x + 1) - log(x) serves
    less_one, less_two = raised.choose(x, x - 1), raised.choose(x - 1, x - 2)
    moderate = x < VEC_STIRLING_START
    t = moderate.choose(less_two, 1) / moderate.choose(
        x + raised.choose(3, 2), x
    )  # one division for both formulas
    factor = less_one.times_plus(_vec_about(t, 0, VEC_LOGGAMMA), 2 * less_one)
    fitted = t.times_plus(factor, raised.choose(-logarithm, 0))
    rest = t.times_plus((t * t).polynomial(VEC_STIRLING), (math.log(2 * math.pi) - 1) / 2)
    return moderate.choose(fitted, (x - 0.5).times_plus(logarithm - 1, rest))
