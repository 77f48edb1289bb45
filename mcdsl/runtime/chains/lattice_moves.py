"""Moves for variables that all have a few values, such as spins (Glauber, 1963; Barker, 1965).

Each axis is the logit of a uniform variable, of which the formula sees only steps. So the reference is the
logistic density, under which all values are alike, and a change of sign takes a value to its opposite.
"""

import numpy as np

from ..numerics.arrays import Floats
from .bridge import Bridge, Particles
from .moves import MoveSettings, Swept, log_logistic, site_move
from .student_mixture import StudentMixture
from .tempering import Population


class EvenReference(StudentMixture):
    """Every configuration has the same chance."""

    def __init__(self, dimension: int) -> None:
        super().__init__(np.ones(1), np.zeros((1, dimension)), np.eye(dimension)[None], np.ones(1))

    def log_density(self, y: Floats) -> Floats:
        logs: Floats = log_logistic(y).sum(axis=0)
        return logs

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.logistic(size=(self.dimension, count))


def _flipped(bridge: Bridge, beta: float, old: Particles, axes: slice, rng: np.random.Generator) -> Particles:
    """A heat bath between each point and its mirror image, which the reference does not tell apart."""
    y = old.y.copy()
    y[axes] *= -1
    new = Particles(y, bridge.target.log_density(y), old.log_reference)
    return old.replaced(beta * (new.log_target - old.log_target) > rng.logistic(size=y.shape[1]), new)


class LatticeSweep:
    """A move for each site, and then one that reverses them all, as between the two phases of a magnet."""

    def __init__(self, is_binary: bool) -> None:
        self.is_binary = is_binary

    @staticmethod
    def evaluations(dimension: int) -> int:
        return dimension + 1

    def __call__(
        self, bridge: Bridge, settings: MoveSettings, particles: Particles, rng: np.random.Generator
    ) -> Swept:
        before = particles.log_ratios
        for axis in range(len(particles.y)):
            if self.is_binary:
                particles = _flipped(bridge, settings.beta, particles, slice(axis, axis + 1), rng)
            else:
                particles = site_move(bridge, settings.beta, particles, rng)
        particles = _flipped(bridge, settings.beta, particles, slice(None), rng)
        return Swept(particles, float((particles.log_ratios != before).mean()))


class LatticePopulation(Population):
    def __init__(self, bridge: Bridge, count: int, rng: np.random.Generator, sweep: LatticeSweep) -> None:
        super().__init__(bridge, count, rng, learns_metric=False)
        self.sweep = sweep

    def move(self, sweeps: int = 1) -> None:
        for _ in range(sweeps):
            self.particles = self.sweep(self.bridge, self.settings, self.particles, self.rng).particles
            self.evaluations += self.count * self.sweep.evaluations(len(self.particles.y))
