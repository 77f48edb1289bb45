"""Tempered sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006, "Sequential Monte Carlo samplers").

`Population` adapts as it goes, which biases its estimate, so it is for training and exploring. The stages
that it leaves are frozen, and `tempered_islands` runs them again without bias.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats, Indices
from .bridge import Bridge, Particles
from .mixture_fit import effective_count, refitted_mixture
from .moves import MoveSettings, Sweep, first_step, markov_sweep, sweep_evaluations, tuned_step
from .student_mixture import StudentMixture, log_total

KEPT_EFFECTIVE_SHARE = 0.6  # of the living particles, after the weights of one stage
RISE_HALVINGS = 14  # of the range of the logarithm of a rise in beta, which settles it to a few percent
LEAST_RISE = 1e-300
METRIC_FIT_STEPS = 3  # at each stage; the fit carries on from the stage before
MOST_METRIC_COMPONENTS = 16
METRIC_BOLDNESS = 2  # each particle counts as so many, since modes must be told apart as soon as they part
STIRRED_CORRELATION = 0.7
MOST_FURTHER_SWEEPS = 2
RESAMPLED_BELOW = 0.5  # an island is resampled once its effective share falls under this


def relative_weights(log_weights: Floats) -> Floats:
    """With the largest of each row as 1. A row that is all -inf gives zeros."""
    largest = log_weights.max(axis=-1, keepdims=True)
    weights: Floats = np.exp(log_weights - np.where(np.isfinite(largest), largest, 0.0))
    return weights


def systematic_resample(weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Kitagawa (1996). Some weight must be positive."""
    totals = np.cumsum(weights)
    levels = (np.arange(1, count + 1) - rng.random()) / count * totals[-1]
    chosen: Indices = np.searchsorted(totals, levels)
    return chosen


