"""Moves for variables that all have a few values, such as spins (Metropolis and others, 1953).

Each axis is the logit of a uniform variable, of which the formula sees only steps. So the reference is the
logistic density, under which all values are alike, and a change of sign takes a value to its opposite.
"""

import numpy as np

from ..numerics.arrays import Floats
from .bridge import Bridge, Particles
from .moves import MoveSettings, Swept, is_move_accepted, log_logistic, site_move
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


def _flipped(bridge: Bridge, beta: float, old: Particles, y: Floats, rng: np.random.Generator) -> Particles:
    """`y` differs from the old points only in signs, to which the reference is blind."""
    new = Particles(y, bridge.target.log_density(y), old.log_reference)
    return old.replaced(is_move_accepted(beta * (new.log_target - old.log_target), rng), new)


class LatticeSweep:
    """A proposal for each site on average, and then one to reverse them all, as between a magnet's two phases."""

    def __init__(self, is_binary: bool) -> None:
        self.is_binary = is_binary

    @staticmethod
    def evaluations(dimension: int) -> int:
        return dimension + 1

    def __call__(
        self, bridge: Bridge, settings: MoveSettings, particles: Particles, rng: np.random.Generator
    ) -> Swept:
        dimension, count = particles.y.shape
        before = particles.log_ratios
        flips = dimension - 1 if self.is_binary else 0  # flips alone could keep a parity for ever
        for _ in range(flips):
            y = particles.y.copy()
            y[rng.integers(dimension, size=count), np.arange(count)] *= -1
            particles = _flipped(bridge, settings.beta, particles, y, rng)
        for _ in range(dimension - flips):
            particles = site_move(bridge, settings.beta, particles, rng)
        signs = rng.choice([-1.0, 1.0], count)  # or else a symmetric weight would reverse them every time
        particles = _flipped(bridge, settings.beta, particles, particles.y * signs, rng)
        return Swept(particles, float((particles.log_ratios != before).mean()))


class LatticePopulation(Population):
    def __init__(self, bridge: Bridge, count: int, rng: np.random.Generator, sweep: LatticeSweep) -> None:
        super().__init__(bridge, count, rng, learns_metric=False)
        self.sweep = sweep

    def move(self, sweeps: int = 1) -> None:
        for _ in range(sweeps):
            self.particles = self.sweep(self.bridge, self.settings, self.particles, self.rng).particles
            self.evaluations += self.count * self.sweep.evaluations(len(self.particles.y))
