"""The survey of a chart, made once for each set of parameter values."""

from collections.abc import Callable

import numpy as np

from ..core.block import PointBlock
from ..core.charts import Chart, UnboundedChart
from ..core.formulas import with_params
from ..evaluation.integrand import WideFunction
from ..evaluation.setting import Setting, integrand_on, once_per_setting
from ..numerics.arrays import Floats
from ..numerics.operands import CubeFunction
from ..numerics.wide import Wide
from .poles import may_vanish, pole_rays
from .rays import Ray
from .survey import Survey


def _denominators(setting: Setting, chart: Chart) -> list[CubeFunction]:
    return [with_params(formula, setting.p) for formula in chart.denominators]


@once_per_setting
def chart_poles(setting: Setting, chart: Chart) -> list[Ray]:
    """Rays into the zeros of a chart's denominators."""
    suspect = [each for each in _denominators(setting, chart) if may_vanish(each, chart.dimension)]
    return [ray for denominator in suspect for ray in pole_rays(denominator, chart.dimension)]


def mapped_poles(setting: Setting, chart: Chart, image: Callable[[Floats, Floats], PointBlock]) -> list[Ray]:
    """The same, as seen through some maps. Those take no intervals, so every denominator is searched."""

    def rays_into(denominator: CubeFunction) -> list[Ray]:
        def through_maps(u: Floats, v: Floats) -> Floats:
            block = image(u, v)
            return denominator(block.u, block.v)

        return pole_rays(through_maps, chart.dimension)

    return [ray for denominator in _denominators(setting, chart) for ray in rays_into(denominator)]


def survey_with(setting: Setting, chart: Chart, evaluate: WideFunction) -> Survey:
    """Of any function on a chart's cube, along the rays that the chart's own integrand needs."""
    return Survey(evaluate, chart.dimension, chart_poles(setting, chart))


@once_per_setting
def chart_survey(setting: Setting, chart: Chart) -> Survey:
    integrand = integrand_on(setting, chart)
    if not isinstance(chart, UnboundedChart):
        return survey_with(setting, chart, lambda u, v: integrand.wide(u, v)[: chart.rows])

    def on_the_cube(u: Floats, v: Floats) -> Wide:
        y, slopes = chart.from_cube(u, v)
        jacobian: Wide = np.multiply.reduce(Wide.of(slopes))  # type: ignore[call-overload]
        return integrand.wide(y, y)[: chart.rows] * jacobian

    return Survey(on_the_cube, chart.dimension, [])
