"""The working list of an interval branch and bound (Skelboe, 1974, "Computation of rational interval
functions", BIT 14), run as a beam search so that its effort is limited."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from .boxes import Boxes, cube_core, graded_line, joined_boxes, whole_cube
from .branching import best_axes, crowded, either_leading
from .enclosures import Enclosure

# Every run makes a search, and most find nothing, so these keep it to a small part of a run's cost.
SEARCH_BEAM = 16  # boxes cut in a round, by each of two rankings
SEARCH_BACKLOG = 256  # boxes kept for later rounds, by each ranking
SEARCH_WORK = 300_000  # coordinates enclosed in all

# A line is cut finely enough to reach the spacing of floats. A cube gains on only one axis in a round.
LINE_SEARCH_PARTS = 32
LINE_SEARCH_ROUNDS = 16
CUBE_SEARCH_PARTS = 4  # doubled while the beam is at most half full
CUBE_SEARCH_BASE_ROUNDS = 12
CUBE_SEARCH_ROUNDS_PER_AXIS = 5
CUBE_SEARCH_MOST_ROUNDS = 36

# A box that is still unbounded when this small holds a singularity, and cuts will never bound it.
LEAST_UNBOUNDED_VOLUME = 2.0**-36
LARGEST_UNBOUNDED_CROWD = 256  # nor will they bound this many boxes that are unbounded together


class Frontier:
    """The boxes still in question, with their enclosures. `whole` is the enclosure of the whole cube."""

    def __init__(self, enclose: Callable[[Boxes], Enclosure], dimension: int) -> None:
        self._enclose = enclose
        self._work = 0
        if dimension == 1:
            self._rounds_left = LINE_SEARCH_ROUNDS
            first = joined_boxes(whole_cube(1), graded_line())
        else:
            rounds = CUBE_SEARCH_BASE_ROUNDS + CUBE_SEARCH_ROUNDS_PER_AXIS * dimension
            self._rounds_left = min(rounds, CUBE_SEARCH_MOST_ROUNDS)
            first = joined_boxes(whole_cube(dimension), cube_core(dimension))
        low, high = enclose(first)
        self.whole = Enclosure(low[0], high[0])

        # Without a bound on the whole, the skin of the cube would only be a distraction.
        use_whole = dimension > 1 and np.isfinite(self.whole).all()
        index = np.arange(1) if use_whole else np.arange(1, first.size)
        self.boxes = first.at(index)
        self.enclosure = Enclosure(low[index], high[index])
        self._crowd: Floats = np.ones(len(index))
        self._parent: Indices = np.arange(len(index))  # of the newest boxes, which come last

    @property
    def is_new(self) -> Mask:
        """Which boxes the last round made."""
        return np.arange(self.boxes.size) >= self.boxes.size - len(self._parent)

    def advance(self, urgency: Floats, objective: Callable[[Enclosure], Enclosure]) -> bool:
        """Drop the boxes of no urgency and cut a few others. False when none is left, or no effort.

        `objective` turns an enclosure into one whose high end, 0 or more, is what cuts should bring down.
        """
        new = slice(-len(self._parent), None)
        parents = self._parent[-1] + 1
        self._crowd[new] *= crowded(np.ones(parents), self._parent, urgency[new] > 0)

        unbounded = np.isinf(urgency)
        hopeless = (self.boxes.volume < LEAST_UNBOUNDED_VOLUME) | (self._crowd >= LARGEST_UNBOUNDED_CROWD)
        alive = (urgency > 0) & self.boxes.divisible.any(0) & ~(unbounded & hopeless)
        by_urgency = np.where(alive & ~unbounded, urgency, 0)
        by_solitude = np.where(alive, 1 / self._crowd, 0)
        chosen = either_leading(by_urgency, by_solitude, SEARCH_BEAM)
        if not len(chosen) or not self._rounds_left or self._work > SEARCH_WORK:
            return False

        boxes = self.boxes.at(chosen)
        axes = best_axes(boxes, lambda trials: objective(self._enclose_and_count(trials)))
        pieces, self._parent = boxes.cut(axes, _search_parts(boxes))
        low, high = self._enclose_and_count(pieces)

        by_urgency[chosen] = 0
        by_solitude[chosen] = 0
        kept = either_leading(by_urgency, by_solitude, SEARCH_BACKLOG)
        old = self.enclosure
        self.boxes = joined_boxes(self.boxes.at(kept), pieces)
        self.enclosure = Enclosure(np.append(old.low[kept], low), np.append(old.high[kept], high))
        self._crowd = np.append(self._crowd[kept], self._crowd[chosen][self._parent])
        self._rounds_left -= 1
        return True

    def _enclose_and_count(self, boxes: Boxes) -> Enclosure:
        self._work += boxes.size * boxes.dimension
        return self._enclose(boxes)


def _search_parts(chosen: Boxes) -> int:
    if chosen.dimension == 1:
        return LINE_SEARCH_PARTS
    if chosen.size <= SEARCH_BEAM // 2:
        return 2 * CUBE_SEARCH_PARTS
    return CUBE_SEARCH_PARTS
