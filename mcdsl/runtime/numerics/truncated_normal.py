"""The standard normal law between two limits, with its digits in both tails, however far out."""

import numpy as np

from .arrays import Floats

LEAST_PLAIN_MASS = 1e-100  # below it, the mass times a small coordinate could underflow
LOG_OF_ROOT_TWO_PI = 0.9189385332046728


def _lower_side(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """-1 where the interval is mirrored to lie mostly below 0, and then log Phi of its two ends."""
    from scipy import special

    side = np.where(low > -high, -1.0, 1.0)
    ends = side * low, side * high
    return side, special.log_ndtr(np.minimum(*ends)), special.log_ndtr(np.maximum(*ends))


def log_normal_mass(low: Floats, high: Floats) -> Floats:
    """It is -inf where the interval is empty."""
    _, start, end = _lower_side(low, high)
    return np.where(low < high, end + np.log(-np.expm1(start - end)), -np.inf)


def truncated_moments(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance. Round-off is held within what the limits allow."""
    log_scale = log_normal_mass(low, high) + LOG_OF_ROOT_TWO_PI
    at_low, at_high = np.exp(-(low**2) / 2 - log_scale), np.exp(-(high**2) / 2 - log_scale)
    mean = np.fmin(np.fmax(at_low - at_high, low), high)
    variance = 1 + np.nan_to_num((low - mean) * at_low) - np.nan_to_num((high - mean) * at_high)
    return mean, np.clip(variance, 0.0, 1.0)


def _far_quantile(low: Floats, high: Floats, u: Floats, v: Floats) -> Floats:
    from scipy import special

    side, start, end = _lower_side(low, high)
    share, rest = np.where(side > 0, u, v), np.where(side > 0, v, u)
    x = side * special.ndtri_exp(np.logaddexp(start + np.log(rest), end + np.log(share)))
    return np.where((low < high) & np.isfinite(x), x, 0.0)


def truncated_draw(low: Floats | None, high: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The quantile at u = 1 - v, and the logarithm of the interval's mass. A `low` of None is -inf."""
    from scipy import special

    tail = special.ndtr(-abs(high))
    is_negative = high < 0
    # Arithmetic chooses between the tail and its complement faster than `np.where` does.
    mass, above = abs(~is_negative - tail), abs(is_negative - tail)
    if low is None:
        left = u * mass
    else:
        tail = special.ndtr(-abs(low))
        below = abs((low > 0) - tail)
        mass = np.where(low > 0, tail - above, mass - below)
        left = below + u * mass
    right = above + v * mass
    x = np.copysign(special.ndtri(np.minimum(left, right)), left - right)
    log_mass = np.log(mass)
    if not mass.min() > LEAST_PLAIN_MASS:
        far = ~(mass > LEAST_PLAIN_MASS)
        ends = np.full(np.count_nonzero(far), -np.inf) if low is None else low[far], high[far]
        x[far] = _far_quantile(*ends, u[far], v[far])
        log_mass[far] = log_normal_mass(*ends)
    return x, log_mass
