"""Points under the envelope that a problem of one variable really uses."""

from typing import NamedTuple

import numpy as np

from ..runtime.bounds.step_envelope import StepEnvelope
from ..runtime.core.block import PointBlock
from ..runtime.core.charts import Chart
from ..runtime.densities.samplers import ByRejection
from ..runtime.densities.weighting import first_verified
from ..runtime.evaluation.mapped import MappedIntegrand
from ..runtime.evaluation.setting import Setting, integrand_on
from ..runtime.methods.hit_or_miss import built_envelope
from ..runtime.numerics.arrays import Floats
from .landscape import Landscape
from .subject import Runner

DARTS, OUTLINE = 700, 4000


class Darts(NamedTuple):
    """Points spread evenly under the envelope, and its height at them. `outline` is its x and height."""

    x: Floats
    heights: Floats
    outline: tuple[Floats, Floats]
    is_stepped: bool
    bounds_weight: bool  # or else the integrand


def _under_steps(
    steps: StepEnvelope, setting: Setting, chart: Chart, rng: np.random.Generator
) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """The steps stand on the unit cube, so their heights are divided by dx/du."""

    def position(u: Floats, v: Floats) -> Floats:
        return np.ravel(chart.point(setting.p, u, v)[0])

    def converted(u: Floats, v: Floats, heights: Floats) -> tuple[Floats, Floats]:
        h = 1e-5 * np.minimum(np.maximum(np.minimum(u, v), 1e-6), 1e4 * np.minimum(u, v))
        return position(u, v), heights * 2 * h[0] / abs(position(u + h, v - h) - position(u - h, v + h))

    u, v, heights, _ = steps.draw(rng, DARTS)
    boxes, across = steps.survey.boxes, max(2, OUTLINE // steps.cells)
    fractions = np.linspace(1e-6, 1 - 1e-6, across)[None, :, None]
    edge_u, edge_v = boxes.points(fractions)
    x, outline = converted(edge_u, edge_v, np.tile(steps.heights, across))
    return *converted(u, v, heights), (x[np.argsort(x)], outline[np.argsort(x)])


def throw_darts(runner: Runner, landscape: Landscape, has_envelope: bool) -> Darts | None:
    """None unless points are rejected."""
    plan, setting, rng = runner.program.plan, runner.setting(), landscape.rng
    if plan.method.counts_hits and not has_envelope:
        return Darts(*_under_steps(built_envelope(setting).steps, setting, plan.box, rng), True, False)
    if plan.method.is_chained or not (plan.method.counts_hits or plan.method.needs_weight):
        return None
    chart, maps, _ = first_verified(setting, plan.charts)
    if not plan.method.counts_hits:
        sampler = maps[0].sampler if maps else None
        if not isinstance(sampler, ByRejection):
            return None
        return Darts(*_under_steps(sampler.rejection.steps, setting, chart, rng), True, True)
    block, _ = MappedIntegrand(integrand_on(setting, chart), maps).moved(
        PointBlock(rng.random((1, DARTS))), rng
    )
    x = np.ravel(chart.point(setting.p, block.u, block.v)[0])
    line = np.linspace(*landscape.view[0], OUTLINE)
    heights, outline = (landscape.at(landscape.envelope, each[None], everywhere=True) for each in (x, line))
    return Darts(x, heights, (line, outline), False, False)
