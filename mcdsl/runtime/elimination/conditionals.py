"""Draws each axis from its table, given the cells of its parents. The density of every point is exact.

A share of each continuous conditional is spread evenly over its cells, and over a tail beyond either end, so
that no part of the domain is left out (Hesterberg 1995, Technometrics 37).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices
from .grids import Grid

EVENLY_DRAWN_SHARE = 0.03  # of all points have some axis drawn evenly among its cells
SPILT_SHARE = 0.01  # of a chance goes to each cell beside it, whose near end may hold more than its middle
# Across a wide cell of a parent, a narrow conditional moves by many of its widths. So a share is made wider.
WIDENING_POWER = 1 / 32
WIDENED_MULTIPLE = 2  # of the even share
LARGEST_BELOW_ONE = 1 - 2.0**-53
NEAREST_FACE = 1e-140  # keeps a point in a tail finite, even when squared


class Conditional(NamedTuple):
    parents: tuple[int, ...]
    cumulative: Floats  # from 0 to 1 along the last dimension, with one before it for each parent
    starts: Floats  # of the cells, which for a continuous axis begin and end with a tail
    widths: Floats
    is_discrete: bool


def conditional_on(grid: Grid, parents: tuple[int, ...], chances: Floats, even_share: float) -> Conditional:
    tails = 0 if grid.is_discrete else 1
    count = chances.shape[-1] + 2 * tails
    cumulative = np.zeros((*chances.shape[:-1], count + 1))
    cumulative[..., 1 + tails : count + 1 - tails] = chances
    if tails:
        widened = chances**WIDENING_POWER
        cumulative[..., 2:-1] += widened * (WIDENED_MULTIPLE * even_share / widened.sum(-1, keepdims=True))
        spilt = SPILT_SHARE * chances
        cumulative[..., 1:-2] += spilt
        cumulative[..., 3:] += spilt
    cumulative[..., 1:] += even_share / count
    np.cumsum(cumulative, axis=-1, out=cumulative)
    cumulative /= cumulative[..., -1:].copy()
    if grid.is_discrete:
        return Conditional(parents, cumulative, grid.nodes, np.ones(count), True)
    widths = np.pad(np.diff(grid.edges), 1, mode="edge")
    return Conditional(parents, cumulative, np.append(grid.edges[0], grid.edges), widths, False)


def _cell_at(cumulative: Floats, first: Indices, count: int, u: Floats) -> Indices:
    """By bisection: the last place among so many from `first` whose entry is not above u."""
    place = first.copy()
    while count > 1:
        half = count // 2
        place += (cumulative[half:].take(place) <= u) * half
        count -= half
    return place


def _in_tails(
    y: Floats, stretch: Floats, share: Floats, points: Indices, outward: float, edge: float
) -> None:
    """Moves these points of an end cell out to a distance of 1 / share - 1 widths from the edge."""
    share = np.maximum(share, NEAREST_FACE)
    y[points] = edge + outward * (1 / share - 1)
    stretch[points] /= share**2


def drawn_from(conditionals: Sequence[Conditional], u: Floats, v: Floats) -> Floats:
    """The point, and in one more row the logarithm of the reciprocal of its density."""
    drawn = np.zeros((len(u) + 1, u.shape[1]))
    rows: list[Indices] = []  # of each axis's cell in its children's tables
    for axis, (parents, table, starts, widths, is_discrete) in enumerate(conditionals):
        count = len(starts)
        first = np.zeros(u.shape[1], np.intp)
        for parent, stride in zip(parents, table.strides, strict=False):
            first += rows[parent] * (stride // table.itemsize)
        cumulative = table.ravel()
        share = np.clip(u[axis], 0.0, LARGEST_BELOW_ONE)
        place = _cell_at(cumulative, first, count, share)
        cell = place - first
        below = cumulative.take(place)
        chance = cumulative[1:].take(place) - below
        if is_discrete:
            drawn[axis] = cell
            drawn[-1] -= np.log(chance)
            rows.append(cell)
            continue
        stretch = widths.take(cell) / chance
        drawn[axis] = starts.take(cell) + (share - below) * stretch
        low, high = np.flatnonzero(cell == 0), np.flatnonzero(cell == count - 1)
        _in_tails(drawn[axis], stretch, share[low] / chance[low], low, -widths[0], starts[0])
        _in_tails(drawn[axis], stretch, v[axis, high] / chance[high], high, widths[-1], starts[-1])
        drawn[-1] += np.log(stretch)
        rows.append(np.clip(cell - 1, 0, count - 3))
    return drawn
