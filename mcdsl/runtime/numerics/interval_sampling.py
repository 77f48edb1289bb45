"""Enclosures from samples, for functions of which nothing else is known."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .interval_arithmetic import Ends, unbounded_where

SPECIAL_ERROR = 1e-11

# Uneven, so that a wave cannot fall in step with them.
_SAMPLED_FRACTIONS = (0.0, 0.093, 0.229, 0.347, 0.509, 0.631, 0.787, 0.911, 1.0)


def enclose_by_sampling(function: Callable[..., Any], *arguments: Ends) -> Ends:
    """The range on a grid, plus a margin for its curvature. This is an estimate, not a proof.

    Where the grid does not look smooth (a pole, many waves, the edge of the domain) the result is unbounded.
    """
    varying = [k for k, (low, high) in enumerate(arguments) if np.any(low != high)]
    fractions = np.array(_SAMPLED_FRACTIONS[:: 1 if len(varying) <= 2 else 2])
    rank = max(np.ndim(low) for low, _ in arguments)
    grid = [low for low, _ in arguments]
    for axis, k in enumerate(varying):
        low, high = arguments[k]
        t = fractions.reshape(-1, *[1] * (len(varying) - axis - 1 + rank))
        grid[k] = np.clip(low * (1 - t) + high * t, low, high)
    values = np.asarray(function(*grid), float)
    axes = tuple(range(len(varying)))
    low, high = values.min(axes), values.max(axes)

    share = (np.diff(fractions)[:-1] / (fractions[2:] - fractions[:-2])).reshape(-1, *[1] * (values.ndim - 1))
    bend = np.zeros_like(low)
    for axis in axes:
        line = np.moveaxis(values, axis, 0)
        bend = bend + abs(line[:-2] + share * (line[2:] - line[:-2]) - line[1:-1]).max(axes)
    noise = SPECIAL_ERROR * np.maximum(abs(low), abs(high))
    smooth = (bend <= 0.2 * (high - low) + noise) & np.isfinite(noise)
    return unbounded_where(~smooth, (low - 2 * bend - noise, high + 2 * bend + noise))
