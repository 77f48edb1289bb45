"""Enclosures of the special functions whose shape is known. Where it is not, they are sampled.

The shapes are from the NIST Digital Library of Mathematical Functions (chapters 5, 9 and 10), and the bound
on J and Y is from Watson (1944, A Treatise on the Theory of Bessel Functions, section 13.74).
"""

import numpy as np

from .arrays import Floats, Mask
from .duck_array import ArrayFunction
from .interval_arithmetic import (
    LEAST_NORMAL,
    LIBRARY_ERROR,
    EnclosureRule,
    Ends,
    enclose_absolute,
    ends_where,
    rounded_outward,
    unbounded_where,
)
from .interval_functions import clipped_ends
from .interval_sampling import SPECIAL_ERROR, enclose_by_sampling

GAMMA_TURNS_AT = 1.4616321449683623  # its only minimum right of 0
SAMPLED_WAVE_PHASE = 8  # in radians: little more than one period, which the samples can still follow
BESSEL_K_VANISHES = 1e8  # it has long since underflowed here, and further out scipy gives NaN
AIRY_AI_RANGE = (-0.42, 0.54)  # its extremes on the whole line, rounded outward
AIRY_BI_LEFT_RANGE = (-0.46, 0.62)  # its extremes left of 0, rounded outward; right of 0 it rises
AIRY_BI_MARGIN = 1.01  # far more than scipy's error in the value at the right end


def _enclose_erfc(erfc: np.ufunc, x: Ends) -> Ends:
    low, high = rounded_outward(erfc(x[1]), erfc(x[0]) + LEAST_NORMAL, SPECIAL_ERROR)
    return low, np.minimum(high, 2.0)


def _meets_gamma_pole(x: Ends) -> Mask:
    first_whole: Floats = np.ceil(x[0])
    return (x[0] < 0) & (first_whole <= x[1])


def _enclose_valley(function: np.ufunc, x: Ends) -> Ends:
    """Gamma or its logarithm, right of 0."""
    first, last = (np.where((end == 0) | (end == np.inf), np.inf, function(end)) for end in x)
    return function(np.clip(GAMMA_TURNS_AT, *x)), np.maximum(first, last)


def _enclose_gamma(gamma: np.ufunc, x: Ends) -> Ends:
    # Between two poles its size is convex, so is greatest at an end.
    first, last = gamma(x[0]), gamma(x[1])
    size = np.maximum(abs(first), abs(last)) + LEAST_NORMAL
    left = ends_where(np.floor(x[0]) % 2 == 0, (0.0, size), (-size, 0.0))
    if np.any(x[0] < 0):
        left = clipped_ends(left, enclose_by_sampling(gamma, x))
    ends = ends_where(x[0] < 0, left, _enclose_valley(gamma, x))
    return unbounded_where(_meets_gamma_pole(x), rounded_outward(*ends, SPECIAL_ERROR))


def _enclose_loggamma(loggamma: np.ufunc, x: Ends) -> Ends:
    low, high = _enclose_valley(loggamma, clipped_ends(x, (0.0, np.inf)))
    # Near its zeros the error is absolute, not relative.
    ends = rounded_outward(low - LIBRARY_ERROR, high + LIBRARY_ERROR, SPECIAL_ERROR)
    return unbounded_where(x[1] <= 0, ends)


def _enclose_digamma(psi: np.ufunc, x: Ends) -> Ends:
    # Adding 0 turns -0.0, where psi is +inf, into 0.0.
    ends = rounded_outward(psi(x[0] + 0.0) - LIBRARY_ERROR, psi(x[1]) + LIBRARY_ERROR, SPECIAL_ERROR)
    return unbounded_where(_meets_gamma_pole(x), ends)


def _sampled_unless(known: Mask, ends: Ends, function: ArrayFunction, *arguments: Ends) -> Ends:
    return ends if np.all(known) else ends_where(known, ends, enclose_by_sampling(function, *arguments))


def _positive_ends(low: Floats, high: Floats) -> Ends:
    return rounded_outward(np.fmax(low, 0.0), high + LEAST_NORMAL, SPECIAL_ERROR)


def _enclose_beta(beta: np.ufunc, a: Ends, b: Ends) -> Ends:
    ends = _positive_ends(beta(a[1], b[1]), beta(a[0], b[0]))
    return _sampled_unless((a[0] >= 0) & (b[0] >= 0), ends, beta, a, b)


def _enclose_bessel_i(iv: np.ufunc, order: Ends, x: Ends) -> Ends:
    ends = _positive_ends(iv(order[1], x[0]), iv(order[0], x[1]))
    return _sampled_unless((order[0] >= 0) & (x[0] >= 0), ends, iv, order, x)


