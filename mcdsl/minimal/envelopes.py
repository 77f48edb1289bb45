"""The runtime's envelopes have thousands of cells. These are summaries short enough to print."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..runtime.bounds.step_envelope import StepEnvelope
from ..runtime.numerics.arrays import Floats, Indices
from .pieces.steps import TabulatedSteps

MOST_BOXES = 160  # about 30 lines of a table in two dimensions
ENOUGH_FILLED = 0.9  # of the coarse area by the fine one; more boxes would save few proposals
DEEPEST_HALVING = 50  # a box's corners must stay exact in floats
WORTHWHILE_GAIN = 0.1  # of a box's waste; if no axis gains this much, the widest is halved
SINGULAR_SHARE = 1e-3  # of the area may lie above the steps, where a singularity allows no bound
EVEN_SHARE = 0.01  # of the area is spread over the whole cube, so that other values are watched everywhere
HEIGHT_DIGITS = 3
HEIGHT_MARGIN = 1.01  # covers rounding to those digits
MOST_PEAKS = 64  # as many as the runtime's search for modes would find, and a few more
MISSED_PEAK = 2  # times its step; a density above that has a peak that the table did not see


class _Box(NamedTuple):
    sides: tuple[int, ...]  # as in `BoxSteps`
    cells: Indices  # the fine cells that it meets
    height: float
    area: float
    waste: float  # the area above the fine steps


class _Coarsening:
    def __init__(self, steps: StepEnvelope) -> None:
        self.low, above, self.width = steps.survey.boxes
        self.high = 1 - above
        self.heights = steps.heights
        if steps.direct.any():
            tallest = np.argsort(-self.heights)
            running = np.cumsum((self.heights * self.width.prod(axis=0))[tallest])
            level = self.heights[tallest[np.searchsorted(running, SINGULAR_SHARE * steps.area)]]
            self.heights = np.minimum(self.heights, level)

    def box(self, sides: tuple[int, ...], cells: Indices) -> _Box:
        widths = np.array([[2.0 ** (1 - side.bit_length())] for side in sides])
        low = np.array(sides)[:, None] * widths - 1
        overlaps = np.minimum(self.high[:, cells], low + widths) - np.maximum(self.low[:, cells], low)
        meets = (overlaps > 0).all(axis=0)
        heights = self.heights[cells[meets]]
        height = float(heights.max(initial=0.0))
        area = height * float(widths.prod())
        return _Box(
            sides, cells[meets], height, area, area - float(heights @ overlaps[:, meets].prod(axis=0))
        )

    def halves(self, box: _Box) -> list[_Box]:
        def along(axis: int) -> list[_Box]:
            before, side, after = box.sides[:axis], box.sides[axis], box.sides[axis + 1 :]
            return [self.box((*before, half, *after), box.cells) for half in (2 * side, 2 * side + 1)]

        axes = [axis for axis, side in enumerate(box.sides) if side.bit_length() <= DEEPEST_HALVING]
        if not axes:
            return [box._replace(waste=0.0)]
        best = min(map(along, axes), key=lambda pair: pair[0].area + pair[1].area)
        if box.area - best[0].area - best[1].area >= WORTHWHILE_GAIN * box.waste:
            return best
        return along(min(axes, key=lambda axis: box.sides[axis].bit_length()))


def coarse_steps(steps: StepEnvelope) -> list[tuple[float, ...]]:
    """The table for `BoxSteps`, by halving the most wasteful box in turn. The scheme is our own."""
    coarsening = _Coarsening(steps)
    boxes = [coarsening.box((1,) * len(coarsening.low), np.arange(steps.cells))]
    for _ in range(MOST_BOXES - 1):
        if sum(box.waste for box in boxes) <= (1 - ENOUGH_FILLED) * sum(box.area for box in boxes):
            break
        worst = max(range(len(boxes)), key=lambda k: boxes[k].waste)
        boxes[worst : worst + 1] = coarsening.halves(boxes[worst])
    floor = EVEN_SHARE * sum(box.area for box in boxes)
    heights = (HEIGHT_MARGIN * max(box.height, floor) for box in boxes)
    return [(*box.sides, float(f"{h:.{HEIGHT_DIGITS}g}")) for box, h in zip(boxes, heights, strict=True)]


def missed_peaks(density: Callable[[Floats, Floats], Floats], u: Floats, v: Floats) -> list[float]:
    """What `TabulatedSteps` must be told, for it to cover a density at these draws from it."""
    t = np.log(u / v)[0]
    values = np.nan_to_num(density(u, v) * (u * v)[0], posinf=0.0)
    peaks: list[float] = []
    while len(peaks) < MOST_PEAKS:
        try:
            steps = TabulatedSteps(density, peaks)
            heights = steps.heights.take(np.searchsorted(steps.t, t) - 1, mode="clip")
        except SystemExit:  # it saw no mass at all
            heights = np.zeros(len(t))
        missed = np.where((values > MISSED_PEAK * heights) & np.isfinite(t), values, -math.inf)
        if missed.max() < 0:
            break
        peaks.append(float(t[missed.argmax()]))
    return sorted(peaks)
