"""Samplers with independent replicates, whose spread gives the error. `qmc` is the plainest.

A recipe names a `chart` and its `points`, and the maps between them, in this order: `learnt` (knots),
`smoothing` (an order), `powers` (axis, p, q), and `profile` (of the bell put on each peak).
"""

from functools import partial
from typing import Any

import numpy as np

from ..analysis.checks import approach_text, chart_poles, chart_survey
from ..analysis.rays import Ray
from ..analysis.roughness import Roughness
from ..analysis.survey import Survey
from ..core.plan import Chart, Engine
from ..evaluation.sampler import MEASURING, RandomPoints, Sampler, power_of_two_below, stream
from ..evaluation.setting import Setting
from ..maps.end_maps import EndPowers, Periodising
from ..maps.mode_maps import chart_modes, hides_a_mode, is_sparse, proposal_for
from ..maps.truncation import truncation_of
from ..maps.vegas_grid import VegasGrid
from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON
from ..points.sobol import Sobol
from .classic import Recipe

SEQUENTIAL_REPLICATES = 32  # a run that may stop early needs a steadier error


class QuasiPoints:
    period, is_quasi_random = 1, True

    def __init__(self, source: Any) -> None:
        self.source, self.replicates = source, source.replicates

    def fill(self, out: Floats, replicates: range, start: int, rng: Any) -> None:
        self.source.fill(out, replicates.start, len(replicates), start)


