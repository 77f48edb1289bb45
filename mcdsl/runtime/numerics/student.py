"""How many standard errors wide an interval is, when the error comes from few replicates.

This is Newton's method on Student's distribution function, which is an incomplete beta integral, summed by
its hypergeometric series (NIST Digital Library of Mathematical Functions, section 8.17). It needs no scipy.
"""

import math
from functools import lru_cache

BETA_SERIES_TOLERANCE = 1e-17  # a smaller term no longer changes the sum
STUDENT_MOST_DEGREES = 1e12  # stands for infinity; the distribution is normal to about 12 digits
STUDENT_STIRLING_FROM = 100  # here Stirling's series is as good as the difference of two log-gammas
STUDENT_LAST_STEP = 1e-8  # relative; Newton's method leaves an error of about its square
STUDENT_WIDTHS_KEPT = 1024  # each check of a run's progress asks again for the same few


def _beta_series(a: float, b: float, x: float) -> float:
    """The incomplete beta integral up to x, over x^a (1 - x)^b."""
    total = 0.0
    term = 1 / a
    k = 0
    while term > BETA_SERIES_TOLERANCE * total:
        total += term
        term *= x * (a + b + k) / (a + 1 + k)
        k += 1
    return total


@lru_cache(STUDENT_WIDTHS_KEPT)
def student_width(probability: float, degrees: float) -> float:
    """The t with P(|T| < t) = probability: 2.131 for 0.95 and 15 degrees of freedom."""
    degrees = min(degrees, STUDENT_MOST_DEGREES)
    half = degrees / 2
    if half < STUDENT_STIRLING_FROM:
        log_ratio = math.lgamma(half + 0.5) - math.lgamma(half)
    else:  # the difference above would cancel
        log_ratio = math.log(half) / 2 - 1 / (8 * half) + 1 / (192 * half**3)
    # The probability is concave in t, so Newton's steps climb to the root from below.
    t = 0.0
    step = math.inf
    while step > STUDENT_LAST_STEP * t:
        total = degrees + t * t
        density = math.exp(log_ratio - half * math.log1p(t * t / degrees)) / math.sqrt(math.pi * total)
        if t * t < degrees:  # sum the centre or the tails, whichever has its argument below 1/2
            shortfall = probability - density * t * _beta_series(0.5, half, t * t / total)
        else:
            shortfall = probability - 1 + density * t * _beta_series(half, 0.5, degrees / total)
        step = shortfall / (2 * density)
        t += step
    return t