def next_rise(log_ratios: Floats, most: float, kept_share: float = KEPT_EFFECTIVE_SHARE) -> float:
    """The largest rise in beta that keeps this effective share (Jasra and others, 2011)."""
    living = log_ratios[np.isfinite(log_ratios)]
    living = living - living.max()

    def is_gentle(rise: float) -> bool:
        return effective_count(np.exp(rise * living)) >= kept_share * len(living)

    if is_gentle(most):
        return most
    low, high = math.log(LEAST_RISE), math.log(most)
    for _ in range(RISE_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_gentle(math.exp(middle)) else (low, middle)
    return math.exp(low)


class Population:
    """Equally weighted particles on their way along a bridge. They start as draws from its reference.

    With `learns_metric`, the metric is fitted to them at every stage. Otherwise it is the reference.
    """

    def __init__(
        self, bridge: Bridge, count: int, rng: np.random.Generator, learns_metric: bool = True
    ) -> None:
        self.bridge = bridge
        self.count = count
        self.rng = rng
        self.learns_metric = learns_metric
        self.particles = bridge.drawn(count, rng)
        self.resampled_ratios = self.particles.log_ratios  # as they were before the moves since
        self.settings = MoveSettings(0.0, bridge.reference, first_step(bridge.reference.dimension))
        self.stages: list[MoveSettings] = []
        self.log_mass = 0.0  # of the density at the present beta
        self.evaluations = count

    @property
    def beta(self) -> float:
        return self.settings.beta

    @property
    def metric(self) -> StudentMixture:
        return self.settings.metric

    @property
    def is_alive(self) -> bool:
        """Whether the target is above zero at any particle. If not, the population cannot go on."""
        return bool(np.isfinite(self.particles.log_target).any())

    def draw_again(self) -> None:
        """For a population that is not alive. The draws that missed count against the mass."""
        self.particles = self.bridge.drawn(self.count, self.rng)
        self.evaluations += self.count
        self.log_mass = math.log(self.count / self.evaluations)

    def reweigh(self, log_weights: Floats) -> None:
        """Resamples by these weights, and counts their mean into the mass."""
        weights = relative_weights(log_weights)
        self.log_mass += float(log_total(log_weights)) - math.log(len(weights))
        if self.learns_metric:
            y = self.particles.y
            count = METRIC_BOLDNESS * effective_count(weights)
            metric = refitted_mixture(
                self.metric, y, weights, METRIC_FIT_STEPS, count, MOST_METRIC_COMPONENTS
            )
            self.settings = self.settings._replace(metric=metric)
        self.particles = self.particles.taken(systematic_resample(weights, self.count, self.rng))
        self.resampled_ratios = self.particles.log_ratios

    def move(self, sweeps: int = 1) -> None:
        """At the present beta. The step size is tuned after each sweep."""
        for _ in range(sweeps):
            self.particles, acceptance = markov_sweep(self.bridge, self.settings, self.particles, self.rng)
            self.settings = self.settings._replace(
                step=tuned_step(self.bridge, self.settings.step, acceptance)
            )
            self.evaluations += self.count * sweep_evaluations(self.bridge)

    def advance(
        self, last_beta: float = 1.0, sweeps: int = 1, kept_share: float = KEPT_EFFECTIVE_SHARE
    ) -> None:
        """One stage: raise beta as far as the weights allow, resample, and move."""
        room = last_beta - self.beta
        rise = next_rise(self.particles.log_ratios, room, kept_share)
        self.reweigh(rise * self.particles.log_ratios)
        self.settings = self.settings._replace(beta=last_beta if rise == room else self.beta + rise)
        self.move(sweeps)
        self.stages.append(self.settings)

    def temper(self, most_evaluations: float, sweeps: int = 1) -> bool:
        """Whether it reached the target before the evaluations ran out.

        A stage takes further sweeps while the particles' heights are still much as they were.
        """
        sweep = self.count * sweep_evaluations(self.bridge)
        while self.beta < 1 and self.is_alive and self.evaluations + sweeps * sweep <= most_evaluations:
            self.advance(sweeps=sweeps)
            for _ in range(MOST_FURTHER_SWEEPS):
                if self._is_stirred() or self.evaluations + sweep > most_evaluations:
                    break
                self.move()
        return self.beta == 1

    def _is_stirred(self) -> bool:
        before, now = (each - each.mean() for each in (self.resampled_ratios, self.particles.log_ratios))
        return bool(
            (before * now).sum() <= STIRRED_CORRELATION * np.linalg.norm(before) * np.linalg.norm(now)
        )


def _resampled_islands(
    particles: Particles, log_weights: Floats, rng: np.random.Generator
) -> tuple[Particles, Floats]:
    """`log_weights` has a row for each island. Resampling keeps its total."""
    size = log_weights.shape[1]
    weights = relative_weights(log_weights)
    is_uneven = weights.sum(axis=1) ** 2 < RESAMPLED_BELOW * size * (weights * weights).sum(axis=1)
    indices = np.arange(weights.size).reshape(weights.shape)
    for island in np.flatnonzero(is_uneven):
        indices[island] = island * size + systematic_resample(weights[island], size, rng)
    means = log_total(log_weights.T)[:, None] - math.log(size)
    return particles.taken(indices.ravel()), np.where(is_uneven[:, None], means, log_weights)


def tempered_islands(
    bridge: Bridge,
    stages: Sequence[MoveSettings],
    islands: int,
    size: int,
    rng: np.random.Generator,
    sweep: Sweep = markov_sweep,
) -> tuple[Particles, Floats]:
    """Independent populations through frozen stages, and then weighted to the target.

    Each island's particles are consecutive. The mean over any island of g(y) exp(log weight) is an unbiased
    estimate of the integral of g times the target.
    """
    particles = bridge.drawn(islands * size, rng)
    log_weights: Floats = np.zeros((islands, size))
    beta = 0.0
    for stage in stages:
        if stage.beta > beta:
            log_weights += (stage.beta - beta) * particles.log_ratios.reshape(islands, size)
            particles, log_weights = _resampled_islands(particles, log_weights, rng)
        particles = sweep(bridge, stage, particles, rng).particles
        beta = stage.beta
    return particles, log_weights.ravel() + ((1 - beta) * particles.log_ratios if beta < 1 else 0.0)
