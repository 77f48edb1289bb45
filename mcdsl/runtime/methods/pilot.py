"""Short trials of candidate strategies, ranked by the error that each should reach for the same work."""

from typing import Any, NamedTuple

import numpy as np

from ..core.tally import nonzero
from ..errors.estimates import estimates_from, point_errors, unresolved_errors
from ..errors.warnings import FEW_HITS, effective_hits
from ..evaluation.sampler import Sampler, power_of_two_below
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from .candidates import candidate_sampler, working_dimension
from .classic import Recipe
from .quasi import attach_survey

LEAST_REPLICATES = 12
MAP_COSTS = {"learnt": 18, "smoothing": 7, "powers": 25, "profile": 18}  # operations for each axis
USUAL_COST = 50.0
ROUND_OFF = 1e-12  # a relative error that no other strategy could beat by much


class Trial(NamedTuple):
    recipe: Recipe
    strategy: str
    points: int  # in each replicate
    values: Floats
    spread: Floats  # of one replicate
    safe_errors: Floats  # of the values, and hardly ever too small
    sizes: Floats
    is_thin: bool  # a few points carried it
    forecast: Floats  # the errors of the full run
    handicap: float  # what its cost multiplies them by


def _likely_rate(sampler: Sampler, recipe: Recipe) -> float:
    """The a in error ~ n^-a. Periodic integrands gain more from a long run than a pilot can see."""
    if sampler.has_jumps or recipe["points"] == "sobol":
        return 0.9
    if recipe["points"] == "tent":
        return 1.05
    order = min(recipe.get("smoothing", 2), 3)
    return 1 + float(order / 3 / working_dimension(sampler.chart) ** 0.3)


class Pilot:
    """Plans for a run of `scale` samples. Work is counted, not clocked, so a seed fixes the choice."""

    def __init__(self, setting: Setting, rng: Any, scale: int) -> None:
        self.setting, self.rng, self.scale, self.spent = setting, rng, scale, 0
        self.trials: list[Trial] = []
        self.log: list[tuple[int, list[tuple[str, float]]]] = []

    def last_trial(self, recipe: Recipe) -> Trial | None:
        return next((trial for trial in reversed(self.trials) if trial.recipe is recipe), None)

    def _try(self, recipe: Recipe, evaluations: int, replicates: int) -> Trial:
        sampler = candidate_sampler(self.setting, {**recipe, "replicates": replicates}, self.rng)
        chart = sampler.chart
        count = power_of_two_below(evaluations / replicates / chart.pieces)
        tally = sampler.tally(0, count)
        self.spent += tally.points * chart.pieces
        found, safe = estimates_from(sampler, tally), point_errors(tally)
        if chart.combine:
            safe = abs(found.values) * np.hypot.reduce(safe / nonzero(abs(tally.mean)), initial=0.0)
        is_thin = bool(effective_hits(tally).min() < FEW_HITS / 3)
        spread = np.maximum(found.errors, safe / 4 * is_thin) * replicates**0.5
        rate = 0.6 if is_thin else _likely_rate(sampler, recipe)
        if (before := self.last_trial(recipe)) and count >= 2 * before.points:
            growth = np.log(count / before.points)
            seen = np.log(nonzero(before.spread).max() / nonzero(spread).max())
            rate = min(3.0, max(0.5, (seen + 2 * rate) / (growth + 2)))
        ahead = self.scale / chart.pieces / LEAST_REPLICATES / count
        forecast = np.maximum(spread * ahead**-rate / LEAST_REPLICATES**0.5, 1e-15 * abs(found.values))
        if self.log and not chart.combine:
            # Those past the first round have been surveyed, so the floor under their errors is known.
            attach_survey(self.setting, recipe, sampler)
            floor = unresolved_errors(sampler, self.scale // LEAST_REPLICATES, self.scale) + sampler.noise
            forecast = np.maximum(forecast, floor)
        cost = 12 + chart.cost + chart.dimension * (3 + sum(c for k, c in MAP_COSTS.items() if recipe.get(k)))
        return Trial(
            recipe=recipe,
            strategy=sampler.strategy,
            points=count,
            values=found.values,
            spread=spread,
            safe_errors=np.maximum(safe, found.errors),
            sizes=abs(found.values) + 0.01 * safe * tally.points**0.5,
            is_thin=is_thin,
            forecast=forecast,
            handicap=(cost / chart.pieces / USUAL_COST) ** 0.75,
        )

    def ranked(self, recipes: list[Recipe], budget: int, replicates: int) -> tuple[list[Recipe], float]:
        """Best first, by the worst of the outputs, and the winner's lead: infinite if it is at round-off.

        A trial that missed what others found is dropped.
        """
        each = budget // len(recipes)
        trials = [self._try(recipe, each, replicates) for recipe in recipes]
        self.trials += trials
        values, errors, sizes = np.array(
            [(abs(t.values), t.safe_errors, t.sizes) for t in self.trials]
        ).swapaxes(0, 1)
        proven = (values - 5 * errors).max(axis=0)
        scale = np.maximum(np.sort(sizes, axis=0)[len(sizes) // 2], proven)
        own = slice(-len(trials), None)
        missed = np.maximum(proven - values[own] - 5 * errors[own], 0)
        is_blind = sizes[own] < 1e-3 * np.where(scale > 0, scale, sizes.max(axis=0))
        forecasts = np.array([trial.forecast * trial.handicap for trial in trials])
        scores = np.fmin((forecasts + 100 * missed) / nonzero(scale) + 100 * is_blind, 1e300).max(axis=1)
        order = np.argsort(scores, kind="stable").tolist()
        self.log.append((each, [(trials[k].strategy, float(scores[k])) for k in order]))
        is_seeing = ~(is_blind | (missed > 0)).any(axis=1)
        order = [k for k in order if is_seeing[k]] or order
        best = trials[order[0]]
        is_exact = scores[order[0]] < ROUND_OFF and (best.spread < 1e3 * ROUND_OFF * scale).all()
        lead = np.inf if is_exact else scores[order[:2][-1]] / nonzero(scores[order[0]])
        return [recipes[k] for k in order], float(lead)
