"""Our own branching rules for branch and bound: which boxes to cut next, and along which axis."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from .boxes import SKIN_DEPTH, Boxes
from .enclosures import Enclosure

MOST_AXES_TRIED = 16  # trying every axis costs the square of the dimension
TRIAL_SLICES = (0.22, 0.76)  # one in each half, and unlike, so that a symmetry cannot fool both
LARGEST_TRIAL_RATIO = 1e100  # keeps the gain finite where a slice is bounded and its box is not

# An axis is judged by the logarithm of the ceiling's fall. These rank below that, in this order.
RAISED_FLOOR_GAIN = 0.2
SINGULAR_FACE_GAIN = 1e-3
WIDEST_AXIS_GAIN = 1e-6


def best_axes(boxes: Boxes, enclose: Callable[[Boxes], Enclosure]) -> Indices:
    """For each box, the axis to cut so as to bring down the high end of `enclose`, which is 0 or more."""
    if boxes.dimension == 1:
        return np.zeros(boxes.size, np.intp)
    gain = WIDEST_AXIS_GAIN * boxes.width
    if boxes.dimension <= MOST_AXES_TRIED:
        gain += _slicing_gains(boxes, enclose)
    axes: Indices = np.where(boxes.divisible, gain, -1).argmax(0)
    return axes


def _trial_slices(boxes: Boxes) -> Boxes:
    """The boxes flattened to each trial slice across each axis in turn, and last the boxes themselves."""
    axis = np.repeat(np.arange(boxes.dimension), len(TRIAL_SLICES))
    trial = np.arange(len(axis))
    fraction = np.tile(TRIAL_SLICES, boxes.dimension)[:, None]
    u, v, width = (np.repeat(side[:, None], len(axis) + 1, 1) for side in boxes)
    u[axis, trial] += boxes.width[axis] * fraction
    v[axis, trial] += boxes.width[axis] * (1 - fraction)
    width[axis, trial] = 0
    return Boxes(*(side.reshape(boxes.dimension, -1) for side in (u, v, width)))


def _slicing_gains(boxes: Boxes, enclose: Callable[[Boxes], Enclosure]) -> Floats:
    """How much the enclosure of each box narrows when each axis is held fixed."""
    lows, highs = (end.reshape(-1, boxes.size) for end in enclose(_trial_slices(boxes)))
    low, high = lows[-1], highs[-1]
    by_axis = (boxes.dimension, len(TRIAL_SLICES), boxes.size)
    with np.errstate(all="ignore"):
        lowered = high / highs[:-1].reshape(by_axis).mean(1)
        raised = (lows[:-1].reshape(by_axis).mean(1) - low) / (high - low)
        gain: Floats = np.log(np.fmin(np.fmax(lowered, 1), LARGEST_TRIAL_RATIO))
        gain += RAISED_FLOOR_GAIN * np.fmax(raised, 0)
    # Where no slice is bounded, a thin box on a face most likely owes that to the face.
    on_face = (boxes.clearance == 0) & (boxes.width <= SKIN_DEPTH)
    gain[on_face & np.isinf(high)] += SINGULAR_FACE_GAIN
    return gain


def leading(scores: Floats, number: int) -> Indices:
    """The indices of the highest positive scores, at most `number` of them."""
    index = np.flatnonzero(scores > 0)
    if len(index) <= number:
        return index
    # Ties go to the earliest on every platform, which `argpartition` does not promise.
    scores = scores[index]
    least = np.partition(scores, -number)[-number]
    above = index[scores > least]
    tied = index[scores == least]
    return np.concatenate([above, tied[: number - len(above)]])


def either_leading(first: Floats, second: Floats, number: int) -> Indices:
    """The indices that lead by either score, in ascending order."""
    chosen = np.zeros(len(first), bool)
    chosen[leading(first, number)] = True
    chosen[leading(second, number)] = True
    return np.flatnonzero(chosen)


def crowded(crowd: Floats, parent: Indices, in_question: Mask) -> Floats:
    """The crowd of each part: its parent's, times the number of its siblings that are still in question.

    A narrow feature stays in one part of every cut, while a bound that is merely loose stays loose in all.
    Serving small crowds first therefore finds features before looseness can use up the budget.
    """
    rivals = np.bincount(parent[in_question], minlength=len(crowd))
    crowds: Floats = crowd * np.maximum(rivals, 1)
    return crowds[parent]
