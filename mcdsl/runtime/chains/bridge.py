"""The densities reference^(1 - beta) * target^beta, and particles that stand on them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from .student_mixture import StudentMixture


class ChainTarget(NamedTuple):
    """A density that need not be normalised. Its logarithm is -inf where it vanishes, and never NaN."""

    log_density: Callable[[Floats], Floats]
    # The logarithm and its gradient. A wrong gradient only slows the moves; without one they walk at random.
    with_gradient: Callable[[Floats], tuple[Floats, Floats]] | None = None
    # Each of these is a standard logistic variable of which the formula sees only steps: a discrete variable.
    stepped_axes: tuple[int, ...] = ()
    backend: str = "numpy"  # that evaluates it


class Particles(NamedTuple):
    y: Floats
    log_target: Floats
    log_reference: Floats

    @property
    def log_ratios(self) -> Floats:
        return self.log_target - self.log_reference

    def log_density(self, beta: float) -> Floats:
        return self.log_reference + beta * self.log_ratios

    def taken(self, indices: Indices) -> "Particles":
        return Particles(self.y[:, indices], self.log_target[indices], self.log_reference[indices])

    @staticmethod
    def together(groups: Sequence["Particles"]) -> "Particles":
        return Particles(*map(np.hstack, zip(*groups, strict=True)))

    def replaced(self, is_replaced: Mask, others: "Particles") -> "Particles":
        return Particles(*(np.where(is_replaced, new, old) for new, old in zip(others, self, strict=True)))


class Bridge(NamedTuple):
    reference: StudentMixture
    target: ChainTarget

    def particles_at(self, y: Floats) -> Particles:
        return Particles(y, self.target.log_density(y), self.reference.log_density(y))

    def drawn(self, count: int, rng: np.random.Generator) -> Particles:
        """From the reference."""
        return self.particles_at(self.reference.draw(count, rng))
