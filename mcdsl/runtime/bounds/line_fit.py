"""Straight-line pieces that follow a density of one variable closely."""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .boxes import LINE_PROBES, Boxes, BoxFunction, enclose_sizes, joined_boxes, probe_values

_FIT_BUDGET = 2**16
_FIT_ROUNDS = 40
_HIDDEN_SHARE = 1e-11


class LineFit(NamedTuple):
    """Pieces in no particular order. Each runs from `start * mean` to `(2 - start) * mean`."""

    boxes: Boxes
    mean: Floats
    start: Floats
    hidden: Floats  # a bound on the mass of any feature that was noticed but not resolved


def fit_lines(bound: BoxFunction, value: BoxFunction, boxes: Boxes, top: Floats, tolerance: float) -> LineFit:
    """Cut until a piece's share of the mass, times its squared relative error, is within `tolerance`.

    `top` is a known bound on each box; where it is infinite, only values are used. Elsewhere the enclosure
    is watched too. For a smooth function it narrows in step with the piece, so one that does not holds a
    spike, a dip or a jump, which is then followed however narrow it is.
    """
    finished: list[tuple[Boxes, Any]] = []
    expected_slope: Any = np.zeros(len(top))
    parent: Any = np.arange(len(top))
    finished_mass, room = 0.0, _FIT_BUDGET
    with np.errstate(all="ignore"):
        for rounds_left in reversed(range(_FIT_ROUNDS)):
            width = boxes.width[0]
            low, high = enclose_sizes(bound, boxes)
            mean, start, misfit = _fitted_lines(abs(probe_values(value, boxes, np.isinf(high))))
            total = finished_mass + (mean * width).sum()
            share = mean * width / total
            spread = np.where(np.isfinite(top), np.minimum(high, top) - low, 0.0)
            hidden = np.where(spread > 3 * expected_slope * width + 1e-10 * mean, spread * width, 0.0)
            # Where most parts of one cut fail to narrow, the cause is no narrow feature.
            widespread = np.bincount(parent, hidden > 0) > 0.5 * np.bincount(parent)
            hidden[widespread[parent] & (expected_slope > 0)] = 0

            parts = np.where(share > 10 * _HIDDEN_SHARE, np.ceil((misfit**2 * share / tolerance) ** 0.2), 1)
            parts = np.where(hidden > _HIDDEN_SHARE * total, np.maximum(parts, 8), parts)
            at_end = np.minimum(boxes.u, boxes.v)[0] == 0
            parts = np.where(at_end & (parts > 1), 16, np.clip(parts, 1, 64))
            parts = np.where(boxes.divisible[0] & (rounds_left > 0), parts, 1).astype(np.intp)
            if parts[parts > 1].sum() > room // 2:
                order = np.argsort(-np.maximum(misfit * share, hidden / total), kind="stable")
                parts[order[np.cumsum((parts * (parts > 1))[order]) > room // 2]] = 1

            done, chosen = np.flatnonzero(parts == 1), np.flatnonzero(parts > 1)
            finished.append((boxes.at(done), np.array([mean[done], start[done], hidden[done]])))
            finished_mass += (mean * width)[done].sum()
            if not len(chosen):
                break
            # Cuts near an end are uneven, so a parent there says nothing about its parts.
            even = width <= 4 * np.minimum(boxes.u, boxes.v)[0]
            slope = np.where(even, spread / width, 0.0)
            boxes, parent = boxes.at(chosen).cut(0, parts[chosen])
            expected_slope, top = slope[chosen][parent], top[chosen][parent]
            room -= len(parent)
    pieces, columns = zip(*finished, strict=True)
    return LineFit(joined_boxes(*pieces), *np.concatenate(columns, 1))


def _fitted_lines(values: Any) -> tuple[Any, Any, Any]:
    """The mean, relative starting height and relative error of a positive line through each set of probes."""
    values[:, ~np.isfinite(values).all(0)] = 0
    mean = np.maximum(values[0] / 2 + values[2] / 2, values[1] / 2)
    relative = values / np.where(mean > 0, mean, 1.0)
    rise = np.clip((relative[2] - relative[0]) / (LINE_PROBES[2] - LINE_PROBES[0]), -1.9, 1.9)
    misfit = abs(1 + rise * (np.array(LINE_PROBES)[:, None] - 0.5) - relative).max(0)
    return mean, 1 - rise / 2, misfit
