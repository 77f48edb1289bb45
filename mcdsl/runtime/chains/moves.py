"""Markov moves that leave one density of a bridge unchanged, for many particles side by side.

The metric is a mixture. Each particle draws a component by its responsibility, as an auxiliary variable, and
moves in that component's whitened coordinates. So steps follow a ridge and shrink in the neck of a funnel.
The moves are Hamiltonian (Neal, 2011, "MCMC using Hamiltonian dynamics"), or without a gradient random walks.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from .bridge import Bridge, Particles
from .student_mixture import StudentMixture, log_total

LEAPFROG_STEPS = 4  # a whitened density is crossed in about so many
STEP_JITTER = (-1.0, 0.4)  # the range of the logarithm of a particle's own factor on the step size
HAMILTONIAN_ACCEPTANCE = 0.7  # near the optimum of Beskos and others (2013)
WALK_ACCEPTANCE = 0.3  # near that of Roberts, Gelman and Gilks (1997)
STEP_TUNING_GAIN = 1.5  # the change in the step's logarithm, for each unit of acceptance off its aim
STEP_RANGE = (1e-6, 2.0)
MOST_SITE_MOVES = 16  # in one sweep; each costs an evaluation of the whole formula


class MoveSettings(NamedTuple):
    """All that a sweep depends on. While these are frozen, it is an exact Markov kernel."""

    beta: float
    metric: StudentMixture
    step: float


class Swept(NamedTuple):
    particles: Particles
    acceptance: float  # the mean chance of the local move, apart from any change of responsibility


Sweep = Callable[[Bridge, MoveSettings, Particles, np.random.Generator], Swept]


def first_step(dimension: int) -> float:
    return float(dimension**-0.25) / 2


def tuned_step(bridge: Bridge, step: float, acceptance: float) -> float:
    aim = HAMILTONIAN_ACCEPTANCE if bridge.target.with_gradient else WALK_ACCEPTANCE
    return min(max(step * math.exp(STEP_TUNING_GAIN * (acceptance - aim)), STEP_RANGE[0]), STEP_RANGE[1])


def _site_moves(bridge: Bridge) -> int:
    return min(len(bridge.target.stepped_axes), MOST_SITE_MOVES)


def sweep_evaluations(bridge: Bridge) -> int:
    """For one particle. A value with its gradient counts as one."""
    return LEAPFROG_STEPS + 2 + _site_moves(bridge)


class LocalFrames:
    """A component of the metric for each particle. `order` sorts the particles by component."""

    def __init__(self, metric: StudentMixture, y: Floats, rng: np.random.Generator) -> None:
        self.metric = metric
        parts = metric.log_parts(y)
        totals = log_total(parts)
        below = np.exp(parts[:-1] - totals).cumsum(axis=0)
        labels = (below < rng.random(len(totals))).sum(axis=0)
        self.order: Indices = np.argsort(labels, kind="stable")
        self.labels = labels[self.order]
        self.log_responsibilities = parts[self.labels, self.order] - totals[self.order]
        ends = np.searchsorted(self.labels, np.arange(len(metric) + 1))
        self.runs = [(k, slice(ends[k], ends[k + 1])) for k in range(len(metric)) if ends[k] < ends[k + 1]]

    def displacements(self, z: Floats) -> Floats:
        return np.hstack([self.metric.factors[k] @ z[:, run] for k, run in self.runs])

    def forces(self, gradient: Floats) -> Floats:
        return np.hstack([self.metric.factors[k].T @ gradient[:, run] for k, run in self.runs])

    def reference_gradient(self, reference: StudentMixture, y: Floats) -> Floats:
        """If the metric is the reference, a particle's own component stands in for the whole."""
        if reference is not self.metric:
            return reference.gradient(y)
        return np.hstack([reference.component_gradient(k, y[:, run]) for k, run in self.runs])

    def arrival(self, bridge: Bridge, y: Floats, log_target: Floats) -> tuple[Particles, Floats]:
        """Particles at these points, and the logarithm of their components' responsibilities there."""
        parts = self.metric.log_parts(y)
        totals = log_total(parts)
        log_reference = totals if bridge.reference is self.metric else bridge.reference.log_density(y)
        return Particles(y, log_target, log_reference), parts[self.labels, np.arange(len(totals))] - totals


def _is_accepted(log_odds: Floats, rng: np.random.Generator) -> Mask:
    """Never where the odds are NaN."""
    is_accepted: Mask = log_odds > -rng.standard_exponential(len(log_odds))
    return is_accepted


