"""A short pilot chooses among the candidates, by error for the operations spent. Its points are discarded."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .candidates import candidate_sampler, candidates, working_dimension
from .classic import Recipe
from .doubts import FEW_HITS, effective_hits
from .estimates import estimates_from, point_errors
from .failure import Failure
from .plan import Engine
from .quasi import SEQUENTIAL_REPLICATES, attach_survey, replicates_for
from .sampler import MEASURING, TRAINING, Sampler, power_of_two_below, stream
from .setting import Setting
from .tally import nonzero
from .vegas import learn_map

LEAST_REPLICATES = 12
MOST_PILOT = 2**21
LEAST_LEARNING = 2**11
FIRST_SCALE = 2**16  # with a tolerance, the size of run that the first pilot assumes
MAP_COSTS = {"learnt": 18, "smoothing": 7, "powers": 25, "profile": 18}  # operations for each axis


class Trial(NamedTuple):
    recipe: Recipe
    strategy: str
    values: Floats
    errors: Floats  # expected of the full run, for the same operations as every other trial
    safe_errors: Floats  # of this trial, and hardly ever too small
    sizes: Floats
    is_thin: bool  # a few points carried it


class Pilot:
    def __init__(self, setting: Setting, rng: Any, scale: int) -> None:
        self.setting, self.rng, self.scale, self.spent = setting, rng, scale, 0
        self.log: list[tuple[int, list[tuple[str, float]]]] = []

    def trial(self, recipe: Recipe, evaluations: int, replicates: int) -> Trial:
        sampler = candidate_sampler(self.setting, {**recipe, "replicates": replicates}, self.rng)
        chart = sampler.chart
        count = power_of_two_below(evaluations / replicates / chart.pieces)
        tally = sampler.tally(0, count)
        self.spent += tally.points * chart.pieces
        found, is_thin = estimates_from(sampler, tally), effective_hits(tally).min() < FEW_HITS / 2
        errors, safe = found.errors, point_errors(tally)
        if chart.combine:
            safe = abs(found.values) * np.hypot.reduce(safe / nonzero(abs(tally.mean)), initial=0.0)
        # Periodic integrands in few dimensions gain more from a longer run than the pilot can see.
        periodic = recipe["points"] == "lattice" and not sampler.has_jumps
        rate = (
            0.5
            if is_thin
            else 1.0 + periodic * min(recipe.get("smoothing", 3), 3) / 3 / working_dimension(chart)
        )
        cost = 12 + chart.cost + chart.dimension * (3 + sum(c for k, c in MAP_COSTS.items() if recipe.get(k)))
        growth = self.scale / chart.pieces / LEAST_REPLICATES / count
        expected = np.maximum(errors, safe / 2 * is_thin) * replicates**0.5 * growth**-rate
        expected = np.maximum(expected, 1e-15 * abs(found.values)) * (cost / chart.pieces) ** 0.75
        sizes = abs(found.values) + 0.01 * safe * tally.points**0.5
        return Trial(
            recipe, sampler.strategy, found.values, expected, np.maximum(safe, errors), sizes, is_thin
        )

    def ranked(
        self, recipes: list[Recipe], budget: int, replicates: int, witnesses: list[Trial]
    ) -> list[Trial]:
        """Best first, by the worst of the outputs. What others found and a trial missed counts as its error."""
        each = budget // len(recipes)
        trials = [self.trial(recipe, each, replicates) for recipe in recipes]
        witnesses += trials
        scale = nonzero(
            np.median([w.sizes for w in witnesses], axis=0) + abs(np.max([w.values for w in witnesses], 0))
        )
        proven = np.max([abs(w.values) - 5 * w.safe_errors for w in witnesses], axis=0)
        anything = np.any([w.sizes for w in witnesses], axis=0)

        def score(trial: Trial) -> float:
            missed = np.maximum(proven - abs(trial.values) - 5 * trial.safe_errors, 0)
            blind = anything & (trial.sizes < 1e-3 * scale)
            return float(np.nan_to_num((trial.errors + 100 * missed) / scale + 100 * blind, nan=np.inf).max())

        scored = sorted(((score(trial), k) for k, trial in enumerate(trials)))
        self.log.append((each, [(trials[k].strategy, value) for value, k in scored]))
        return [trials[k] for _, k in scored]

    def is_sound(self, recipe: Recipe) -> bool:
        """A pilot is too short to notice an infinite variance, but the survey does."""

        def survey() -> bool:
            sampler = candidate_sampler(self.setting, {**recipe, "replicates": 2}, stream(0))
            return attach_survey(self.setting, recipe, sampler).survey.worst(margin=0.2) is None

        return self.setting.once(("sound", repr({**recipe, "learnt": None})), survey)

    def sound(self, recipes: list[Recipe], most: int) -> list[Recipe]:
        kept: list[Recipe] = []
        for recipe in recipes:
            if len(kept) < most and self.is_sound(recipe):
                kept.append(recipe)
        return kept or recipes[:most]

    def with_learnt_map(self, recipe: Recipe, budget: int) -> Recipe:
        def spawn(recipe: Recipe, _: int) -> Sampler:
            return candidate_sampler(self.setting, {**recipe, "replicates": 1}, self.rng)

        pieces = self.setting.plan.charts[recipe["chart"]].pieces
        knots, spent = learn_map(spawn, recipe, budget // pieces, self.rng, most_bins=32)
        self.spent += spent * pieces
        return {**recipe, "learnt": knots}

    def choose(self) -> tuple[Recipe, list[Trial]]:
        """The winner of two or three rounds, each with fewer candidates and more points; and all trials."""
        budget = min(self.scale // (4 if self.scale < 2**17 else 8), MOST_PILOT)
        recipes, trials = candidates(self.setting, self.scale), list[Trial]()
        if budget < 512:
            return self.sound(recipes, 1)[0], trials
        learning = budget // 4 if budget // 4 >= LEAST_LEARNING else 0
        share = (budget - learning) // (3 if learning else 2)
        recipes = [trial.recipe for trial in self.ranked(recipes[: share // 64], share, 4, trials)]
        if learning:
            charts = self.setting.plan.charts
            plain = [r for r in recipes if not (charts[r["chart"]].combine or r.get("smoothing"))]
            recipes = self.sound(recipes, 3) + [
                self.with_learnt_map(r, learning) for r in self.sound(plain, 1)
            ]
            recipes = [trial.recipe for trial in self.ranked(recipes, share, 8, trials)]
        finalists = self.sound(recipes, 2)
        if len(finalists) > 1:
            return self.ranked(finalists, share, 8 if learning else 4, trials)[0].recipe, trials
        return finalists[0], trials


def _samples_needed(trials: list[Trial], recipe: Recipe, scale: int, accuracy: tuple[float, float]) -> float:
    trial = next((trial for trial in reversed(trials) if trial.recipe is recipe), None)
    if trial is None:
        return 0.0
    allowed = np.maximum(accuracy[0] * np.maximum(abs(trial.values), 0.1 * trial.sizes), accuracy[1])
    shortfall = np.nan_to_num(trial.errors / 100 / allowed).max()  # 100: the cost and the replicates in it
    return float(scale * min(shortfall, 1e9) ** 1.3)


def auto_recipe(setting: Setting, seed: int, budget: int, accuracy: Any) -> Recipe:
    pilot = Pilot(setting, stream(seed, TRAINING), budget if accuracy is None else min(budget, FIRST_SCALE))
    recipe, trials = pilot.choose()
    if (
        accuracy
        and (needed := min(_samples_needed(trials, recipe, pilot.scale, accuracy), budget)) > 8 * pilot.scale
    ):
        pilot.scale = int(min(needed, 2**23))
        recipe, trials = pilot.choose()
    left = (budget - pilot.spent) // setting.plan.charts[recipe["chart"]].pieces
    if left < 2:
        raise Failure("bad-option", f"{budget} samples are too few for `method auto` here", "samples")
    replicates = (
        replicates_for(left, LEAST_REPLICATES) if accuracy is None else min(SEQUENTIAL_REPLICATES, left)
    )
    # Only the trial that found the most can show that the run missed something.
    solid = [trial for trial in trials if not trial.is_thin]
    fullest = sorted(solid, key=lambda trial: 5 * trial.safe_errors[0] - abs(trial.values[0]))[:1]
    pilots = [
        [f"a pilot with {t.strategy}", t.values.tolist(), (2 * t.safe_errors).tolist()] for t in fullest
    ]
    return {**recipe, "spent": pilot.spent, "replicates": replicates, "pilots": pilots, "log": pilot.log}


def auto_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    return attach_survey(setting, recipe, candidate_sampler(setting, recipe, stream(seed, MEASURING), seed))


AUTO = Engine(auto_recipe, auto_sampler)
