"""Points under the envelope that a problem of one variable really uses."""

from typing import Any, NamedTuple

import numpy as np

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


def _under_steps(steps: Any, setting: Any, chart: Any, rng: Any) -> tuple[Floats, Floats, Any]:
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
    if plan.method not in ("hit_or_miss", "importance", "self_normalised"):
        return None
    sampler, bounds_weight = plan.engine.build(setting, {}, 0), plan.method != "hit_or_miss"
    if bounds_weight and "rejection" not in dict(sampler.chart.samplers).values():
        return None
    if not has_envelope or bounds_weight:
        steps = sampler.maps[0].table.steps if bounds_weight else sampler.maps[0].steps
        return Darts(*_under_steps(steps, setting, sampler.chart, rng), True, bounds_weight)
    u, v, _ = sampler.mapped(rng.random((1, DARTS)), None, rng)
    x = np.ravel(sampler.chart.point(setting.p, u, 1 - u if v is None else v)[0])
    line = np.linspace(*landscape.view[0], OUTLINE)
    heights, outline = (landscape.at(landscape.envelope, each[None], everywhere=True) for each in (x, line))
    return Darts(x, heights, (line, outline), False, False)
