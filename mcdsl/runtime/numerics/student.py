"""How many standard errors wide an interval is, when the error comes from few replicates."""

import math
from functools import lru_cache


def _beta_series(a: float, b: float, x: float) -> float:
    """The incomplete beta integral up to x, over x^a (1 - x)^b."""
    total, term, k = 0.0, 1 / a, 0
    while term > 1e-17 * total:
        total += term
        term *= x * (a + b + k) / (a + 1 + k)
        k += 1
    return total


@lru_cache(1024)
def student_width(probability: float, degrees: float) -> float:
    """The t with P(|T| < t) = probability: 2.131 for 0.95 and 15 degrees of freedom."""
    degrees = min(degrees, 1e12)
    half = degrees / 2
    if half < 100:
        log_ratio = math.lgamma(half + 0.5) - math.lgamma(half)
    else:  # the difference above would cancel
        log_ratio = math.log(half) / 2 - 1 / (8 * half) + 1 / (192 * half**3)
    # The probability is concave in t, so Newton's steps climb to the root from below.
    t, step = 0.0, math.inf
    while step > 1e-8 * t:
        total = degrees + t * t
        scale = math.exp(log_ratio - half * math.log1p(t * t / degrees)) / math.sqrt(math.pi * total)
        if t * t < degrees:
            shortfall = probability - scale * t * _beta_series(0.5, half, t * t / total)
        else:
            shortfall = probability - 1 + scale * t * _beta_series(half, 0.5, degrees / total)
        step = shortfall / (2 * scale)
        t += step
    return t
