"""A tournament among the candidates chooses a strategy. Its points stay out of the estimate."""

from typing import Any

import numpy as np

from ..core.plan import Engine
from ..evaluation.sampler import MEASURING, TRAINING, Sampler, stream
from ..evaluation.setting import Setting
from ..maps.mode_maps import SPARSE
from .candidates import candidate_sampler, candidates
from .classic import Recipe
from .pilot import LEAST_REPLICATES, Pilot
from .quasi import SEQUENTIAL_REPLICATES, attach_survey, recipe_survey, replicates_for
from .vegas import learn_map

MOST_PILOT = 2**21
LEAST_LEARNING = 2**11
TAIL_SHAPES = (0.3, 0.45)  # past the first, replicates are skewed; from 0.5, the variance is infinite
CLEAR_LEAD = 30.0
FIRST_SCALE = 2**16  # with a tolerance, the size of run that the first tournament assumes


def _tail_shape(setting: Setting, recipe: Recipe) -> float:
    """A pilot is too short to see this. Sparse mass with no learnt map to gather it counts as a tail."""
    survey = recipe_survey(setting, recipe)
    is_sparse = survey.fullness < SPARSE / 3 and "learnt" not in recipe
    return max(survey.tail_shape, TAIL_SHAPES[0] * is_sparse)


def _shortlist(setting: Setting, recipes: list[Recipe], most: int) -> list[Recipe]:
    """The leaders among those with the lightest tails. The last place goes to another chart."""
    kept: list[Recipe] = []
    for limit in TAIL_SHAPES:
        for recipe in recipes:
            is_crowded = len(kept) == most - 1 > 1 and all(each["chart"] == recipe["chart"] for each in kept)
            if len(kept) < most and not is_crowded and _tail_shape(setting, recipe) < limit:
                kept.append(recipe)
        if kept:
            return kept
    return recipes[:most]


def _with_learnt_maps(pilot: Pilot, recipes: list[Recipe], budget: int) -> list[Recipe]:
    """For the best recipe that aims at peaks and the best that does not, as far as the budget goes."""
    setting = pilot.setting
    pupils: dict[bool, Recipe] = {}
    for recipe in recipes:
        is_plain = not (setting.plan.charts[recipe["chart"]].combine or recipe.get("smoothing"))
        is_aimed = "profile" in recipe
        has_place = is_aimed not in pupils and len(pupils) < budget // LEAST_LEARNING
        if is_plain and has_place and recipe_survey(setting, recipe).tail_shape < TAIL_SHAPES[0]:
            pupils[is_aimed] = recipe

    def spawn(recipe: Recipe) -> Sampler:
        return candidate_sampler(setting, {**recipe, "replicates": 1}, pilot.rng)

    learnt = []
    for recipe in pupils.values():
        pieces = setting.plan.charts[recipe["chart"]].pieces
        knots, spent = learn_map(spawn, recipe, budget // len(pupils) // pieces, pilot.rng, most_bins=32)
        pilot.spent += spent * pieces
        learnt.append({**recipe, "learnt": knots})
    return learnt


def _tournament(pilot: Pilot) -> Recipe:
    """Two or three rounds, each with fewer candidates and more points."""
    setting, scale = pilot.setting, pilot.scale
    budget, recipes = min(scale // (4 if scale < 2**19 else 8), MOST_PILOT), candidates(setting, scale)
    if budget < 512:
        # Periodising needs some points in each replicate before it repays its Jacobian.
        gentle = [recipe for recipe in recipes if not recipe.get("smoothing") or scale >= 512]
        return _shortlist(setting, gentle + recipes, 1)[0]
    is_long = budget >= 4 * LEAST_LEARNING
    share = budget // (4 if is_long else 2)
    recipes, lead = pilot.ranked(recipes[: max(2, share // 128)], share, 4)
    finalists = _shortlist(setting, recipes, 3 + is_long)
    if lead == np.inf and finalists[0] is recipes[0]:
        return finalists[0]
    if is_long:
        recipes, lead = pilot.ranked(finalists + _with_learnt_maps(pilot, recipes, share), share, 4)
        finalists = _shortlist(setting, recipes, 2)
    if len(finalists) > 1 and (lead < CLEAR_LEAD or finalists[0] is not recipes[0]):
        return pilot.ranked(finalists, share, 8 if is_long else 4)[0][0]
    return finalists[0]


def _samples_needed(pilot: Pilot, recipe: Recipe, accuracy: tuple[float, float]) -> float:
    trial = pilot.last_trial(recipe)
    if trial is None:
        return 0.0
    allowed = np.maximum(accuracy[0] * np.maximum(abs(trial.values), 0.1 * trial.sizes), accuracy[1])
    return float(pilot.scale * min(np.nan_to_num(trial.forecast / allowed).max(), 1e9) ** 1.2)


def auto_recipe(setting: Setting, seed: int, budget: int, accuracy: Any) -> Recipe:
    pilot = Pilot(setting, stream(seed, TRAINING), budget if accuracy is None else min(budget, FIRST_SCALE))
    recipe = _tournament(pilot)
    if accuracy and (needed := min(_samples_needed(pilot, recipe, accuracy), budget)) > 8 * pilot.scale:
        pilot.scale = int(min(needed, 2**23))
        recipe = _tournament(pilot)
    left = (budget - pilot.spent) // setting.plan.charts[recipe["chart"]].pieces
    replicates = min(SEQUENTIAL_REPLICATES, left) if accuracy else replicates_for(left, LEAST_REPLICATES)
    # Only the trial that found the most can show that the run missed something.
    solid = [trial for trial in pilot.trials if not trial.is_thin]
    fullest = sorted(solid, key=lambda trial: 5 * trial.safe_errors[0] - abs(trial.values[0]))[:1]
    pilots = [[f"a pilot ({t.strategy})", t.values.tolist(), (2 * t.safe_errors).tolist()] for t in fullest]
    return {**recipe, "spent": pilot.spent, "replicates": replicates, "pilots": pilots, "log": pilot.log}


def auto_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    return attach_survey(setting, recipe, candidate_sampler(setting, recipe, stream(seed, MEASURING), seed))


AUTO = Engine(auto_recipe, auto_sampler)
