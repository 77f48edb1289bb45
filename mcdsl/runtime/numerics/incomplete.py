"""The incomplete gamma and beta functions, and Lambert's W.

Far in their tails the first two come from continued fractions (NIST Digital Library of Mathematical
Functions, sections 8.9 and 8.17), which are summed from the last term back.
"""

import numpy as np

from .arrays import Floats
from .dispatch import like_a_ufunc

TAIL_FRACTION_TERMS = 80  # enough for all digits from GAMMA_TAIL_DEVIATIONS outwards
GAMMA_TAIL_DEVIATIONS = 4.0  # a little further below the mean, scipy changes to a series
GAMMA_SERIES_REACH = 1e4  # of the shape; some way beyond it, scipy cuts that series short
LAMBERT_BRANCH_POINT = -0.36787944117144233  # -1/e, as rounded


def log_gamma_tail(a: Floats, x: Floats, log_x: Floats) -> Floats:
    """The logarithm of the smaller of P(a, x) and Q(a, x), for x far from a."""
    from scipy import special

    is_lower = x < a
    rest = np.zeros(np.shape(is_lower))
    for k in range(TAIL_FRACTION_TERMS, 0, -1):
        rest = np.where(is_lower, k * x / (a - x + k + rest), k * (a - k) / (x - a + 2 * k + 1 + rest))
    fraction = abs(x - a) + rest + ~is_lower
    excess = (x - a) / a
    by_stirling = a * (np.log1p(excess) - excess) + np.log(a / (2 * np.pi)) / 2 - 1 / (12 * a)
    would_cancel = (a > GAMMA_SERIES_REACH) & (x > a / 2)
    front = np.where(would_cancel, by_stirling, a * log_x - x - special.gammaln(a))
    return np.asarray(front - np.log(fraction))


def _with_lower_tail(value: Floats, a: Floats, x: Floats, is_complement: bool) -> Floats:
    if not np.any(a > GAMMA_SERIES_REACH):
        return value
    is_tail = (a > GAMMA_SERIES_REACH) & (x > 0) & (x < a - GAMMA_TAIL_DEVIATIONS * np.sqrt(abs(a)))
    a, x = (np.broadcast_to(each, value.shape)[is_tail] for each in (a, x))
    tail = np.exp(log_gamma_tail(a, x, np.log(x)))
    value[is_tail] = 1 - tail if is_complement else tail
    return value


@like_a_ufunc
def lower_gamma(a: Floats, x: Floats) -> Floats:
    from scipy import special

    return _with_lower_tail(np.asarray(special.gammainc(a, x)), a, x, is_complement=False)


@like_a_ufunc
def upper_gamma(a: Floats, x: Floats) -> Floats:
    from scipy import special

    return _with_lower_tail(np.asarray(special.gammaincc(a, x)), a, x, is_complement=True)


def beta_tail_fraction(a: Floats, b: Floats, x: Floats) -> Floats:
    """x^a (1 - x)^b / (a B(a, b) I_x(a, b)), for x far below the mean."""
    fraction = np.ones(np.shape(x))
    for m in range(TAIL_FRACTION_TERMS, 0, -1):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
        fraction = 1 + odd / (1 + even / fraction)
    return fraction


@like_a_ufunc
def lambert_w(x: Floats) -> Floats:
    """The principal branch. Of a real number it is real, or NaN."""
    from scipy import special

    value: Floats = np.where(x == LAMBERT_BRANCH_POINT, -1.0, special.lambertw(x))
    return value if np.iscomplexobj(x) else np.where(x < LAMBERT_BRANCH_POINT, np.nan, value.real)