def _enclose_bessel_k(kv: np.ufunc, order: Ends, x: Ends) -> Ends:
    least, greatest = enclose_absolute(order)
    nearest = np.clip(x[0], 0.0, BESSEL_K_VANISHES)
    return unbounded_where(x[1] < 0, _positive_ends(kv(least, x[1]), kv(greatest, nearest)))


def _enclose_bessel_wave(function: np.ufunc, order: Ends, x: Ends) -> Ends:
    """J or Y: sampled over about a period at most, and never beyond their decaying amplitude."""
    few_waves = x[1] - x[0] <= SAMPLED_WAVE_PHASE
    ends = unbounded_where(~few_waves, enclose_by_sampling(function, order, x))
    nearest = enclose_absolute(x)[0]
    highest_order = enclose_absolute(order)[1]
    # J^2 + Y^2 <= 2 / (pi sqrt(x^2 - order^2)). Where the root is NaN, there is no bound.
    root = np.sqrt((nearest - highest_order) * (nearest + highest_order))
    amplitude = np.fmin(np.sqrt(2 / np.pi / root), np.inf)
    if function.__name__ == "jv":
        amplitude = np.where(order[0] >= 0, np.minimum(amplitude, 1.0), amplitude)
    return clipped_ends(ends, rounded_outward(-amplitude, amplitude + LEAST_NORMAL, SPECIAL_ERROR))


def _has_many_airy_waves(x: Ends) -> Mask:
    phase = (x[1] - x[0]) * np.sqrt(abs(x[0]))
    return (x[0] < 0) & ~(phase <= SAMPLED_WAVE_PHASE)


def _enclose_airy_ai(ai: np.ufunc, x: Ends) -> Ends:
    ends = _sampled_unless(x[0] >= 0, _positive_ends(ai(x[1]), ai(x[0])), ai, x)
    return clipped_ends(unbounded_where(_has_many_airy_waves(x), ends), AIRY_AI_RANGE)


def _enclose_airy_bi(bi: np.ufunc, x: Ends) -> Ends:
    last = bi(x[1])
    ends = _sampled_unless(x[0] >= 0, _positive_ends(bi(x[0]), last), bi, x)
    least, greatest_left = AIRY_BI_LEFT_RANGE
    greatest = np.fmin(np.maximum(last * AIRY_BI_MARGIN, greatest_left), np.inf)
    return clipped_ends(unbounded_where(_has_many_airy_waves(x), ends), (least, greatest))


def _enclose_zeta(zeta: np.ufunc, s: Ends) -> Ends:
    return unbounded_where((s[0] <= 1) & (s[1] >= 1), enclose_by_sampling(zeta, s))


def _probability_ends(low: Floats, high: Floats) -> Ends:
    return clipped_ends(_positive_ends(low, np.fmin(high, 1.0)), (0.0, 1.0))


def _enclose_lower_gamma(function: np.ufunc, a: Ends, x: Ends) -> Ends:
    return _probability_ends(function(a[1], x[0]), function(a[0], x[1]))


def _enclose_upper_gamma(function: np.ufunc, a: Ends, x: Ends) -> Ends:
    return _probability_ends(function(a[0], x[1]), function(a[1], x[0]))


def _enclose_incomplete_beta(betainc: np.ufunc, a: Ends, b: Ends, x: Ends) -> Ends:
    return _probability_ends(betainc(a[1], b[0], x[0]), betainc(a[0], b[1], x[1]))


def _enclose_expi(expi: np.ufunc, x: Ends) -> Ends:
    """It falls to -inf at 0, and rises from there through a zero, near which its error is absolute."""
    first, last = expi(x[0]), expi(x[1])
    margin = np.where(x[1] > 0, LIBRARY_ERROR, LEAST_NORMAL)
    low = np.where((x[0] <= 0) & (x[1] >= 0), -np.inf, np.minimum(first, last))
    return rounded_outward(low - margin, np.maximum(first, last) + margin, SPECIAL_ERROR)


SPECIAL_ENCLOSURES: dict[str, EnclosureRule] = {
    "lower_gamma": _enclose_lower_gamma,
    "upper_gamma": _enclose_upper_gamma,
    "betainc": _enclose_incomplete_beta,
    "expi": _enclose_expi,
    "erfc": _enclose_erfc,
    "gamma": _enclose_gamma,
    "loggamma": _enclose_loggamma,
    "psi": _enclose_digamma,
    "euler_beta": _enclose_beta,
    "riemann_zeta": _enclose_zeta,
    "airy_ai": _enclose_airy_ai,
    "airy_bi": _enclose_airy_bi,
    "iv": _enclose_bessel_i,
    "kv": _enclose_bessel_k,
    "jv": _enclose_bessel_wave,
    "bessel_y": _enclose_bessel_wave,
}
