"""Boxes in the unit cube: how they are cut, and how a function is bounded and probed on them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.failure import Failure
from ..numerics.arrays import Floats
from ..numerics.interval_arithmetic import enclose_absolute
from ..numerics.intervals import Interval, interval_ends

BoxFunction = Callable[[Any, Any], Any]  # of u and v = 1 - u, both of shape (dimension, n)

NARROWEST_BOX = 2.0**-400
UNDERFLOW_LEVEL = 1e-250  # a bound below this is taken for what is left of an underflow
LINE_PROBES = (0.21132486540518713, 0.4817, 0.7886751345948129)  # Gauss's two, and one off the centre

_BOX_BLOCK = 2**14
_SKIN_DEPTH = 2.0**-40
MOST_AXES_TRIED = 16


class Boxes(NamedTuple):
    """Arrays of shape (dimension, count). Both ends of the cube keep their digits."""

    u: Floats  # the lower corner
    v: Floats  # the distance from the upper corner to 1
    width: Floats

    @property
    def volume(self) -> Any:
        return self.width.prod(0)

    @property
    def divisible(self) -> Any:
        """For each axis, whether floating point has room for further cuts."""
        return self.width > np.maximum(np.minimum(self.u, self.v) * 2.0**-45, NARROWEST_BOX)

    def at(self, index: Any) -> "Boxes":
        return Boxes(*(side.take(index, 1) for side in self))

    def points(self, fractions: Any) -> tuple[Any, Any]:
        """`fractions` has shape (dimension, points in each, count or 1). Gives (dimension, all points)."""
        u, v, width = (side[:, None] for side in self)
        rows = len(self.u)
        return (u + width * fractions).reshape(rows, -1), (v + width * (1 - fractions)).reshape(rows, -1)

    def probes(self, number: int = 0) -> tuple[Any, Any]:
        """A few fixed points in each box, clear of round coordinates, where singularities tend to lie."""
        rows, count = self.u.shape
        if rows == 1 and not number:
            return self.points(np.array(LINE_PROBES)[None, :, None])
        root = 2.0
        for _ in range(30):
            root = (1 + root) ** (1 / (rows + 1))
        serial = np.arange(1, (number or 4) * count + 1).reshape(count, -1).T
        turns = root ** -np.arange(1.0, rows + 1)[:, None, None] * serial
        return self.points(0.001 + 0.998 * (turns - np.floor(turns)))

    def cut(self, axis: Any, parts: Any) -> tuple["Boxes", Any]:
        """Cut each box along its axis into its number of parts. Also gives the parent of each part."""
        parts = np.broadcast_to(parts, self.u.shape[1:])
        parent = np.repeat(np.arange(len(parts)), parts)
        last = np.cumsum(parts) - 1
        place, pieces = (axis[parent] if np.ndim(axis) else axis, np.arange(len(parent))), self.at(parent)
        u, v, width = (side[place] for side in pieces)
        near, number = np.minimum(u, v), parts[parent]
        start = _cut_positions(near, width, 1 - (last[parent] + 1 - place[1]) / number, number)
        start[last + 1 - parts] = near[last]
        stop = np.append(start[1:], 0.0)
        stop[last] = (near + width)[last]
        from_below = u <= v
        pieces.u[place] = np.where(from_below, start, 1 - stop)
        pieces.v[place] = np.where(from_below, 1 - stop, start)
        pieces.width[place] = stop - start
        return pieces, parent


def _cut_positions(near: Any, width: Any, fraction: Any, parts: Any) -> Any:
    """Distances from the nearer end of the axis: evenly spaced, but geometric where scales differ widely."""
    position = near + width * fraction
    graded = np.flatnonzero(width > 4 * near)
    if len(graded):
        near, width, fraction, parts = near[graded], width[graded], fraction[graded], parts[graded]
        with np.errstate(all="ignore"):
            outer, inner = -np.log2(near + width), -np.log2(near)
            octaves = np.maximum(1, outer // (2 * parts)) * np.rint((1 - fraction) * parts)
            towards_end = np.where(
                near == 0, width * 2**-octaves, 2 ** -(inner * (outer / inner) ** fraction)
            )
        position[graded] = np.where(width > 0.5, fraction, towards_end)
    return position


def joined_boxes(*groups: Boxes) -> Boxes:
    return Boxes(*(np.concatenate(sides, 1) for sides in zip(*groups, strict=True)))


def whole_cube(dimension: int) -> Boxes:
    return Boxes(np.zeros((dimension, 1)), np.zeros((dimension, 1)), np.ones((dimension, 1)))


def graded_line() -> Boxes:
    """The unit interval in 64ths, which halve again and again towards either end."""
    edges = np.concatenate([[0.0], 2.0 ** np.arange(-22, -6), np.arange(1, 33) / 64])[None]
    near, other, width = edges[:, :-1], 1 - edges[:, 1:], np.diff(edges)
    return joined_boxes(Boxes(near, other, width), Boxes(other, near, width))


def cube_core(dimension: int) -> Boxes:
    """The cube without a thin skin, which is where infinite ranges and most singularities end up."""
    gap = np.full((dimension, 1), _SKIN_DEPTH)
    return Boxes(gap, gap, 1 - 2 * gap)


def cube_skin(dimension: int) -> Boxes:
    """The slabs that `cube_core` leaves out."""
    gap = np.triu(np.full((dimension, dimension), _SKIN_DEPTH), 1)
    far = gap + np.eye(dimension) * (1 - _SKIN_DEPTH)
    return joined_boxes(Boxes(gap, far, 1 - gap - far), Boxes(far, gap, 1 - gap - far))


def enclose_boxes(bound: BoxFunction, boxes: Boxes) -> tuple[Floats, Floats]:
    rows, count = boxes.u.shape
    low, high = np.empty(count), np.empty(count)
    step = max(64, 2 * _BOX_BLOCK // (rows + 1))
    with np.errstate(all="ignore"):
        for start in range(0, count, step):
            block = slice(start, start + step)
            u, v, width = (side[:, block] for side in boxes)
            low[block], high[block] = interval_ends(bound(Interval(u, u + width), Interval(v, v + width)))
    return low, high


def enclose_sizes(bound: BoxFunction, boxes: Boxes) -> tuple[Any, Any]:
    """Bounds on the absolute value."""
    return enclose_absolute(enclose_boxes(bound, boxes))


def values_at(value: BoxFunction, u: Floats, v: Floats) -> Floats:
    values = np.empty(u.shape[1])
    with np.errstate(all="ignore"):
        for start in range(0, len(values), _BOX_BLOCK):
            block = slice(start, start + _BOX_BLOCK)
            found = value(u[:, block], v[:, block])
            values[block] = abs(found) if np.iscomplexobj(found) else found
    return values


def probe_values(value: BoxFunction, boxes: Boxes, unbounded: Any, number: int = 0) -> Any:
    """Values at the probes, shape (probes, count)."""
    count = len(unbounded)
    u, v = boxes.probes(number)
    try:
        return values_at(value, u, v).reshape(-1, count)
    except Failure:
        # This close to a singularity a point can round onto it. No run would go there, so that is no fault.
        risky = unbounded & (boxes.width.min(0) < 2.0**-44)
        if not risky.any():
            raise
    values = np.full(u.shape[1], np.nan)
    serial = np.arange(len(values)).reshape(-1, count)
    safe = serial[:, ~risky].ravel()
    values[safe] = values_at(value, u[:, safe], v[:, safe])
    for points in serial[:, risky].T[:256]:
        try:
            values[points] = values_at(value, u[:, points], v[:, points])
        except Failure:
            continue
    return values.reshape(-1, count)


def surely_negative(bound: BoxFunction, u: Floats, v: Floats) -> Any:
    """Which of some points with negative values do not owe their sign to round-off."""
    low, high = enclose_boxes(bound, Boxes(u, v, np.zeros_like(u)))
    return (high < 0) | ((high == 0) & (low < -UNDERFLOW_LEVEL)) | np.isinf(high)


def best_axes(boxes: Boxes, ceiling: Callable[[Boxes], tuple[Any, Any]]) -> Any:
    """For each box, the axis to cut so as to bring down a ceiling of 0 or more.

    `ceiling` gives a floor and the ceiling. Each axis is tried by flattening the box to two slices across it.
    """
    rows, count = boxes.u.shape
    if rows == 1:
        return np.zeros(count, np.intp)
    gain = np.zeros((rows, count))
    if rows <= MOST_AXES_TRIED:
        trials = Boxes(*(np.repeat(side[:, None], 2 * rows + 1, 1) for side in boxes))
        axis, trial = np.repeat(np.arange(rows), 2), np.arange(2 * rows)
        fraction = np.tile([0.22, 0.76], rows)[:, None]
        trials.u[axis, trial] += boxes.width[axis] * fraction
        trials.v[axis, trial] += boxes.width[axis] * (1 - fraction)
        trials.width[axis, trial] = 0
        low, high = (end.reshape(-1, count) for end in ceiling(Boxes(*(s.reshape(rows, -1) for s in trials))))
        with np.errstate(all="ignore"):
            lowered = high[-1] / high[:-1].reshape(rows, 2, count).mean(1)
            raised = (low[:-1].reshape(rows, 2, count).mean(1) - low[-1]) / (high[-1] - low[-1])
            gain = np.log(np.fmin(np.fmax(lowered, 1), 1e100)) + 0.2 * np.fmax(raised, 0)
            # Where no slice is bounded, a thin box on a face most likely owes that to the face.
            on_face = (np.minimum(boxes.u, boxes.v) == 0) & (boxes.width <= _SKIN_DEPTH)
            gain += 1e-3 * (on_face & np.isinf(high[-1]))
    return np.where(boxes.divisible, gain + 1e-6 * boxes.width, -1).argmax(0)


def leading(scores: Any, number: int) -> Any:
    """The indices of the highest positive scores, at most `number` of them."""
    index = np.flatnonzero(scores > 0)
    if len(index) <= number:
        return index
    # Ties go to the earliest on every platform, which `argpartition` does not promise.
    scores = scores[index]
    least = np.partition(scores, -number)[-number]
    above = index[scores > least]
    return np.concatenate([above, index[scores == least][: number - len(above)]])


def either_leading(first: Any, second: Any, number: int) -> Any:
    chosen = np.zeros(len(first), bool)
    chosen[leading(first, number)] = chosen[leading(second, number)] = True
    return np.flatnonzero(chosen)


def crowded(crowd: Any, parent: Any, open_question: Any) -> Any:
    """How many rivals each part has: its parent's, times its siblings that are still in question.

    A narrow feature stays in one part of every cut, while a bound that is merely loose stays loose in all.
    Serving small crowds first therefore finds features before looseness can use up the budget.
    """
    rivals = np.bincount(parent, open_question, len(crowd))
    return (crowd * np.maximum(rivals, 1))[parent]
