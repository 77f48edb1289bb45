"""The cube without a thin layer at its singular faces, in which a search for peaks has finite bounds.

The choice of layer is our own.
"""

from typing import NamedTuple

import numpy as np

from ..core.charts import Chart
from ..evaluation.setting import Setting, integrand_on, once_per_setting
from ..numerics.arrays import Floats
from ..numerics.operands import Numbers
from .chart_surveys import chart_survey
from .survey import UNBOUNDED_GROWTH

SINGULAR_LAYER = 2.0**-7  # thin enough to hide little, and thick enough that what is left is not very high


class InnerCube(NamedTuple):
    """`lower` and `upper` are columns: the thickness of the layer at either end of each axis."""

    lower: Floats
    upper: Floats
    heights: Floats  # by row: the most that the survey met inside it, which is the singularities' own flank

    def image(self, u: Numbers, v: Numbers) -> tuple[Numbers, Numbers]:
        """Of points of the unit cube."""
        width = 1 - self.lower - self.upper
        return u * width + self.lower, v * width + self.upper


@once_per_setting
def inner_cube(setting: Setting, chart: Chart) -> InnerCube | None:
    """None if a singularity lies inside the cube, where no layer leaves it out."""
    survey = chart_survey(setting, chart)
    layers = np.zeros((2, chart.dimension, 1))
    for ray, growth in zip(survey.rays, survey.growth.max(axis=0), strict=True):
        if growth > UNBOUNDED_GROWTH:
            if not ray.axes:
                return None
            for axis in ray.axes:
                layers[int(ray.origin[axis]), axis] = SINGULAR_LAYER
    inner = InnerCube(layers[0], layers[1], heights=np.zeros(0))
    values = integrand_on(setting, chart).wide(*inner.image(survey.u, survey.v))
    return inner._replace(heights=np.nan_to_num(abs(values.sure_floats())).max(axis=1))
