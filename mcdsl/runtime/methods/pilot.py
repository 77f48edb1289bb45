"""Rounds of short trials, ranked by the error that each strategy should reach for the same work."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.tally import nonzero
from ..errors.consistency import EarlierEstimate
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats, Mask
from .dropping import faults_dropping
from .method import PilotRound, TrainingReport
from .replicated import ReplicatedStrategy
from .trials import Trial, run_trial, with_surveyed_floor

SURE_ERRORS = 5  # a trial's value, less this many safe errors, is mass that is certainly there
BLIND_SIZE = 1e-3  # a trial that saw less than this share of an output's size never met its mass
MISS_PENALTY = 100  # missing mass is far worse than a large error, which at least shows
WORST_SCORE = 1e300  # also for a trial that gave NaN
ROUND_OFF = 1e-12  # a forecast relative error that no other strategy could beat by much
ROUND_OFF_SPREAD = 1e-9  # and a spread in the trial itself that makes such a forecast believable
PILOT_ERROR_MULTIPLE = 2  # a pilot was picked for being high, so its error counts double against the result


class Ranking(NamedTuple):
    strategies: list[ReplicatedStrategy]  # best first
    lead: float  # the runner-up's score over the winner's; infinite if the winner is at round-off


class Scores(NamedTuple):
    scores: Floats  # the forecast relative error of each trial's worst output, with penalties
    has_missed: Mask  # mass that another trial found
    scale: Floats  # of each output


def scores_of(trials: Sequence[Trial], so_far: Sequence[Trial]) -> Scores:
    """`so_far` holds all the trials, these included."""
    proven = np.max([abs(each.values) - SURE_ERRORS * each.firm_errors for each in so_far], axis=0)
    all_sizes = np.sort([each.sizes for each in so_far], axis=0)
    scale = np.maximum(all_sizes[len(so_far) // 2], proven)

    values = np.array([abs(trial.values) for trial in trials])
    errors = np.array([trial.firm_errors for trial in trials])
    missed = np.maximum(proven - values - SURE_ERRORS * errors, 0)
    sizes = np.array([trial.sizes for trial in trials])
    is_blind = sizes < BLIND_SIZE * np.where(scale > 0, scale, all_sizes[-1])
    forecasts = np.array([trial.forecast * trial.handicap for trial in trials])
    by_output = (forecasts + MISS_PENALTY * missed) / nonzero(scale) + np.where(is_blind, MISS_PENALTY, 0)
    return Scores(np.fmin(by_output, WORST_SCORE).max(axis=1), (is_blind | (missed > 0)).any(axis=1), scale)


class Pilot:
    """Plans for a run of `scale` samples. Work is counted, not clocked, so a seed fixes the choice."""

    def __init__(self, setting: Setting, rng: np.random.Generator, scale: int) -> None:
        self.setting = setting
        self.rng = rng
        self.scale = scale
        self.spent = 0
        self.trials: list[Trial] = []
        self.rounds: list[PilotRound] = []

    def last_trial(self, strategy: ReplicatedStrategy) -> Trial | None:
        return next((trial for trial in reversed(self.trials) if trial.strategy is strategy), None)

    def _tried(self, strategy: ReplicatedStrategy, evaluations: int, replicates: int) -> Trial:
        before = self.last_trial(strategy)
        with faults_dropping(strategy.substitution.chart):
            trial = run_trial(self.setting, strategy, self.rng, evaluations, replicates, self.scale, before)
        self.spent += trial.evaluations
        return trial

    def _with_floors(self, trials: Sequence[Trial]) -> list[Trial]:
        """A survey can only raise a score, so it goes to those that could still be first or second."""
        so_far = [*self.trials, *trials]
        scores = scores_of(trials, so_far).scores
        floored = list(trials)
        leading = [math.inf, math.inf]
        for k in scores.argsort(kind="stable").tolist():
            if scores[k] >= leading[-1]:
                break
            with faults_dropping(trials[k].strategy.substitution.chart):
                floored[k] = with_surveyed_floor(self.setting, trials[k], self.scale)
            leading = sorted([*leading, float(scores_of([floored[k]], so_far).scores[0])])[:-1]
        return floored

    def ranked(self, strategies: Sequence[ReplicatedStrategy], budget: int, replicates: int) -> Ranking:
        """One round. A trial that missed what others found is dropped, unless all did."""
        each = budget // len(strategies)
        trials = [self._tried(strategy, each, replicates) for strategy in strategies]
        if self.rounds:  # a survey costs more than a first trial
            trials = self._with_floors(trials)
        self.trials += trials
        scores, has_missed, scale = scores_of(trials, self.trials)
        order: list[int] = np.argsort(scores, kind="stable").tolist()
        self.rounds.append(PilotRound(each, [(trials[k].description, float(scores[k])) for k in order]))
        order = [k for k in order if not has_missed[k]] or order
        winner = order[0]
        runner_up = order[min(1, len(order) - 1)]
        is_exact = scores[winner] < ROUND_OFF and (trials[winner].spread < ROUND_OFF_SPREAD * scale).all()
        lead = math.inf if is_exact else float(scores[runner_up] / nonzero(scores[winner]))
        return Ranking([strategies[k] for k in order], lead)

    def report(self) -> TrainingReport:
        """Only the trial that found the most can show that the run missed something."""
        solid = [trial for trial in self.trials if not trial.is_thin]
        if not solid:
            return TrainingReport(self.spent, [], self.rounds)
        fullest = max(solid, key=lambda trial: abs(trial.values[0]) - SURE_ERRORS * trial.safe_errors[0])
        fullest.strategy.check(self.setting)
        errors = PILOT_ERROR_MULTIPLE * fullest.safe_errors
        pilot = EarlierEstimate(f"a pilot ({fullest.description})", fullest.values.tolist(), errors.tolist())
        return TrainingReport(self.spent, [pilot], self.rounds)
