"""Enclosures of the elementary functions, from their values at the ends and at the turning points between.

See Moore, Kearfott and Cloud (2009, Introduction to Interval Analysis). Each rule takes the ufunc first, so
that this module needs no import of scipy.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .incomplete import LAMBERT_BRANCH_POINT
from .interval_arithmetic import (
    LEAST_NORMAL,
    LIBRARY_ERROR,
    EnclosureRule,
    Ends,
    EndsLike,
    corner_hull,
    enclose_absolute,
    ends_where,
    rounded_outward,
    unbounded_where,
)


class MonotoneShape(NamedTuple):
    """The domain and the image are None where they are the whole line."""

    rises: bool
    domain: tuple[float, float] | None = None
    image: tuple[float, float] | None = None


MONOTONE_FUNCTIONS = {
    "expm1": MonotoneShape(rises=True, image=(-1.0, np.inf)),
    "log": MonotoneShape(rises=True, domain=(0.0, np.inf)),
    "log1p": MonotoneShape(rises=True, domain=(-1.0, np.inf)),
    "sqrt": MonotoneShape(rises=True, domain=(0.0, np.inf)),
    "cbrt": MonotoneShape(rises=True),
    "arcsin": MonotoneShape(rises=True, domain=(-1.0, 1.0)),
    "arccos": MonotoneShape(rises=False, domain=(-1.0, 1.0)),
    "arctan": MonotoneShape(rises=True),
    "sinh": MonotoneShape(rises=True),
    "tanh": MonotoneShape(rises=True, image=(-1.0, 1.0)),
    "arcsinh": MonotoneShape(rises=True),
    "arccosh": MonotoneShape(rises=True, domain=(1.0, np.inf)),
    "arctanh": MonotoneShape(rises=True, domain=(-1.0, 1.0)),
    "erf": MonotoneShape(rises=True, image=(-1.0, 1.0)),
    "erfinv": MonotoneShape(rises=True, domain=(-1.0, 1.0)),
    "erfcinv": MonotoneShape(rises=False, domain=(0.0, 2.0)),
    "lambert_w": MonotoneShape(rises=True, domain=(LAMBERT_BRANCH_POINT, np.inf)),
    "ellipk": MonotoneShape(rises=True, domain=(-np.inf, 1.0)),
    "ellipe": MonotoneShape(rises=False, domain=(-np.inf, 1.0)),
}


def clipped_ends(x: Ends, limits: EndsLike) -> Ends:
    return np.maximum(x[0], limits[0]), np.minimum(x[1], limits[1])


def enclose_monotone(function: np.ufunc, x: Ends) -> Ends:
    rises, domain, image = MONOTONE_FUNCTIONS[function.__name__]
    if domain:
        x = clipped_ends(x, domain)
    low, high = function(x[0]), function(x[1])
    if not rises:
        low, high = high, low
    ends = rounded_outward(low, high, LIBRARY_ERROR)
    if image:
        ends = clipped_ends(ends, image)
    if domain:
        ends = unbounded_where(x[0] > x[1], ends)  # wholly outside the domain
    return ends


def _enclose_exp(exp: np.ufunc, x: Ends) -> Ends:
    low, high = rounded_outward(exp(x[0]), exp(x[1]) + LEAST_NORMAL, LIBRARY_ERROR)
    # Staying on the right side of 1 keeps the sign of exp(x) - 1.
    least = x[0] >= 0  # as a number: 1 right of 0, and 0 left of it
    return np.maximum(low, least), np.where(x[1] <= 0, np.minimum(high, 1.0), high)


def _enclose_cosh(cosh: np.ufunc, x: Ends) -> Ends:
    least, greatest = enclose_absolute(x)
    low, high = rounded_outward(cosh(least), cosh(greatest), LIBRARY_ERROR)
    return np.maximum(low, 1.0), high


def _meets_lattice(x: Ends, phase: float, period: float) -> Mask:
    """Whether the interval may hold phase + k * period for a whole k."""
    first, last = rounded_outward((x[0] - phase) / period, (x[1] - phase) / period, LIBRARY_ERROR)
    first_whole: Floats = np.ceil(first - LIBRARY_ERROR)
    return first_whole <= last + LIBRARY_ERROR


def _enclose_wave(wave: np.ufunc, x: Ends) -> Ends:
    maximum_at = np.pi / 2 if wave is np.sin else 0.0
    first, last = wave(x[0]), wave(x[1])
    low, high = rounded_outward(np.minimum(first, last), np.maximum(first, last), LIBRARY_ERROR)
    low = np.where(_meets_lattice(x, maximum_at + np.pi, 2 * np.pi), -1.0, np.maximum(low, -1.0))
    high = np.where(_meets_lattice(x, maximum_at, 2 * np.pi), 1.0, np.minimum(high, 1.0))
    return low, high


def _enclose_tan(tan: np.ufunc, x: Ends) -> Ends:
    ends = rounded_outward(tan(x[0]), tan(x[1]), LIBRARY_ERROR)
    return unbounded_where(_meets_lattice(x, np.pi / 2, np.pi), ends)


def _enclose_angle(arctan2: np.ufunc, y: Ends, x: Ends) -> Ends:
    corners = corner_hull(arctan2, y, x)
    meets_cut = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)  # touching counts, as a zero may be -0.0
    return rounded_outward(*ends_where(meets_cut, (-np.pi, np.pi), corners), LIBRARY_ERROR)


def _enclose_log_add_exp(logaddexp: np.ufunc, a: Ends, b: Ends) -> Ends:
    # Near its zeros the error is absolute, not relative.
    low, high = logaddexp(a[0], b[0]) - LIBRARY_ERROR, logaddexp(a[1], b[1]) + LIBRARY_ERROR
    return rounded_outward(np.maximum(low, np.maximum(a[0], b[0])), high, LIBRARY_ERROR)


ELEMENTARY_ENCLOSURES: dict[str, EnclosureRule] = {
    "logaddexp": _enclose_log_add_exp,
    "exp": _enclose_exp,
    "cosh": _enclose_cosh,
    "sin": _enclose_wave,
    "cos": _enclose_wave,
    "tan": _enclose_tan,
    "arctan2": _enclose_angle,
}
