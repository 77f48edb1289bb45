"""Enclosures from samples, for functions of which nothing else is known. The heuristic is our own."""

import numpy as np

from .arrays import Floats
from .duck_array import ArrayFunction
from .interval_arithmetic import Ends, unbounded_where

SPECIAL_ERROR = 1e-11  # the relative error allowed to scipy's special functions, which promise none
# Where an interval is sampled. They are uneven, so that a wave cannot fall in step with them.
SAMPLED_FRACTIONS = (0.0, 0.093, 0.229, 0.347, 0.509, 0.631, 0.787, 0.911, 1.0)
SAMPLED_FULL_AXES = 2  # with more arguments that vary, every other fraction is dropped to keep the grid small
SAMPLED_SMOOTH_BEND = 0.2  # a bend above this share of the range means that the grid misses the shape
SAMPLED_BEND_MARGIN = 2  # in bends; a parabola strays a quarter of one between neighbouring samples


def _sampling_grid(arguments: tuple[Ends, ...], varying: list[int], fractions: Floats) -> list[Floats]:
    """The arguments, with a new leading axis for each one that varies."""
    rank = max(np.ndim(low) for low, _ in arguments)
    grid = [low for low, _ in arguments]
    for axis, k in enumerate(varying):
        low, high = arguments[k]
        later_axes = len(varying) - axis - 1 + rank
        t = fractions.reshape(-1, *[1] * later_axes)
        grid[k] = np.clip(low * (1 - t) + high * t, low, high)
    return grid


def _sampled_bend(values: Floats, axes: tuple[int, ...], fractions: Floats) -> Floats:
    """The furthest that a sample lies from the chord between its neighbours, summed over the axes."""
    share = np.diff(fractions)[:-1] / (fractions[2:] - fractions[:-2])
    share = share.reshape(-1, *[1] * (values.ndim - 1))
    bend: Floats = np.zeros(values.shape[len(axes) :])
    for axis in axes:
        line = np.moveaxis(values, axis, 0)
        chord = line[:-2] + share * (line[2:] - line[:-2])
        bend = bend + abs(chord - line[1:-1]).max(axes)
    return bend


def enclose_by_sampling(function: ArrayFunction, *arguments: Ends) -> Ends:
    """The range on a grid, plus a margin for its curvature. This is an estimate, not a proof.

    Where the grid does not look smooth (a pole, many waves, the edge of the domain) the result is unbounded.
    """
    varying = [k for k, (low, high) in enumerate(arguments) if np.any(low != high)]
    fractions = np.array(SAMPLED_FRACTIONS if len(varying) <= SAMPLED_FULL_AXES else SAMPLED_FRACTIONS[::2])
    values = np.asarray(function(*_sampling_grid(arguments, varying, fractions)), float)
    axes = tuple(range(len(varying)))
    low, high = values.min(axes), values.max(axes)
    bend = _sampled_bend(values, axes, fractions)
    noise = SPECIAL_ERROR * np.maximum(abs(low), abs(high))
    smooth = (bend <= SAMPLED_SMOOTH_BEND * (high - low) + noise) & np.isfinite(noise)
    margin = SAMPLED_BEND_MARGIN * bend
    return unbounded_where(~smooth, (low - margin - noise, high + margin + noise))
