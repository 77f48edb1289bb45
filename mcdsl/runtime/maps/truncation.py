"""Leaves out the far ends of axes where the survey found nothing but growing round-off.

The mass that is lost there is part of the survey's `rounding`.
"""

from typing import NamedTuple

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..core.block import PointBlock
from ..core.charts import Chart, UnboundedChart
from ..evaluation.many_rows import has_many_rows
from ..evaluation.setting import Setting, once_per_setting
from ..numerics.arrays import Floats, Mask

PARKING_PLACE = 0.4  # for points that are left out; off the centre, where a singularity is most likely


class Truncation(NamedTuple):
    """A map that gives no weight to points below `low`, or beyond `high`. Each is a column.

    On the cube `high` is a distance from the upper face, and so keeps its digits.
    """

    low: Floats
    high: Floats
    is_on_cube: bool

    @property
    def axes(self) -> slice:
        return slice(None)

    def within(self, block: PointBlock) -> Mask:
        below_high = block.v >= self.high if self.is_on_cube else block.u <= self.high
        return (block.u >= self.low) & below_high

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        within = self.within(PointBlock(u, v))
        if not within.all():
            u = np.where(within, u, PARKING_PLACE)
            v = np.where(within, v, 1 - PARKING_PLACE)
        return PointBlock(u, v), within.astype(float)


@once_per_setting
def truncation_of(setting: Setting, chart: Chart) -> Truncation | None:
    """None if the whole of every axis has digits."""
    if setting.scale is not None and isinstance(chart, UnboundedChart) and has_many_rows(setting.plan, chart):
        return truncation_of(setting.unscaled, chart)  # the search for modes has paid for that survey
    survey = chart_survey(setting, chart)
    depths = np.zeros((2, chart.dimension, 1))
    for ray, depth in zip(survey.rays, survey.truncation_depth, strict=True):
        if len(ray.axes) == 1:
            axis = ray.axes[0]
            side = int(ray.origin[axis])
            depths[side, axis] = max(depths[side, axis], depth)
    near, far = np.where(depths > 0, 2.0**-depths, 0.0)
    if not (near.any() or far.any()):
        return None
    if isinstance(chart, UnboundedChart):
        return Truncation(chart.from_cube(near, 1 - near)[0], chart.from_cube(1 - far, far)[0], False)
    return Truncation(near, far, True)
