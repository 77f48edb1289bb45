"""Leaves out the far ends of axes where the survey found nothing but growing round-off.

The mass that is lost there is part of the survey's `rounding`.
"""

from typing import Any

import numpy as np

from ..analysis.checks import chart_survey
from ..core.block import PointBlock
from ..core.plan import Chart
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats


class Truncation:
    """A map that keeps points between `low` and `high`, in the chart's own coordinates."""

    def __init__(self, setting: Setting, chart: Chart) -> None:
        survey, depths = chart_survey(setting, chart), np.zeros((2, chart.dimension, 1))
        for ray, depth in zip(survey.rays, survey.truncation_depth, strict=True):
            if len(ray.axes) == 1:
                face = int(ray.origin[ray.axes[0]]), ray.axes[0]
                depths[face] = max(depths[face], depth)
        near, far = np.where(depths > 0, 2.0**-depths, 0.0)
        self.is_needed, self.is_free = bool(near.any() or far.any()), bool(chart.terms)
        self.axes, self.low, self.high = slice(None), near, far
        if self.is_free:
            from_cube = setting.integrand(chart).from_cube
            self.low, self.high = from_cube(near, 1 - near)[0], from_cube(1 - far, far)[0]

    def within(self, u: Floats, v: Any = None) -> Any:
        return (u >= self.low) & (u <= self.high if self.is_free else v >= self.high)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        within = self.within(u, v)
        if not within.all():
            u, v = np.where(within, u, 0.4), np.where(within, v, 0.6)  # anywhere that is quick to evaluate
        return PointBlock(u, v), within * 1.0


def truncation_of(setting: Setting, chart: Chart) -> Truncation:
    return setting.once((Truncation, id(chart)), lambda: Truncation(setting, chart))
