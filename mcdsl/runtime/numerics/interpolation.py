"""Which cell of a table holds a point, and the slopes of a cubic spline through the table.

The spline has the not-a-knot ends of de Boor (A Practical Guide to Splines, chapter 4). Its tridiagonal
system is solved by elimination without pivoting.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from .arrays import Floats, Reals
from .operands import Numbers
from .simplest import in_simplest_numbers, is_extended, is_interval, is_wide
from .special import join_rows
from .wide_number import WIDE_NOISE_MARGIN

# A map of the cube can round a point past the end of its range, so a table reaches a little further.
KNOT_ROUND_OFF = 1e-15  # of the largest knot
LARGEST_OVERHANG = 1e-9  # of the last cell, for a table that spans many decades
KEPT_SPLINES = 16  # formulas outside the kernel ask for the same slopes at every call


def _plain_knots(knots: Any) -> Floats:
    knots = knots.low if is_interval(knots) else knots.floats() if hasattr(knots, "mantissa") else knots
    return np.ravel(knots)


def _cells(knots: Floats, x: Reals, slack: Reals = 0.0) -> Floats:
    ends, neighbours = knots[[0, -1]], knots[[1, -2]]
    overhang = np.minimum(KNOT_ROUND_OFF * abs(ends).max(), LARGEST_OVERHANG * abs(ends - neighbours))
    below, above = np.maximum(overhang, KNOT_ROUND_OFF * abs(ends))
    is_inside = (x + slack >= ends[0] - below) & (x - slack <= ends[1] + above)
    return np.where(is_inside, np.searchsorted(knots[1:-1], x, side="right") + 1.0, np.nan)


@in_simplest_numbers
def table_cell(knots: Numbers, x: Numbers) -> Numbers:
    """k, counted from 1, where knots[k] <= x <= knots[k + 1]. It is NaN outside the rising knots."""
    rising = _plain_knots(knots)
    point: Any = x
    cell: Any
    if is_interval(point):
        ends = (np.clip(end, rising[0], rising[-1]) for end in (point.low, point.high))
        cell = type(point)(*(_cells(rising, end) for end in ends))
    elif is_wide(point):
        cells = _cells(rising, point.floats(), WIDE_NOISE_MARGIN * point.spread())
        cell = type(point)(cells, invalid=point.invalid | (np.isnan(cells) & ~np.isnan(point.mantissa)))
    else:
        cell = _cells(rising, point.floats() if is_extended(point) else point)
        cell = cell if np.ndim(cell) else cell[None]
    found: Numbers = cell
    return found


def _not_a_knot_slopes(h: list[float], chords: list[Any]) -> list[Any]:
    """From the width of each cell, and the slope of the chord across it."""
    if len(h) == 1:
        return [chords[0], chords[0]]
    if len(h) == 2:  # a parabola
        bend = (chords[1] - chords[0]) / (h[0] + h[1])
        return [chords[0] - bend * h[0], chords[0] + bend * h[0], chords[1] + bend * h[1]]

    def at_end(outer: int, inner: int) -> Any:
        both = h[outer] + h[inner]
        share = h[outer] / both
        return (share + 2) * h[inner] * chords[outer] + share * h[outer] * chords[inner]

    inner = range(1, len(h))
    lower = [0.0, *h[1:], h[-1] + h[-2]]
    diagonal = [h[1], *(2 * (h[k - 1] + h[k]) for k in inner), h[-2]]
    upper = [h[0] + h[1], *h[:-1]]
    slopes = [
        at_end(0, 1),
        *(3 * (h[k] * chords[k - 1] + h[k - 1] * chords[k]) for k in inner),
        at_end(-1, -2),
    ]
    for k in range(1, len(slopes)):
        ratio = lower[k] / diagonal[k - 1]
        diagonal[k] -= ratio * upper[k - 1]
        slopes[k] = slopes[k] - ratio * slopes[k - 1]
    slopes[-1] = slopes[-1] / diagonal[-1]
    for k in reversed(range(len(h))):
        slopes[k] = (slopes[k] - upper[k] * slopes[k + 1]) / diagonal[k]
    return slopes


@lru_cache(KEPT_SPLINES)
def _fixed_slopes(widths: bytes, chords: bytes) -> Floats:
    return np.array(_not_a_knot_slopes(list(np.frombuffer(widths)), list(np.frombuffer(chords))))[:, None]


@in_simplest_numbers
def spline_slopes(knots: Numbers, values: Numbers) -> Numbers:
    """At each knot. They are linear in the values, which may differ from point to point."""
    widths = np.diff(_plain_knots(knots))
    chords: Any = (values[1:] - values[:-1]) / widths[:, None]
    slopes: Any
    if isinstance(chords, np.ndarray) and chords.shape[1] == 1:
        slopes = _fixed_slopes(widths.tobytes(), chords.tobytes()).copy()
    else:
        slopes = join_rows(*_not_a_knot_slopes(list(widths), [chords[k] for k in range(len(widths))]))
    found: Numbers = slopes
    return found
