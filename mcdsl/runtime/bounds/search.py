"""Branch-and-bound searches for what sampling would miss. Their effort is limited, so they may too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .boxes import (
    UNDERFLOW_LEVEL,
    Boxes,
    BoxFunction,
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
from .spike_mass import mass_around_summit

_MOST_POINTS_FOUND = 64
_SEARCH_BEAM = 16
_SEARCH_BACKLOG = 256
_SEARCH_WORK = 300_000  # coordinates enclosed


class Spike(NamedTuple):
    u: Floats  # where the function is highest, shape (dimension,)
    v: Floats
    mass: float  # a lower bound on the integral of the excess


class _Frontier:
    """The boxes still in question, with their enclosures. `fresh` counts the newest, which are last."""

    def __init__(self, enclose: Callable[[Boxes], tuple[Any, Any]], dimension: int) -> None:
        self._enclose, self._dimension = enclose, dimension
        self._work = 0
        self._rounds_left = 16 if dimension == 1 else min(36, 12 + 5 * dimension)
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
        ranks = np.where(alive & ~unbounded, urgency, 0), alive / self._crowd
        chosen = either_leading(*ranks, _SEARCH_BEAM)
        if not len(chosen) or not self._rounds_left or self._work > _SEARCH_WORK:
            return False

        def counted(boxes: Boxes) -> tuple[Any, Any]:
            self._work += boxes.u.size
            return self._enclose(boxes)

        boxes = self.boxes.at(chosen)
        parts = 32 if self._dimension == 1 else 8 if len(chosen) <= _SEARCH_BEAM // 2 else 4
        pieces, self._parent = boxes.cut(best_axes(boxes, lambda trials: ceiling(*counted(trials))), parts)
        low, high = counted(pieces)
        for rank in ranks:
            rank[chosen] = 0
        kept = either_leading(*ranks, _SEARCH_BACKLOG)
        self.boxes = joined_boxes(self.boxes.at(kept), pieces)
        self.low, self.high = np.append(self.low[kept], low), np.append(self.high[kept], high)
        self._crowd = np.append(self._crowd[kept], self._crowd[chosen][self._parent])
        self.fresh, self._rounds_left = len(low), self._rounds_left - 1
        return True


def find_negative(
    bound: BoxFunction, value: BoxFunction, dimension: int, zero_counts: bool = False
) -> tuple[Floats, Floats]:
    """Points u and v, shape (dimension, m), at which the function is negative by more than round-off.

    Failing that, with `zero_counts`, points of regions where it is zero, other than by underflow.
    """
    frontier = _Frontier(lambda boxes: enclose_boxes(bound, boxes), dimension)
    zeros = [whole_cube(dimension).at(np.arange(0))]

    def depth(low: Any, high: Any) -> tuple[Any, Any]:
        # Where a box only touches zero, cuts should bring parts of it down to zero.
        return -high, np.where((low == 0) & zero_counts, high, np.maximum(-low, 0))

    scale = float((np.maximum(frontier.low, 0) * frontier.boxes.volume).sum())
    searching = frontier.whole[0] < 0 or (zero_counts and frontier.whole[0] == 0)
    while searching:
        low, high, volume = frontier.low, frontier.high, frontier.boxes.volume
        is_fresh = np.arange(len(low)) >= len(low) - frontier.fresh
        may_vanish = zero_counts & (low <= 0) & (high > UNDERFLOW_LEVEL)
        suspects = np.flatnonzero(is_fresh & ((low < 0) | may_vanish))
        if len(suspects):
            boxes = frontier.boxes.at(suspects)
            values = probe_values(value, boxes, np.isinf(high[suspects] - low[suspects]))
            u, v = _negative_probes(bound, boxes, values.ravel())
            if u.size:
                return u, v
            if zero_counts:
                zeros.append(_zeros_at_probes(bound, boxes, values, -low[suspects] > 1e-9 * scale))
        urgency = np.where(-low > max(1e-14 * scale, UNDERFLOW_LEVEL), -low, 0.0)
        if zero_counts:
            zeros.append(frontier.boxes.at(np.flatnonzero(is_fresh & (low == 0) & (high == 0))))
            urgency = np.maximum(urgency, may_vanish * (volume > 2.0 ** (-28 * dimension)) * UNDERFLOW_LEVEL)
        searching = frontier.advance(urgency, depth)
    return _spread_points(joined_boxes(*zeros))


def _negative_probes(bound: BoxFunction, boxes: Boxes, values: Floats) -> tuple[Floats, Floats]:
    below = np.flatnonzero((values < 0) & np.isfinite(values))
    if not len(below):
        return boxes.u[:, :0], boxes.v[:, :0]
    u, v = (side[:, below[np.argsort(values[below], kind="stable")]] for side in boxes.probes())
    sure = np.flatnonzero(surely_negative(bound, u, v))[:_MOST_POINTS_FOUND]
    return u[:, sure], v[:, sure]


def _zeros_at_probes(bound: BoxFunction, boxes: Boxes, values: Any, may_cancel: Any) -> Boxes:
    """Small boxes, at the probes that gave zero, on which the function is zero throughout."""
    index = np.flatnonzero(values == 0)
    if not len(index):
        return boxes.at(index)
    owner = index % values.shape[1]
    u, v = (side[:, index] for side in boxes.probes())
    width = boxes.width[:, owner] * 2.0**-12
    small = Boxes(u, v - width, width)
    low, high = enclose_boxes(bound, small)
    # No enclosure shows that x + |x| is zero. But unlike an underflow, it has room on both sides of zero.
    cancels = (may_cancel & (values == 0).all(0) & (boxes.volume > 1e-4))[owner]
    cancels &= (low < -UNDERFLOW_LEVEL) & np.isfinite(low) & np.isfinite(high)
    return small.at(np.flatnonzero(cancels | ((low == 0) & (high == 0))))


def _spread_points(boxes: Boxes) -> tuple[Floats, Floats]:
    """Points in the largest boxes and in a spread of the others: several in each, if they are few."""
    order, half = np.argsort(-boxes.volume, kind="stable"), _MOST_POINTS_FOUND // 2
    if not len(order):
        return boxes.u, boxes.v
    if len(order) > _MOST_POINTS_FOUND:
        order = np.append(order[:half], order[np.linspace(half, len(order) - 1, half).astype(np.intp)])
    return boxes.at(order).probes(_MOST_POINTS_FOUND // len(order))


def find_spike(bound: BoxFunction, dimension: int, above: float, negligible: float = 0.0) -> Spike | None:
    """A region on which |function| is provably greater than `above`, if one is found.

    The search ends sooner if it need not find an excess whose integral is under `negligible`.
    """
    frontier = _Frontier(lambda boxes: enclose_sizes(bound, boxes), dimension)
    if frontier.whole[1] <= above + negligible:
        return None

    def excess(low: Any, high: Any) -> tuple[Any, Any]:
        return low - above, np.maximum(high - above, 0)

    heaviest, heaviest_mass, settled, mass = frontier.boxes, 0.0, 0.0, 0.0
    with np.errstate(all="ignore"):
        searching = True
        while searching:
            low, high, volume = frontier.low, frontier.high, frontier.boxes.volume
            proven = np.maximum(low - above, 0) * volume
            mass = max(mass, settled + float(proven.sum()))
            if proven.max() > heaviest_mass:
                heaviest, heaviest_mass = frontier.boxes.at([proven.argmax()]), proven.max()
            unproven = np.fmax((high - np.maximum(low, above)) * volume, 0)
            worthwhile = unproven > np.maximum(0.25 * proven, max(0.25 * mass, negligible) / len(low))
            settled += float(proven[~worthwhile].sum())
            searching = frontier.advance(np.where(worthwhile, unproven, 0.0), excess)

        # In several dimensions it takes very many boxes to fill a peak, and few to nest around its summit.
        promising = np.where(worthwhile & np.isfinite(high), high, 0.0)
        if dimension > 1 and promising.any():
            summit, nested_mass = mass_around_summit(bound, frontier.boxes.at([promising.argmax()]), above)
            if nested_mass > mass:
                heaviest, mass = summit, nested_mass
    if not mass:
        return None
    u, v = heaviest.points(0.5)
    return Spike(u[:, 0], v[:, 0], mass)