def _leapfrog(
    bridge: Bridge, beta: float, frames: LocalFrames, y: Floats, momenta: Floats, steps: Floats
) -> tuple[Floats, Floats, Floats]:
    """Where the particles end, the logarithm of the target there, and their last momenta."""
    assert bridge.target.with_gradient
    for leap in range(LEAPFROG_STEPS + 1):
        if leap:
            y = y + frames.displacements(steps * momenta)
        log_target, gradient = bridge.target.with_gradient(y)
        if beta != 1:
            gradient = beta * gradient + (1 - beta) * frames.reference_gradient(bridge.reference, y)
        forces = frames.forces(gradient)
        forces[:, ~np.isfinite(forces.sum(axis=0))] = 0.0
        momenta = momenta + forces * (steps if 0 < leap < LEAPFROG_STEPS else steps / 2)
    return y, log_target, momenta


def local_move(
    bridge: Bridge, settings: MoveSettings, particles: Particles, rng: np.random.Generator
) -> Swept:
    """One trajectory, or one step of a random walk."""
    frames = LocalFrames(settings.metric, particles.y, rng)
    old = particles.taken(frames.order)
    steps = settings.step * np.exp(rng.uniform(*STEP_JITTER, len(frames.order)))
    momenta = rng.standard_normal(old.y.shape)
    if bridge.target.with_gradient:
        y, log_target, last = _leapfrog(bridge, settings.beta, frames, old.y, momenta, steps)
        log_odds = (momenta * momenta - last * last).sum(axis=0) / 2
    else:
        y = old.y + frames.displacements(steps * momenta)
        log_target, log_odds = bridge.target.log_density(y), np.zeros(len(steps))
    new, log_responsibilities = frames.arrival(bridge, y, log_target)
    log_odds += new.log_density(settings.beta) - old.log_density(settings.beta)
    acceptance = float(np.nan_to_num(np.exp(np.minimum(log_odds, 0.0))).mean())
    is_accepted = _is_accepted(log_odds + log_responsibilities - frames.log_responsibilities, rng)
    return Swept(old.replaced(is_accepted, new).taken(np.argsort(frames.order)), acceptance)


def jump_move(bridge: Bridge, settings: MoveSettings, old: Particles, rng: np.random.Generator) -> Particles:
    """A fresh point of the metric as the proposal (Tierney, 1994), which carries particles between modes."""
    metric = settings.metric
    new = bridge.particles_at(metric.draw(len(old.log_target), rng))
    if metric is bridge.reference:
        log_proposal_odds = old.log_reference - new.log_reference
    else:
        log_proposal_odds = metric.log_density(old.y) - metric.log_density(new.y)
    log_odds = new.log_density(settings.beta) - old.log_density(settings.beta) + log_proposal_odds
    return old.replaced(_is_accepted(log_odds, rng), new)


def log_logistic(y: Floats) -> Floats:
    """The logarithm of the density of the logit of a uniform variable."""
    logs: Floats = -abs(y) - 2 * np.log1p(np.exp(-abs(y)))
    return logs


def site_move(bridge: Bridge, beta: float, old: Particles, rng: np.random.Generator) -> Particles:
    """Each particle proposes to draw one of its discrete variables afresh."""
    count = len(old.log_target)
    sites = rng.choice(bridge.target.stepped_axes, count), np.arange(count)
    y = old.y.copy()
    y[sites] = rng.logistic(size=count)
    new = bridge.particles_at(y)
    log_odds = new.log_density(beta) - old.log_density(beta)
    log_odds += log_logistic(old.y[sites]) - log_logistic(y[sites])
    return old.replaced(_is_accepted(log_odds, rng), new)


def local_sweep(
    bridge: Bridge, settings: MoveSettings, particles: Particles, rng: np.random.Generator
) -> Swept:
    """Local moves, and changes of discrete variables. Every particle keeps its place in the arrays."""
    for _ in range(1 if bridge.target.with_gradient else LEAPFROG_STEPS + 1):
        particles, acceptance = local_move(bridge, settings, particles, rng)
    for _ in range(_site_moves(bridge)):
        particles = site_move(bridge, settings.beta, particles, rng)
    return Swept(particles, acceptance)


def markov_sweep(
    bridge: Bridge, settings: MoveSettings, particles: Particles, rng: np.random.Generator
) -> Swept:
    """A jump, and then a local sweep."""
    return local_sweep(bridge, settings, jump_move(bridge, settings, particles, rng), rng)
