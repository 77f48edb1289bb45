"""The strategies that `auto` considers: a chart, the maps before it, and a kind of points."""

from itertools import zip_longest
from typing import Any

from ..analysis.checks import chart_survey
from ..core.plan import Chart
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting
from ..maps.mode_maps import chart_modes, hides_a_mode, is_sparse
from ..points.lattice import Lattice
from .classic import Recipe
from .quasi import QuasiPoints, end_powers, replicated_sampler, sobol_points, usable_charts

POINT_NAMES = {"sobol": "Sobol points", "tent": "a folded lattice", "lattice": "a shifted lattice"}


def working_dimension(chart: Chart) -> int:
    return max(map(len, chart.factor_axes)) if chart.factor_axes else chart.dimension


def _on_the_cube(setting: Setting, chart: Chart) -> list[Recipe]:
    """Periodising pays in few dimensions or at singular corners; elsewhere its Jacobian costs too much."""
    dimension, survey = working_dimension(chart), chart_survey(setting, chart)
    orders = (
        [4, 2, 0, 3]
        if dimension == 1
        else [3, 2, 0]
        if dimension <= 2
        else [2, 0, 3]
        if dimension <= 4
        else [0]
    )
    if survey.is_unbounded and 1 < dimension <= 4:
        orders = [3, 2, 4, 0]
    if dimension > 4 and (dimension <= 6 or survey.is_unbounded):
        orders += [2]
    if survey.is_noisy.any():
        orders = [order for order in orders if order <= 2]  # deeper, only round-off is left to sample
    powers = end_powers(setting, chart)
    recipes = [
        {"smoothing": order, "powers": powers, "points": "lattice" if order else "tent"} for order in orders
    ]
    recipes.insert(0 if dimension > 12 else len(recipes), {"powers": powers, "points": "sobol"})
    return recipes


def _on_peaks(setting: Setting, chart: Chart) -> list[Recipe]:
    peaks, dimension = chart_modes(setting, chart), chart.dimension
    profiles = ["student", "logistic", "cauchy"] if dimension <= 2 else ["logistic", "student"]
    if len(peaks) == 1:
        profiles.insert(0 if dimension > 4 or peaks[0].is_gaussian else 2, "normal")
    points = "lattice" if dimension <= 6 and len(peaks) == 1 else "sobol"
    return [
        {"profile": profile, "points": "sobol" if profile == "normal" else points}
        for profile in (profiles if peaks else ())
    ]


def _proposals(setting: Setting) -> list[Recipe]:
    plan, ranks = setting.plan, []
    for index in usable_charts(setting):
        chart = plan.charts[index]
        recipes = (_on_peaks if chart.terms else _on_the_cube)(setting, chart)
        fitting = [
            each for each in recipes if each["points"] == "sobol" or chart.dimension <= len(plan.lattice)
        ]
        if chart.factor_axes and len(fitting) < len(recipes):
            fitting = [{**each, "points": "sobol"} for each in recipes]
        ranks.append([{"chart": index, **recipe} for recipe in fitting])
    recipes = [recipe for rank in zip_longest(*ranks) for recipe in rank if recipe]
    return sorted(recipes, key=lambda recipe: is_sparse(setting, plan.charts[recipe["chart"]]))


def candidates(setting: Setting, budget: int) -> list[Recipe]:
    """The most promising first."""
    charts, proposals = setting.plan.charts, setting.once(_proposals, lambda: _proposals(setting))
    recipes = [each for each in proposals if charts[each["chart"]].pieces <= max(1, budget // 32)]
    aimed = [recipe for recipe in recipes if "profile" in recipe]
    if aimed and hides_a_mode(setting, charts[aimed[0]["chart"]], budget):
        return aimed
    return recipes


def candidate_sampler(setting: Setting, recipe: Recipe, rng: Any, seed: int = 0) -> Sampler:
    plan, kind = setting.plan, recipe["points"]
    if kind == "sobol":
        points = sobol_points(setting, recipe, rng)
    else:
        dimension = plan.charts[recipe["chart"]].dimension
        points = QuasiPoints(Lattice(plan.lattice, dimension, recipe["replicates"], rng, kind == "tent"))
    sampler = replicated_sampler(setting, recipe, points, seed)
    sampler.strategy += f"; {POINT_NAMES[kind]}"
    return sampler