def replicates_for(evaluations: int, least: int) -> int:
    """At least `least`, and such that a power of two of points in each uses up the budget."""
    return max(2, evaluations // power_of_two_below(evaluations / least))


def usable_charts(setting: Setting) -> list[int]:
    """Of the weighted charts, only the first that is verified."""
    plan = setting.plan
    weighted = [chart for chart in plan.charts if chart.samplers]
    kept = plan.weigh(setting, weighted)[0] if plan.weigh and weighted else None
    return [
        k
        for k, chart in enumerate(plan.charts)
        if chart is kept or not chart.samplers and setting.allows(chart)
    ]


def end_powers(setting: Setting, chart: Chart, least: float = 0.1) -> list[list[float]]:
    """The powers that cancel the singularities that the survey found at faces."""
    if chart.draws:
        return []
    survey = chart_survey(setting, chart)
    powers = np.ones((chart.dimension, 2))
    for ray, growth in zip(survey.rays, survey.growth.max(axis=0), strict=True):
        if len(ray.axes) == 1 and least < growth < 1:
            face = ray.axes[0], int(ray.origin[ray.axes[0]])
            powers[face] = max(powers[face], min(round(1 / (1 - growth), 6), 16.0))
    return [[axis, *pair] for axis, pair in enumerate(powers.tolist()) if max(pair) > 1]


def opening_recipe(setting: Setting, budget: int) -> Recipe:
    """For `qmc` and `vegas`: the domain as written, changed only where its error bar could not be trusted."""
    index, *others = usable_charts(setting)
    chart = setting.plan.charts[index]
    survey = chart_survey(setting, chart)
    corners = [len(ray.axes) > 1 for ray in survey.rays] & (survey.growth > 0.2 * survey.codimensions)
    powers = end_powers(setting, chart, least=0.2)
    for other in others:
        aimed = setting.plan.charts[other]
        is_needed = is_sparse(setting, chart) and not (powers or corners.any())
        if (is_needed or hides_a_mode(setting, aimed, budget)) and chart_modes(setting, aimed):
            profiles = ("logistic", "student", "cauchy")[aimed.dimension <= 3 :]
            recipes = [{"chart": other, "profile": profile} for profile in profiles]
            return next(
                (each for each in recipes if recipe_survey(setting, each).tail_shape < 0.3), recipes[-2]
            )
    smoothing = 2 if corners.any() and not powers and not chart.draws else 0
    return {"chart": index, "powers": powers, "smoothing": smoothing}


def replicated_sampler(setting: Setting, recipe: Recipe, points: Any, seed: int) -> Sampler:
    plan, chart = setting.plan, setting.plan.charts[recipe["chart"]]
    maps: dict[str, Any] = {}
    if "learnt" in recipe:
        maps["a learnt map"] = VegasGrid(recipe["learnt"])
    if order := recipe.get("smoothing"):
        keep_complement = chart.uses_complement or bool(recipe.get("powers") or chart.draws)
        maps[f"a smoothing map of order {order}"] = Periodising(order, keep_complement)
    if recipe.get("powers"):
        maps["a power map at singular faces"] = EndPowers(recipe["powers"])
    peaks = len(chart_modes(setting, chart)) if "profile" in recipe else 0
    if peaks:
        label = f"{recipe['profile']} bells on {peaks} peaks" if peaks > 1 else f"a {recipe['profile']} bell"
        maps[label] = proposal_for(setting, chart, recipe["profile"])
    drawn, systematic_error = plan.weigh(setting, [chart])[1:] if plan.weigh and chart.samplers else ([], 0.0)
    edge = [horizon] if (horizon := truncation_of(setting, chart)).is_needed and not chart.combine else []
    sampler = Sampler(setting, chart, points, [*maps.values(), *drawn, *edge], seed)
    sampler.systematic_error = (
        systematic_error + chart.systematic_error + 2 * EPSILON * chart.dimension * len(maps)
    )
    sampler.has_jumps |= peaks > 1  # from one channel to the next
    sampler.strategy = "; ".join([chart.description, *maps])
    return sampler


def _ray_through_maps(sampler: Sampler, ray: Ray) -> str:
    u, v, _ = sampler.mapped(*ray.at(np.array([2.0**-6, 2.0**-50])), None)
    return approach_text(sampler.integrand, u, 1 - u if v is None else v)


def attach_survey(setting: Setting, recipe: Recipe, sampler: Sampler) -> Sampler:
    """Survey the values as they are sampled. A learnt map is left out: it changes no exponent."""
    chart, maps = sampler.chart, sampler.maps["learnt" in recipe :]
    bare = Sampler(setting, chart, sampler.points, maps, 0)

    def through(u: Floats, v: Floats) -> tuple[Floats, Floats]:
        u, v, _ = bare.mapped(u.copy(), v.copy(), None)
        return u, 1 - u if v is None else v

    def find() -> tuple[Survey, Roughness, Floats]:
        survey = chart_survey(setting, chart)
        if maps:
            has_poles = chart.terms or any(not ray.axes for ray in survey.rays)
            poles = chart_poles(setting, chart, through) if has_poles else []
            survey = Survey(bare.wide, chart.dimension, poles)
        return (
            survey,
            Roughness(bare.floats, chart.dimension, chart.widest),
            survey.noise + survey.garbage(bare.floats),
        )

    key = repr([recipe.get(name) or None for name in ("chart", "smoothing", "powers", "profile")])
    sampler.survey, sampler.roughness, noise = setting.once(key, find)
    sampler.noise = 0.0 if chart.combine else noise
    sampler.describe_ray = partial(_ray_through_maps, bare)
    return sampler


def recipe_survey(setting: Setting, recipe: Recipe) -> Survey:
    def survey() -> Any:
        return attach_survey(setting, recipe, replicated_sampler(setting, recipe, RandomPoints(), 0)).survey

    found: Survey = setting.once(("survey of", repr({**recipe, "learnt": None})), survey)
    return found


def qmc_recipe(setting: Setting, seed: int, budget: int, accuracy: Any) -> Recipe:
    replicates = replicates_for(budget, 16) if accuracy is None else min(SEQUENTIAL_REPLICATES, budget)
    return {**opening_recipe(setting, budget), "spent": 0, "replicates": replicates}


def sobol_points(setting: Setting, recipe: Recipe, rng: Any) -> QuasiPoints:
    dimension = setting.plan.charts[recipe["chart"]].dimension
    return QuasiPoints(Sobol(setting.plan.sobol, dimension, recipe["replicates"], rng))


def qmc_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    points = sobol_points(setting, recipe, stream(seed, MEASURING))
    return attach_survey(setting, recipe, replicated_sampler(setting, recipe, points, seed))


QMC = Engine(qmc_recipe, qmc_sampler)
