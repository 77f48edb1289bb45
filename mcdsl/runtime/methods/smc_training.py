"""Explores a chart by tempering, learns a reference for it, and says what doubt is left."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.laplace import Mode
from ..chains.bridge import Bridge, ChainTarget
from ..chains.chart_targets import chart_target, outputs_with_targets, starting_reference
from ..chains.mixture_fit import effective_count, points_a_component
from ..chains.moves import MoveSettings, sweep_evaluations
from ..chains.reference_learning import CHANCE_STRAYS, LearningRound, ReferenceLearner, defended
from ..chains.student_mixture import StudentMixture, log_total, usual_degrees
from ..chains.tempering import Population, relative_weights
from ..core.charts import Chart
from ..evaluation.setting import Setting
from ..maps.mode_maps import chart_modes

EXPLORING_SHARE = 0.2  # of the training, for each exploration, if it takes the usual number of stages
USUAL_EXPLORING_STAGES = 30
EXPLORERS = (16, 4096)  # the fewest and the most
# Units may have been fitted to one mode. A start that is not flat over all of them would favour that one.
FIRST_WIDENING = 3.0
LATER_WIDENING = 10.0
COVERED_SHARE = 0.1  # an output needs no exploration of its own, if another's particles are this effective
EXPLORED_WEIGHT = 0.5  # of what a later exploration has found, against the reference so far
CROWDING = 1.5  # times as many particles in the next round, where more would help
ROUNDS_IN_HAND = 4  # while new mass is turning up, rounds grow only if so many more could follow
LEAST_SEARCHED_TRAINING = 2**17  # evaluations; beside fewer, a full search for modes would take all the time
MOST_SEEDED_MODES = 128
FIRST_ROUNDS = 16  # the first round is small enough that so many could follow
ROUND_PARTICLES = (16, 2**13)  # the fewest and the most
FIRST_ROUND_COMPONENTS = 12  # it needs no more particles than would fit so many
GOOD_EFFECTIVE_SHARE = 0.6  # no further round would repay its cost
POLISHING_SHARE = 0.5  # of the training; the rest is spent only while new mass is turning up
DIRECT_EFFECTIVE_SHARE = 0.01  # from here on, importance sampling beats annealing for its cost
TELLING_NEW_SHARE = 0.005  # of the mass; if the last round found less, the error bar takes that in
NEGLIGIBLE_IN_ERRORS = (
    0.25  # new mass is negligible below this share of the least error that could be reached
)

UNFINISHED = "the samples ran out before tempering could check that it had found all the mass"


class Tempering(NamedTuple):
    """What training freezes."""

    log_sizes: dict[int, float]
    reference: StudentMixture
    stages: Sequence[MoveSettings]  # they are run with the reference as their metric
    doubt: str  # why the particles may not have mixed, if there is a reason
    unseen_share: float = 0.0  # of the mass: as much may still be missing as the last round found


def _at_modes(modes: Sequence[Mode]) -> StudentMixture:
    kept = sorted(modes, key=lambda mode: -mode.log_mass)[:MOST_SEEDED_MODES]
    bumps = [StudentMixture.single(mode.centre, mode.axes, usual_degrees(len(mode.centre))) for mode in kept]
    return StudentMixture.blend(bumps, [1.0] * len(bumps))


def _still_finding(share: float, finder: str = "the last rounds") -> str:
    if share < TELLING_NEW_SHARE:
        return ""
    return f"{finder} still found {share:.1%} of the mass where particles had not been before"


class TemperingTrainer:
    """It never spends more than `budget` evaluations. `notes` say what it did, for `explain`."""

    def __init__(self, setting: Setting, chart: Chart, rng: np.random.Generator, budget: int) -> None:
        self.setting = setting
        self.chart = chart
        self.rng = rng
        self.budget = budget
        self.spent = 0
        self.explorers = EXPLORERS[0]  # in the last exploration
        self.overlooked = 0.0  # a share of the mass that rounds did not see
        self.notes: list[str] = []
        modes = chart_modes(setting, chart, is_explored=budget >= LEAST_SEARCHED_TRAINING)
        self.at_modes = _at_modes(modes) if modes else None

    def _explored(self, target: ChainTarget, share: float, start: StudentMixture) -> Population | None:
        bridge = Bridge(start, target)
        wanted = share * self.budget / (USUAL_EXPLORING_STAGES * sweep_evaluations(bridge))
        count = self.explorers = int(np.clip(wanted, *EXPLORERS))
        left = self.budget - self.spent
        if count > left:
            return None
        population = Population(bridge, count, self.rng)
        while not population.is_alive and population.evaluations + count < min(left, share * self.budget):
            population.draw_again()
        population.temper(left)
        self.spent += population.evaluations
        self.notes.append(
            f"{count} particles were tempered from a broad density to beta = {population.beta:.3g}, "
            f"in {len(population.stages)} stages."
        )
        return population if population.is_alive else None

    def _log_size_among(self, target: ChainTarget, populations: Sequence[Population]) -> float | None:
        """The logarithm of the target's mass, if the particles of some population can stand for it."""
        for population in populations:
            if self.spent + population.count > self.budget:
                break
            self.spent += population.count
            log_ratios = target.log_density(population.particles.y) - population.particles.log_target
            if effective_count(relative_weights(log_ratios)) > COVERED_SHARE * population.count:
                return population.log_mass + float(log_total(log_ratios)) - math.log(population.count)
        return None

    def _first_look(self) -> tuple[dict[int, float], list[StudentMixture]]:
        """The size of each output that was found, and mixtures that cover them."""
        log_sizes: dict[int, float] = {}
        populations: list[Population] = []
        unseen = []
        start = starting_reference(self.chart, self.at_modes, FIRST_WIDENING)
        for turn, output in enumerate(outputs_with_targets(self.setting, self.chart)):
            target = chart_target(self.setting, self.chart, {output: 0.0})
            if (log_size := self._log_size_among(target, populations)) is not None:
                log_sizes[output] = log_size
            elif population := self._explored(target, EXPLORING_SHARE / (1 + turn), start):
                populations.append(population)
                log_sizes[output] = population.log_mass
            else:
                unseen.append(output)
        mixtures = [population.metric for population in populations]
        if self.at_modes:
            mixtures.append(self.at_modes)
        return log_sizes | dict.fromkeys(unseen, min(log_sizes.values(), default=0.0)), mixtures

    def _round(self, learner: ReferenceLearner, count: float) -> LearningRound | None:
        left = self.budget - self.spent
        count = int(min(count, ROUND_PARTICLES[1]))
        if count < ROUND_PARTICLES[0] or count * learner.cost_of_a_particle() > left:
            return None
        before = learner.evaluations
        has_arrived = learner.learn(count, left)
        self.spent += learner.evaluations - before
        if not has_arrived:
            return None
        last = learner.rounds[-1]
        self.notes.append(
            f"Round {len(learner.rounds)}: {count} particles, {len(last.coverage.reference)} components, "
            f"{len(last.stages)} stages; {last.effective_share:.1%} of direct draws were effective, "
            f"and {last.new_share:.2%} of the mass was new."
        )
        return last

    def _cross_check(self, learner: ReferenceLearner, count: float) -> str:
        """Rounds until one finds little new mass, and explorations until one leads to none."""
        doubt = UNFINISHED
        while last := self._round(learner, count):
            if last.new_share >= TELLING_NEW_SHARE:
                doubt = _still_finding(last.new_share) if len(learner.rounds) > 1 else doubt
                continue
            start = starting_reference(self.chart, learner.mixture, LATER_WIDENING)
            population = self._explored(learner.target, EXPLORING_SHARE, start)
            if population is None or population.beta < 1:
                return UNFINISHED
            strays = last.coverage.share_beyond(population.particles)
            if not strays:
                self.overlooked = 0.0
                return ""
            # They may only be stuck where there is little mass. Their estimate and a round weigh that.
            learner.mixture = StudentMixture.blend([learner.mixture, population.metric], [1, EXPLORED_WEIGHT])
            missed = self.overlooked = strays * math.exp(min(population.log_mass - last.log_mass, 0.0))
            weighed = self._round(learner, count)
            doubt = _still_finding(
                max(missed, weighed.new_share if weighed else strays), "an independent exploration"
            )
            if not doubt:
                break
            count *= CROWDING
        return doubt

    def _polish(self, learner: ReferenceLearner, count: float) -> str:
        """Rounds while new mass matters, and larger ones while a closer fit would repay them."""
        negligible = NEGLIGIBLE_IN_ERRORS / math.sqrt(self.budget)
        while True:
            is_settled = learner.unseen_share < negligible and learner.rounds[-1].is_searching
            larger = min(count * CROWDING, ROUND_PARTICLES[1])
            cost = larger * learner.cost_of_a_particle()
            if is_settled:
                is_good = learner.rounds[-1].effective_share > GOOD_EFFECTIVE_SHARE or larger == count
                if is_good or self.spent + cost > POLISHING_SHARE * self.budget:
                    break
            if is_settled or self.spent + ROUNDS_IN_HAND * cost < self.budget:
                count = larger
            if not self._round(learner, count):
                break
        is_checked = len(learner.rounds) > 2 and learner.rounds[-1].is_searching
        return _still_finding(learner.unseen_share) if is_checked else UNFINISHED

    def trained(self) -> Tempering:
        log_sizes, mixtures = self._first_look()
        if not mixtures:
            return Tempering(log_sizes, starting_reference(self.chart), (), UNFINISHED)
        target = chart_target(self.setting, self.chart, log_sizes)
        learner = ReferenceLearner(target, StudentMixture.blend(mixtures, [1.0] * len(mixtures)), self.rng)
        affordable = self.budget / FIRST_ROUNDS / learner.cost_of_a_particle()
        count = min(affordable, FIRST_ROUND_COMPONENTS * max(points_a_component(self.chart.dimension), 200))
        doubt = self._cross_check(learner, count) or self._polish(learner, count)
        if self.at_modes and learner.rounds and (forgotten := learner.restore(self.at_modes)):
            # Where some modes are too light for particles, others may be that were not located either.
            self.overlooked += forgotten + CHANCE_STRAYS / self.explorers
            doubt = doubt or _still_finding(forgotten, "the search for modes")
        reference = defended(learner.mixture)
        is_direct = not learner.rounds or learner.rounds[-1].effective_share >= DIRECT_EFFECTIVE_SHARE
        kept = () if is_direct else learner.rounds[-1].stages[:-1]
        unseen_share = 0.0 if doubt else max(learner.unseen_share, self.overlooked)
        return Tempering(log_sizes, reference, kept, doubt, unseen_share)
