"""Sampling in proportion to a weight: by a verified inverse where there is one, else by a `Draw`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.checks import ray_text
from ..analysis.rays import probe_cloud
from ..analysis.weight_checks import weighted_survey
from ..core.block import PointBlock
from ..core.failure import Failure, PointFailure
from ..core.plan import Chart, Claim, Draw, Engine
from ..densities.numeric_inverse import NumericInverse
from ..densities.rejection import Rejection
from ..densities.verify import check_inverse
from ..evaluation.sampler import RandomPoints, Sampler
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from .classic import Recipe, untrained

CASES_VERIFIED = 64


def _claim_doubt(setting: Setting, chart: Chart, claim: Claim) -> tuple[str | None, float]:
    u = probe_cloud(chart.dimension)[:, :5].copy()
    u[:, 0], u[:, 1] = 0.01, 0.99
    others = np.broadcast_arrays(*claim.others(setting.p, u, 1 - u), 0.0)
    cases = np.unique(np.array([other.ravel() for other in others]).T, axis=0)[:, :-1]
    systematic_error = 0.0
    for case in cases[:: -(-len(cases) // CASES_VERIFIED)]:
        quantile, weight = partial(claim.quantile, setting.p, case), partial(claim.weight, setting.p, case)
        check = check_inverse(quantile, weight, *map(float, claim.constants(setting.p, case)))
        if check.fault:
            return f"the inverse for {claim.variable} fails for these parameter values: {check.fault}", 0.0
        systematic_error = max(systematic_error, check.systematic_error)
    return None, systematic_error


def verdict_on(setting: Setting, chart: Chart) -> tuple[str | None, float]:
    """What is wrong with a chart's inverses, if anything, and the relative doubt in their normalisers."""

    def verify() -> tuple[str | None, float]:
        verdicts = [_claim_doubt(setting, chart, claim) for claim in chart.claims]
        return next((fault for fault, _ in verdicts if fault), None), sum(
            systematic_error for _, systematic_error in verdicts
        )

    return setting.once(("verdict", id(chart)), verify)


class Drawn:
    """A map that redraws some axes of the cube from a density."""

    def __init__(self, setting: Setting, chart: Chart, draw: Draw) -> None:
        self.axes, self.dimension = list(draw.axes), draw.dimension
        self.integrand, self.normalise = setting.integrand(chart), setting.plan.method != "self_normalised"
        formulas = [partial(formula, setting.p) for formula in (draw.density, draw.envelope) if formula]
        pairs = [(bound, self.integrand.on_floats(bound, self._embedded)) for bound in formulas]
        key: Any = (type(self), draw.density, draw.envelope)
        self.table = setting.once(key, lambda: self.placing_failures(self.tabulate, *pairs))

    def tabulate(self, density: Any, envelope: Any = None) -> Any:
        raise NotImplementedError

    def _embedded(self, u: Floats, v: Floats) -> tuple[Floats, Floats, list[int]]:
        axes = self.axes[: self.dimension]
        whole = np.full((2, self.integrand.chart.dimension, u.shape[1]), 0.5)
        whole[:, axes] = u, v
        return whole[0], whole[1], axes

    def placing_failures(self, action: Any, *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except PointFailure as failure:
            u, v, _ = self._embedded(failure.u[:, None], failure.v[:, None])
            message = f"{failure.message} at {self.integrand.where(u[:, 0], v[:, 0])}"
            raise Failure(failure.code, message, failure.statement, failure.hint) from None


class ByRejection(Drawn):
    def tabulate(self, density: Any, envelope: Any = None) -> Any:
        return Rejection(density[0], density[1], self.dimension, envelope)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u = block.u
        v, points = block.v, u.shape[1]
        count = points * len(self.axes) // self.dimension
        *drawn, factor = self.placing_failures(self.table.draw, rng, count, self.normalise)
        u[self.axes], v[self.axes] = (each.reshape(-1, points) for each in drawn)
        return PointBlock(u, v), factor.reshape(-1, points)


class ByNumericInverse(Drawn):
    def tabulate(self, density: Any, envelope: Any = None) -> Any:
        return NumericInverse(*density)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u = block.u
        v, points = block.v, u.shape[1]
        moved = self.table.apply(u[self.axes].ravel(), v[self.axes].ravel())
        u[self.axes], v[self.axes], jacobian = (each.reshape(-1, points) for each in moved)
        return PointBlock(u, v), jacobian


def first_verified(setting: Setting, charts: Sequence[Chart]) -> tuple[Chart, list[Any], float]:
    """The chart, the maps that complete it, and the relative doubt in all its normalisers."""
    for chart in charts:
        fault, systematic_error = verdict_on(setting, chart)
        if not fault:
            maps = [draw.sampler(setting, chart, draw) for draw in chart.draws]
            return (
                chart,
                maps,
                systematic_error + sum(getattr(m.table, "systematic_error", 0.0) * len(m.axes) for m in maps),
            )
    raise Failure("no-inverse", f"{fault}", "weight", "use `method importance` or `method auto`")


def weighted_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    plan = setting.plan
    chart, maps, systematic_error = first_verified(setting, plan.charts)
    sampler = Sampler(setting, chart, RandomPoints(), maps, seed)
    sampler.is_ratio = plan.method == "self_normalised"
    sampler.systematic_error = 0.0 if sampler.is_ratio else systematic_error
    sampler.survey = weighted_survey(setting)
    sampler.describe_ray = partial(ray_text, setting.integrand(plan.box))
    return sampler


IMPORTANCE = Engine(untrained, weighted_sampler)
