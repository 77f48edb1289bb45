"""Enclosures of the elementary functions, and of the special functions whose shape is known.

Each rule takes the ufunc first, so that this module needs no import of scipy.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .interval_arithmetic import (
    LEAST_NORMAL,
    LIBRARY_ERROR,
    Ends,
    corner_hull,
    enclose_absolute,
    ends_where,
    rounded_outward,
    unbounded_where,
)
from .interval_sampling import SPECIAL_ERROR, enclose_by_sampling

_WHOLE_LINE = (-np.inf, np.inf)
_GAMMA_TURNS_AT = 1.4616321449683623

# name: (rises, domain, range)
MONOTONE_FUNCTIONS: dict[str, tuple[bool, Ends, Ends]] = {
    "expm1": (True, _WHOLE_LINE, (-1.0, np.inf)),
    "log": (True, (0.0, np.inf), _WHOLE_LINE),
    "log1p": (True, (-1.0, np.inf), _WHOLE_LINE),
    "sqrt": (True, (0.0, np.inf), _WHOLE_LINE),
    "cbrt": (True, _WHOLE_LINE, _WHOLE_LINE),
    "arcsin": (True, (-1.0, 1.0), _WHOLE_LINE),
    "arccos": (False, (-1.0, 1.0), _WHOLE_LINE),
    "arctan": (True, _WHOLE_LINE, _WHOLE_LINE),
    "sinh": (True, _WHOLE_LINE, _WHOLE_LINE),
    "tanh": (True, _WHOLE_LINE, (-1.0, 1.0)),
    "arcsinh": (True, _WHOLE_LINE, _WHOLE_LINE),
    "arccosh": (True, (1.0, np.inf), _WHOLE_LINE),
    "arctanh": (True, (-1.0, 1.0), _WHOLE_LINE),
    "erf": (True, _WHOLE_LINE, (-1.0, 1.0)),
    "erfinv": (True, (-1.0, 1.0), _WHOLE_LINE),
    "erfcinv": (False, (0.0, 2.0), _WHOLE_LINE),
    "ellipk": (True, (-np.inf, 1.0), _WHOLE_LINE),
    "ellipe": (False, (-np.inf, 1.0), _WHOLE_LINE),
}


def _clipped_ends(x: Ends, limits: Ends) -> Ends:
    return np.maximum(x[0], limits[0]), np.minimum(x[1], limits[1])


def enclose_monotone(function: Any, x: Ends) -> Ends:
    rises, domain, limits = MONOTONE_FUNCTIONS[function.__name__]
    if domain is not _WHOLE_LINE:
        x = _clipped_ends(x, domain)
    first, last = function(x[0]), function(x[1])
    ends = (
        rounded_outward(first, last, LIBRARY_ERROR) if rises else rounded_outward(last, first, LIBRARY_ERROR)
    )
    if limits is not _WHOLE_LINE:
        ends = _clipped_ends(ends, limits)
    return ends if domain is _WHOLE_LINE else unbounded_where(x[0] > x[1], ends)


def _enclose_exp(exp: Any, x: Ends) -> Ends:
    low, high = rounded_outward(exp(x[0]), exp(x[1]) + LEAST_NORMAL, LIBRARY_ERROR)
    # Staying on the right side of 1 keeps the sign of exp(x) - 1.
    return np.maximum(low, x[0] >= 0), np.where(x[1] <= 0, np.minimum(high, 1.0), high)


def _enclose_cosh(cosh: Any, x: Ends) -> Ends:
    least, greatest = enclose_absolute(x)
    low, high = rounded_outward(cosh(least), cosh(greatest), LIBRARY_ERROR)
    return np.maximum(low, 1.0), high


def _meets_lattice(x: Ends, phase: float, period: float) -> Any:
    """Whether the interval may hold phase + k * period for a whole k."""
    first, last = rounded_outward((x[0] - phase) / period, (x[1] - phase) / period, LIBRARY_ERROR)
    return np.ceil(first - LIBRARY_ERROR) <= last + LIBRARY_ERROR


def _enclose_wave(wave: Any, x: Ends) -> Ends:
    crest = np.pi / 2 if wave is np.sin else 0.0
    first, last = wave(x[0]), wave(x[1])
    low, high = rounded_outward(np.minimum(first, last), np.maximum(first, last), LIBRARY_ERROR)
    return (
        np.where(_meets_lattice(x, crest + np.pi, 2 * np.pi), -1.0, np.maximum(low, -1.0)),
        np.where(_meets_lattice(x, crest, 2 * np.pi), 1.0, np.minimum(high, 1.0)),
    )


def _enclose_tan(tan: Any, x: Ends) -> Ends:
    ends = rounded_outward(tan(x[0]), tan(x[1]), LIBRARY_ERROR)
    return unbounded_where(_meets_lattice(x, np.pi / 2, np.pi), ends)


def _enclose_angle(arctan2: Any, y: Ends, x: Ends) -> Ends:
    corners = corner_hull(arctan2, y, x)
    meets_cut = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)  # touching counts, as a zero may be -0.0
    return rounded_outward(*ends_where(meets_cut, (-np.pi, np.pi), corners), LIBRARY_ERROR)


def _enclose_erfc(erfc: Any, x: Ends) -> Ends:
    low, high = rounded_outward(erfc(x[1]), erfc(x[0]) + LEAST_NORMAL, SPECIAL_ERROR)
    return low, np.minimum(high, 2.0)


def _meets_gamma_pole(x: Ends) -> Any:
    return (x[0] < 0) & (np.ceil(x[0]) <= x[1])


def _enclose_valley(function: Any, x: Ends) -> Ends:
    """Gamma or its logarithm, right of 0."""
    first, last = (np.where((end == 0) | (end == np.inf), np.inf, function(end)) for end in x)
    return function(np.clip(_GAMMA_TURNS_AT, *x)), np.maximum(first, last)


def _enclose_gamma(gamma: Any, x: Ends) -> Ends:
    # Between two poles its size is convex, so is greatest at an end.
    first, last = gamma(x[0]), gamma(x[1])
    size = np.maximum(abs(first), abs(last)) + LEAST_NORMAL
    left = ends_where(np.floor(x[0]) % 2 == 0, (0.0, size), (-size, 0.0))
    if np.any(x[0] < 0):
        left = _clipped_ends(left, enclose_by_sampling(gamma, x))
    ends = rounded_outward(*ends_where(x[0] < 0, left, _enclose_valley(gamma, x)), SPECIAL_ERROR)
    return unbounded_where(_meets_gamma_pole(x), ends)


def _enclose_loggamma(loggamma: Any, x: Ends) -> Ends:
    low, high = _enclose_valley(loggamma, _clipped_ends(x, (0.0, np.inf)))
    return unbounded_where(
        x[1] <= 0, rounded_outward(low - LIBRARY_ERROR, high + LIBRARY_ERROR, SPECIAL_ERROR)
    )


def _enclose_digamma(psi: Any, x: Ends) -> Ends:
    ends = rounded_outward(psi(x[0] + 0.0) - LIBRARY_ERROR, psi(x[1]) + LIBRARY_ERROR, SPECIAL_ERROR)
    return unbounded_where(_meets_gamma_pole(x), ends)


def _sampled_unless(known: Any, ends: Ends, function: Any, *arguments: Ends) -> Ends:
    return ends if np.all(known) else ends_where(known, ends, enclose_by_sampling(function, *arguments))


def _positive_ends(low: Any, high: Any) -> Ends:
    return rounded_outward(np.fmax(low, 0.0), high + LEAST_NORMAL, SPECIAL_ERROR)


def _enclose_beta(beta: Any, a: Ends, b: Ends) -> Ends:
    ends = _positive_ends(beta(a[1], b[1]), beta(a[0], b[0]))
    return _sampled_unless((a[0] >= 0) & (b[0] >= 0), ends, beta, a, b)


def _enclose_bessel_i(iv: Any, order: Ends, x: Ends) -> Ends:
    ends = _positive_ends(iv(order[1], x[0]), iv(order[0], x[1]))
    return _sampled_unless((order[0] >= 0) & (x[0] >= 0), ends, iv, order, x)


def _enclose_bessel_k(kv: Any, order: Ends, x: Ends) -> Ends:
    least, greatest = enclose_absolute(order)
    # scipy gives NaN far out, where K has long since underflowed.
    nearest = np.clip(x[0], 0.0, 1e8)
    return unbounded_where(x[1] < 0, _positive_ends(kv(least, x[1]), kv(greatest, nearest)))


def _enclose_bessel_wave(function: Any, order: Ends, x: Ends) -> Ends:
    """J or Y: sampled over about a period at most, and never beyond their decaying amplitude."""
    ends = unbounded_where(~(x[1] - x[0] <= 8), enclose_by_sampling(function, order, x))
    distance, highest = enclose_absolute(x)[0], enclose_absolute(order)[1]
    amplitude = np.fmin(np.sqrt(2 / np.pi / np.sqrt((distance - highest) * (distance + highest))), np.inf)
    if function.__name__ == "jv":
        amplitude = np.where(order[0] >= 0, np.minimum(amplitude, 1.0), amplitude)
    return _clipped_ends(ends, rounded_outward(-amplitude, amplitude + LEAST_NORMAL, SPECIAL_ERROR))


def enclose_airy(airy: Any, x: Ends) -> list[Ends]:
    """Ai, Ai', Bi and Bi'. The language has no use for the derivatives, which are left unbounded."""
    first, last = airy(np.minimum(x[0], 1e3)), airy(x[1])
    ai = _sampled_unless(x[0] >= 0, _positive_ends(last[0], first[0]), lambda at: airy(at)[0], x)
    bi = _sampled_unless(x[0] >= 0, _positive_ends(first[2], last[2]), lambda at: airy(at)[2], x)
    many_waves = (x[0] < 0) & ~((x[1] - x[0]) * np.sqrt(abs(x[0])) <= 8)
    ai = _clipped_ends(unbounded_where(many_waves, ai), (-0.42, 0.54))
    bi = _clipped_ends(
        unbounded_where(many_waves, bi), (-0.46, np.fmin(np.maximum(last[2] * 1.01, 0.62), np.inf))
    )
    return [ai, unbounded_where(True, x), bi, unbounded_where(True, x)]


FUNCTION_ENCLOSURES: dict[str, Callable[..., Ends]] = {
    "exp": _enclose_exp,
    "cosh": _enclose_cosh,
    "sin": _enclose_wave,
    "cos": _enclose_wave,
    "tan": _enclose_tan,
    "arctan2": _enclose_angle,
    "erfc": _enclose_erfc,
    "gamma": _enclose_gamma,
    "loggamma": _enclose_loggamma,
    "psi": _enclose_digamma,
    "beta": _enclose_beta,
    "iv": _enclose_bessel_i,
    "kv": _enclose_bessel_k,
    "jv": _enclose_bessel_wave,
    "yv": _enclose_bessel_wave,
}
