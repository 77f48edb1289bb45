"""Logarithms of the gamma, beta and Student quantiles, from scipy's inverses. They are accurate but slow.

Each inverts the smaller tail. Near 0 it inverts the leading terms of the series instead (NIST Digital Library
of Mathematical Functions, sections 8.7 and 8.17).
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Reals

GAMMA_SERIES_BELOW = 1e-300  # the quantile is about to underflow, but its logarithm is still known
BETA_SERIES_BELOW = 1e-9  # for (b + 1) x: two terms leave an error of its square, and scipy can give NaN
STUDENT_CENTRE_GAP = 2.0**-40  # keeps off the 0/0 at the median, where the ratio is flat

# It takes the shape parameters, u, and v = 1 - u.
ShapedLogQuantile = Callable[[tuple[Reals, ...], Floats, Floats], Floats]


def log_gamma_quantile(shapes: tuple[Reals, ...], u: Floats, v: Floats) -> Floats:
    from scipy import special

    shape = np.broadcast_to(shapes[0], u.shape)
    low = u < v
    x = np.empty(u.shape)
    x[low] = special.gammaincinv(shape[low], u[low])
    x[~low] = special.gammainccinv(shape[~low], v[~low])
    log_u = np.where(low, np.log(u), np.log1p(-v))
    from_series = (log_u + special.gammaln(shape + 1)) / shape
    return np.where(x < GAMMA_SERIES_BELOW, from_series, np.log(x))


def _log_beta_lower_half(a: Floats, b: Floats, u: Floats, v: Floats) -> Floats:
    """The logarithm of a beta quantile that is at most 1/2."""
    from scipy import special

    lower_tail = u < v
    log_u = np.where(lower_tail, np.log(u), np.log1p(-v))
    log_x: Floats = (log_u + np.log(a) + special.betaln(a, b)) / a
    leading = np.exp(log_x)
    log_x += (b - 1) / (a + 1) * leading
    past_series = ~(leading * (b + 1) < BETA_SERIES_BELOW)
    low = past_series & lower_tail
    high = past_series & ~lower_tail
    log_x[low] = np.log(special.betaincinv(a[low], b[low], u[low]))
    log_x[high] = np.log(special.betainccinv(a[high], b[high], v[high]))
    return log_x


def _log_beta_both_ends(a: Reals, b: Reals, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """log(x) and log(1 - x), each with its digits."""
    from scipy import special

    upper = np.where(u < v, u > special.betainc(a, b, 0.5), v < special.betainc(b, a, 0.5))
    # Above 1/2, find 1 - x as the quantile of the mirrored distribution.
    near = _log_beta_lower_half(
        np.where(upper, b, a), np.where(upper, a, b), np.where(upper, v, u), np.where(upper, u, v)
    )
    far = np.log1p(-np.exp(near))
    return np.where(upper, far, near), np.where(upper, near, far)


def log_beta_quantile(shapes: tuple[Reals, ...], u: Floats, v: Floats) -> Floats:
    a, b = shapes
    return _log_beta_both_ends(a, b, u, v)[0]


def log_student_ratio(shapes: tuple[Reals, ...], u: Floats, v: Floats) -> Floats:
    """log(t / (u - v)), which is smooth through the centre. t^2 / (nu + t^2) is beta(1/2, nu/2)."""
    (nu,) = shapes
    outside = np.minimum(2 * np.minimum(u, v), 1 - STUDENT_CENTRE_GAP)
    log_share, log_rest = _log_beta_both_ends(0.5, nu / 2, 1 - outside, outside)
    log_t: Floats = (np.log(nu) + log_share - log_rest) / 2
    log_gap: Floats = np.log1p(-outside)
    return log_t - log_gap
