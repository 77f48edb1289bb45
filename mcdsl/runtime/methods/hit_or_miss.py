"""Points under an envelope of area A score A if they are under the integrand too, with its sign."""

from functools import partial, reduce
from typing import Any

import numpy as np

from ..analysis.checks import chart_survey, ray_text
from ..bounds.step_envelope import StepEnvelope
from ..core.block import PointBlock
from ..core.failure import Failure
from ..core.plan import Engine
from ..core.tally import nonzero
from ..evaluation.integrand import Integrand
from ..evaluation.sampler import RandomPoints, Sampler
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from .classic import Recipe, untrained
from .weighted import weighted_sampler

STEP_SLACK = 0.05


def _score_hits(rows: Floats, area: Any, rng: Any) -> None:
    heights = rng.random(rows.shape[1])
    hits = np.floor(abs(rows) / np.where(area > 0, area, 1.0) + heights)
    np.copysign(hits * area, rows, out=rows)


def _under_envelope(integrand: Integrand, values: Floats, u: Floats, v: Any, rng: Any) -> None:
    count = len(integrand.plan.outputs)
    area = abs(values[count])
    above = (abs(values[:count]) > area * (1 + 1e-9)).any(axis=0)
    if above.any():
        at = u[:, above.argmax()]
        message = f"the envelope is below the size of the integrand at {integrand.where(at, 1 - at)}"
        raise Failure("bad-envelope", message, "envelope")
    _score_hits(values[:count], area, rng)


def envelope_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    sampler = weighted_sampler(setting, recipe, seed)
    sampler.score, sampler.has_jumps = partial(_under_envelope, sampler.integrand), True
    return sampler


class UnderSteps:
    """A map that draws every axis afresh, under a stepped envelope that it builds."""

    axes = slice(None)

    def __init__(self, setting: Setting) -> None:
        box = setting.integrand(setting.plan.box)
        survey = chart_survey(setting, box.chart)
        if survey.is_unbounded:
            place = ray_text(box, survey.rays[int(survey.growth.max(axis=0).argmax())])
            message = f"no envelope of finite height and area was found: the integrand is too large {place}"
            raise Failure("bad-envelope", message, "method", "write an `envelope`, or use `method auto`")

        # Outputs share the steps, each at its own scale.
        self.scales = nonzero(survey.typical) / nonzero(survey.typical[0])

        def size(u: Any, v: Any) -> Any:
            rows = zip(box(u, v), self.scales, strict=False)
            return reduce(np.maximum, (abs(row) / scale for row, scale in rows))

        self.steps = StepEnvelope(size, box.on_floats(size), box.chart.dimension, slack=STEP_SLACK)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u = block.u
        if not self.steps.area:
            return block, np.ones((1, u.shape[1]))
        assert rng is not None
        u, v, height, _ = self.steps.draw(rng, u.shape[1])
        return PointBlock(u, v), (self.steps.area / height)[None]


def stepped_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    under, box = setting.once(UnderSteps, lambda: UnderSteps(setting)), setting.plan.box
    sampler = Sampler(setting, box, RandomPoints(), [under], seed)
    areas = under.steps.area * under.scales[:, None]
    sampler.score = lambda values, u, v, rng: _score_hits(values[: box.rows], areas, rng)
    sampler.has_jumps = True
    sampler.strategy = f"an envelope of {under.steps.cells} steps, with area {under.steps.area:.6g}"
    return sampler


HIT_OR_MISS = Engine(untrained, envelope_sampler)
STEPPED_HIT_OR_MISS = Engine(untrained, stepped_sampler)
