"""A stepped envelope over the unit cube, and proposals drawn from under it."""

from typing import Any

import numpy as np

from ..core.failure import Failure
from ..numerics.arrays import Floats
from .boxes import BoxFunction, probe_values
from .cell_survey import NEGLIGIBLE_SHARE, CellSurvey


class StepEnvelope:
    """A step function above |function|, refined until about 1 - `slack` of its area is under the function.

    `bound` takes intervals and `value` takes numbers. On a *direct* cell no useful bound exists and the
    height is only an estimate: do not reject a point there, but count it as function / height.
    """

    def __init__(self, bound: BoxFunction, value: BoxFunction, dimension: int, slack: float = 0.05) -> None:
        self.survey = survey = CellSurvey(bound, value, dimension, slack)
        self.cells = len(survey.top)
        self.direct = np.isinf(survey.top)
        with np.errstate(all="ignore"):
            self.heights = np.where(self.direct, 0.0, survey.top)
            if self.direct.any():
                self.heights[self.direct] = self._estimated_heights(value)
            if not (self.heights * survey.volume).any():  # zero throughout: any envelope will do
                self.heights[:] = 1.0
            areas = self.heights * survey.volume
            self.area = float(areas.sum())
        if not np.isfinite(self.area):
            message = "no envelope with a finite area was found"
            raise Failure("low-acceptance", message, hint="use `method auto`")
        kept = np.where(self.direct, areas, survey.mean * survey.volume)
        self.acceptance = min(1.0, float(kept.sum()) / self.area) if survey.mass else 0.0

        self._corners = [np.ascontiguousarray(side) for side in survey.boxes]
        self._limits = np.cumsum(areas / self.area)
        self._limits /= self._limits[-1]
        self._slots = 1 << min(19, (32 * self.cells).bit_length())
        slot_ends = np.ceil(self._limits * self._slots).astype(np.intp)
        self._guide = np.repeat(np.arange(self.cells), np.diff(slot_ends, prepend=0))

    def _estimated_heights(self, value: BoxFunction) -> Any:
        survey, index = self.survey, np.flatnonzero(self.direct)
        volume, heights = survey.volume[index], survey.peak[index]
        if len(survey.boxes.u) > 1:
            sizes = abs(probe_values(value, survey.boxes.at(index), self.direct[index], 8))
            heights = np.maximum(heights, np.where(np.isfinite(sizes), sizes, 0.0).max(0))
        heights[survey.blank[index] > 0] = 0  # a point there could round onto the singularity
        # No cell may have height zero, and the more rests on estimates, the more is spread evenly.
        spread = 0.05 * (heights * volume).sum()
        scale = survey.mass or (self.heights * survey.volume).sum()
        least = 0.01 * NEGLIGIBLE_SHARE * scale / len(index)
        return np.maximum(heights, spread / volume.sum() + least / np.maximum(volume, 2.0**-50))

    def draw(self, rng: np.random.Generator, n: int) -> tuple[Floats, Floats, Floats, Any]:
        """Independent points with density height / area: u, v, the height, and whether the cell is direct."""
        pick = rng.random(n)
        cell = self._guide.take((pick * self._slots).astype(np.intp))
        beyond = np.flatnonzero(pick >= self._limits.take(cell))
        cell[beyond] = np.searchsorted(self._limits, pick[beyond], "right")

        u, v, width = (side.take(cell, 1) for side in self._corners)
        fraction = rng.random(u.shape)
        v += width * (1 - fraction)
        fraction += 2.0**-55  # never exactly on the edge
        fraction *= width
        u += fraction
        return u, v, self.heights.take(cell), self.direct.take(cell)
