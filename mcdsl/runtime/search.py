"""Branch-and-bound searches for what sampling would miss. Their effort is limited, so they may too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .boxes import (
    UNDERFLOW_LEVEL,
    Boxes,
    CubeFunction,
    best_axes,
    crowded,
    cube_core,
    either_leading,
    enclose_boxes,
    enclose_sizes,
    graded_line,
    joined_boxes,
    probe_values,
    surely_negative,
    whole_cube,
)

_MOST_POINTS_FOUND = 64
_SEARCH_BEAM = 16
_SEARCH_WORK = 400_000  # coordinates enclosed


class Spike(NamedTuple):
    u: Floats  # where the function is highest, shape (dimension,)
    v: Floats
    mass: float  # a lower bound on the integral of the excess


class _Frontier:
    """The boxes still in question, with their enclosures. `fresh` counts the newest, which are last."""

    def __init__(self, enclose: Callable[[Boxes], tuple[Any, Any]], dimension: int) -> None:
        self._enclose, self._dimension = enclose, dimension
        self._work = 0
        self._rounds_left = 16 if dimension == 1 else min(48, 12 + 6 * dimension)
        first = joined_boxes(whole_cube(dimension), graded_line() if dimension == 1 else cube_core(dimension))
        low, high = enclose(first)
        self.whole = low[0], high[0]
        # Without a bound on the whole, the skin of the cube would only be a distraction.
        use_whole = dimension > 1 and np.isfinite(self.whole).all()
        index = np.arange(1) if use_whole else np.arange(1, len(low))
        self.boxes, self.low, self.high = first.at(index), low[index], high[index]
        self.fresh = len(index)
        self._crowd, self._parent = np.ones(len(index)), np.arange(len(index))

    def advance(self, urgency: Any, ceiling: Callable[[Any, Any], tuple[Any, Any]]) -> bool:
        """Drop the boxes of no urgency and cut a few others. False when none is left, or no effort.

        `ceiling` turns an enclosure into a floor and a ceiling of 0 or more, which cuts should bring down.
        """
        old = len(urgency) - self.fresh
        self._crowd[old:] *= crowded(np.ones(self._parent[-1] + 1), self._parent, urgency[old:] > 0)
        volume, unbounded = self.boxes.volume, np.isinf(urgency)
        alive = (urgency > 0) & self.boxes.divisible.any(0) & ~(unbounded & (volume < 2.0**-36))
        alive &= ~unbounded | (self._crowd < 256)
        chosen = either_leading(np.where(alive & ~unbounded, urgency, 0), alive / self._crowd, _SEARCH_BEAM)
        if not len(chosen) or not self._rounds_left or self._work > _SEARCH_WORK:
            return False

        def counted(boxes: Boxes) -> tuple[Any, Any]:
            self._work += boxes.u.size
            return self._enclose(boxes)

        boxes = self.boxes.at(chosen)
        parts = 32 if self._dimension == 1 else 8 if len(chosen) <= _SEARCH_BEAM // 2 else 4
        pieces, self._parent = boxes.cut(best_axes(boxes, lambda trials: ceiling(*counted(trials))), parts)
        low, high = counted(pieces)
        alive[chosen] = False
        kept = np.flatnonzero(alive)
        self.boxes = joined_boxes(self.boxes.at(kept), pieces)
        self.low, self.high = np.append(self.low[kept], low), np.append(self.high[kept], high)
        self._crowd = np.append(self._crowd[kept], self._crowd[chosen][self._parent])
        self.fresh, self._rounds_left = len(low), self._rounds_left - 1
        return True


def find_negative(
    bound: CubeFunction, value: CubeFunction, dimension: int, zero_counts: bool = False
) -> tuple[Floats, Floats]:
    """Points u and v, shape (dimension, m), at which the function is negative by more than round-off.

    Failing that, with `zero_counts`, points of regions where it is zero, other than by underflow.
    """
    frontier = _Frontier(lambda boxes: enclose_boxes(bound, boxes), dimension)
    zeros = [whole_cube(dimension).at(np.arange(0))]
    largest = 0.0

    def depth(low: Any, high: Any) -> tuple[Any, Any]:
        if zero_counts:  # among boxes that may touch zero, cuts should bring the others above it
            return -high, np.where(low == 0, high, np.maximum(-low, 0))
        return -high, np.maximum(-low, 0)

    searching = frontier.whole[0] < 0 or (zero_counts and frontier.whole[0] == 0)
    while searching:
        low, high = frontier.low, frontier.high
        is_fresh = np.arange(len(low)) >= len(low) - frontier.fresh
        vanishes = (low == 0) & (high == 0)
        suspects = np.flatnonzero(is_fresh & (low < 0))
        if len(suspects):
            boxes = frontier.boxes.at(suspects)
            values = probe_values(value, boxes, np.isinf(high[suspects] - low[suspects]))
            below = np.flatnonzero((values < 0) & np.isfinite(values))
            if len(below):
                below = below[np.argsort(values.ravel()[below], kind="stable")]
                u, v = (side[:, below] for side in boxes.probes())
                sure = np.flatnonzero(surely_negative(bound, u, v))[:_MOST_POINTS_FOUND]
                if len(sure):
                    return u[:, sure], v[:, sure]
            if zero_counts:
                largest = max(largest, values.max(initial=0.0, where=np.isfinite(values)))
                wide = (-low[suspects] > 1e-9 * largest) & (boxes.volume > 1e-4)
                vanishes[suspects] = _cancels(bound, boxes, wide & (values == 0).all(0))
        urgency = np.where(low < -UNDERFLOW_LEVEL, -low, 0.0)
        if zero_counts:
            zeros.append(frontier.boxes.at(np.flatnonzero(is_fresh & vanishes)))
            may_vanish = (low <= 0) & (high > UNDERFLOW_LEVEL)
            urgency = np.where(
                vanishes, 0.0, np.maximum(urgency, may_vanish * frontier.boxes.volume * 1e-200)
            )
        searching = frontier.advance(urgency, depth)
    return _spread_points(joined_boxes(*zeros))


def _cancels(bound: CubeFunction, boxes: Boxes, all_zero: Any) -> Any:
    """Which boxes are zero at each probe as x + |x| is, which no enclosure shows, and not by underflow."""
    index = np.flatnonzero(all_zero)
    if len(index):
        u, v = boxes.at(index).probes()
        low, high = enclose_boxes(bound, Boxes(u - u * 1e-15, v - v * 1e-15, 2e-15 * np.minimum(u, v)))
        all_zero[index] = ((low < -UNDERFLOW_LEVEL) & np.isfinite(high - low)).reshape(-1, len(index)).all(0)
    return all_zero


def _spread_points(boxes: Boxes) -> tuple[Floats, Floats]:
    """Points in the largest of the boxes: several in each, if they are few."""
    boxes = boxes.at(np.argsort(-boxes.volume, kind="stable")[:_MOST_POINTS_FOUND])
    count = boxes.u.shape[1]
    return boxes.probes(_MOST_POINTS_FOUND // count) if count else (boxes.u, boxes.v)


def find_spike(bound: CubeFunction, dimension: int, above: float) -> Spike | None:
    """A region on which |function| is provably greater than `above`, if one is found."""
    frontier = _Frontier(lambda boxes: enclose_sizes(bound, boxes), dimension)
    if frontier.whole[1] <= above:
        return None
    summit, height, settled, mass = None, 0.0, 0.0, 0.0
    with np.errstate(all="ignore"):
        while True:
            low, high, volume = frontier.low, frontier.high, frontier.boxes.volume
            proven = np.maximum(low - above, 0) * volume
            if settled + proven.sum() > mass:
                mass = settled + float(proven.sum())
                if proven.max() > 0 and low.max() > height:
                    summit, height = frontier.boxes.at([low.argmax()]), low.max()
            unproven = np.fmax((high - np.maximum(low, above)) * volume, 0)
            worthwhile = unproven > np.maximum(0.25 * proven, 1e-4 * mass)
            settled += float(proven[~worthwhile].sum())
            if not frontier.advance(
                np.where(worthwhile, unproven, 0.0),
                lambda low, high: (low - above, np.maximum(high - above, 0)),
            ):
                break
    if summit is None:
        return None
    u, v = summit.points(0.5)
    return Spike(u[:, 0], v[:, 0], mass)
