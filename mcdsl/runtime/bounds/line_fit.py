"""An adaptive piecewise-linear approximation of a density of one variable.

Each line is drawn through the nodes of Gauss's two-point rule, and a third probe measures its error. The use
of enclosures to notice what falls between the probes is our own.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices
from ..numerics.operands import CubeFunction
from .boxes import GRADED_CUT_RATIO, LINE_PROBES, Boxes, joined_boxes
from .enclosures import ValueFunction, enclose_sizes, probe_values

LINE_FIT_BUDGET = 2**16  # pieces, which limits the cost of a density that never settles
LINE_FIT_ROUNDS = 40  # enough to follow a feature down to the spacing of floats
STEEPEST_RELATIVE_RISE = 1.9  # at 2 a line would reach zero at one end of its piece

LEAST_HIDDEN_SHARE = 1e-11  # of the mass: well under `NEGLIGIBLE_SHARE`, as many such features may add up
LEAST_FITTED_SHARE = 10 * LEAST_HIDDEN_SHARE  # a lighter piece is not cut merely for its shape
HIDDEN_SLOPE_RATIO = 3  # curvature alone seldom makes a part this much steeper than its parent
ENCLOSURE_NOISE = 1e-10  # relative to the density: a spread that rounding can explain
WIDESPREAD_SHARE = 0.5  # where more of one cut's parts fail to narrow, the cause is no narrow feature

HIDDEN_FEATURE_PARTS = 8  # enough for a feature to stand out among its siblings
END_PIECE_PARTS = 16  # at an end the error follows no power law, and cuts are graded
MOST_FIT_PARTS = 64  # the error of a coarse piece is too rough a guide to go further at once


class LineFit(NamedTuple):
    """Pieces in no particular order. Each runs from `start * mean` to `(2 - start) * mean`."""

    boxes: Boxes
    mean: Floats
    start: Floats
    hidden: Floats  # a bound on the mass of any feature that was noticed but not resolved

    def at(self, index: Indices) -> "LineFit":
        return LineFit(self.boxes.at(index), self.mean[index], self.start[index], self.hidden[index])


def fit_lines(
    bound: CubeFunction, value: ValueFunction, boxes: Boxes, ceiling: Floats, tolerance: float
) -> LineFit:
    """Cut until a piece's share of the mass, times its squared relative error, is within `tolerance`.

    `ceiling` is a known bound on each box; where it is infinite, only values are used. Elsewhere the
    enclosure is watched too. For a smooth function it narrows in step with the piece, so one that does not
    holds a spike, a dip or a jump, which is then followed however narrow it is.
    """
    finished: list[LineFit] = []
    finished_mass = 0.0
    room = LINE_FIT_BUDGET
    parent: Indices = np.arange(boxes.size)
    parent_slope: Floats = np.zeros(boxes.size)
    with np.errstate(all="ignore"):
        for rounds_left in reversed(range(LINE_FIT_ROUNDS)):
            width = boxes.width[0]
            low, high = enclose_sizes(bound, boxes)
            spread = np.where(np.isfinite(ceiling), np.minimum(high, ceiling) - low, 0.0)
            mean, start, misfit = _fitted_lines(abs(probe_values(value, boxes, np.isinf(high))))
            fit = LineFit(boxes, mean, start, _hidden_masses(spread, width, mean, parent, parent_slope))
            masses = mean * width
            if not rounds_left:
                finished.append(fit)
                break

            parts = _fit_parts(fit, misfit, finished_mass + masses.sum(), tolerance, room)
            done = np.flatnonzero(parts == 1)
            finished.append(fit.at(done))
            finished_mass += masses[done].sum()
            chosen = np.flatnonzero(parts > 1)
            if not len(chosen):
                break

            # Cuts near an end are graded, so a parent there says nothing about its parts.
            cut_evenly = width <= GRADED_CUT_RATIO * boxes.clearance[0]
            slope = np.where(cut_evenly, spread / width, 0.0)
            boxes, parent = boxes.at(chosen).cut(0, parts[chosen])
            parent_slope = slope[chosen][parent]
            ceiling = ceiling[chosen][parent]
            room -= boxes.size
    pieces, *columns = zip(*finished, strict=True)
    return LineFit(joined_boxes(*pieces), *(np.concatenate(column) for column in columns))


def _fitted_lines(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, relative starting height and relative error of a positive line through each set of probes."""
    values[:, ~np.isfinite(values).all(0)] = 0
    left, middle, right = values
    mean = np.maximum(left / 2 + right / 2, middle / 2)  # positive if any probe is
    relative = values / np.where(mean > 0, mean, 1.0)
    rise = (relative[2] - relative[0]) / (LINE_PROBES[2] - LINE_PROBES[0])
    rise = np.clip(rise, -STEEPEST_RELATIVE_RISE, STEEPEST_RELATIVE_RISE)
    line = 1 + rise * (np.array(LINE_PROBES)[:, None] - 0.5)
    return mean, 1 - rise / 2, abs(line - relative).max(0)


def _hidden_masses(
    spread: Floats, width: Floats, mean: Floats, parent: Indices, parent_slope: Floats
) -> Floats:
    """The area of each enclosure whose `spread` has not narrowed from its parent's in step with the width."""
    explained = HIDDEN_SLOPE_RATIO * parent_slope * width + ENCLOSURE_NOISE * mean
    hidden = np.where(spread > explained, spread * width, 0.0)
    siblings = np.bincount(parent)
    siblings_hiding = np.bincount(parent[hidden > 0], minlength=len(siblings))
    widespread = siblings_hiding > WIDESPREAD_SHARE * siblings
    hidden[widespread[parent] & (parent_slope > 0)] = 0
    return hidden


def _fit_parts(fit: LineFit, misfit: Floats, total_mass: float, tolerance: float, room: int) -> Indices:
    """Into how many parts to cut each piece, using at most half of the `room` that is left."""
    share = fit.mean * fit.boxes.width[0] / total_mass
    # A part's error goes as its width squared, so its squared error times its share as the fifth power.
    wanted = np.ceil((misfit**2 * share / tolerance) ** (1 / 5))
    wanted = np.where(share > LEAST_FITTED_SHARE, wanted, 1)
    hides_mass = fit.hidden > LEAST_HIDDEN_SHARE * total_mass
    wanted = np.where(hides_mass, np.maximum(wanted, HIDDEN_FEATURE_PARTS), wanted)
    at_end = fit.boxes.clearance[0] == 0
    wanted = np.where(at_end & (wanted > 1), END_PIECE_PARTS, np.clip(wanted, 1, MOST_FIT_PARTS))
    parts = np.where(fit.boxes.divisible[0], wanted, 1).astype(np.intp)

    cost = np.where(parts > 1, parts, 0)
    if cost.sum() > room // 2:
        worst_first = np.argsort(-np.maximum(misfit * share, fit.hidden / total_mass), kind="stable")
        unaffordable = np.cumsum(cost[worst_first]) > room // 2
        parts[worst_first[unaffordable]] = 1
    return parts
