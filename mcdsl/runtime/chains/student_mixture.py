"""A mixture of multivariate Student densities: where tempering starts, and the local metric of its moves."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Indices
from ..numerics.special import matrix_times

LEAST_STUDENT_DEGREES = 6  # of freedom; a fitted component then has a fourth moment
WHITENED_NUMBERS = 2**17  # in one product, so that they stay in cache and BLAS starts no threads
LEAST_WHITENED_POINTS = 16


def log_total(logs: Floats) -> Floats:
    """The logarithm of the sum of their exponentials, along the first axis."""
    largest = logs.max(axis=0)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    total: Floats = shift + np.log(np.exp(logs - shift).sum(axis=0))
    return total


def usual_degrees(dimension: int) -> float:
    """Tails as heavy as can be had while a normal density's importance weights stay about even."""
    return float(LEAST_STUDENT_DEGREES + dimension / 2)


class StudentMixture:
    """Component k is `centres[k] + factors[k] @ z`, where z is Student's with `degrees[k]` of freedom."""

    def __init__(self, shares: Floats, centres: Floats, factors: Floats, degrees: Floats) -> None:
        self.shares = shares  # they add up to 1
        self.centres = centres
        self.factors = factors
        self.degrees = degrees
        self.dimension: int = centres.shape[1]
        self.inverses = np.linalg.inv(factors)
        self.whitening = np.concatenate([self.inverses, -self.inverses @ centres[:, :, None]], axis=2)
        self.powers = (degrees + self.dimension) / 2
        gammas = [math.lgamma(a) - math.lgamma(b / 2) for a, b in zip(self.powers, degrees, strict=True)]
        log_volumes = np.linalg.slogdet(factors)[1] + self.dimension / 2 * np.log(np.pi * degrees)
        self.log_heights = np.log(shares) + gammas - log_volumes

    @staticmethod
    def single(centre: Floats, factor: Floats, degrees: float) -> "StudentMixture":
        return StudentMixture(np.ones(1), centre[None], factor[None], np.array([degrees]))

    @staticmethod
    def blend(mixtures: Sequence["StudentMixture"], shares: Sequence[float]) -> "StudentMixture":
        weights = np.concatenate([each.shares * share for each, share in zip(mixtures, shares, strict=True)])
        return StudentMixture(
            weights / weights.sum(),
            np.concatenate([each.centres for each in mixtures]),
            np.concatenate([each.factors for each in mixtures]),
            np.concatenate([each.degrees for each in mixtures]),
        )

    @staticmethod
    def restored(stored: Sequence[Any]) -> "StudentMixture":
        return StudentMixture(*(np.array(each, float) for each in stored))

    def stored(self) -> list[Any]:
        return [each.tolist() for each in (self.shares, self.centres, self.factors, self.degrees)]

    def __len__(self) -> int:
        return len(self.shares)

    def whitened(self, k: int, y: Floats) -> Floats:
        z: Floats = matrix_times(self.inverses[k], y - self.centres[k][:, None])
        return z

    def log_parts(self, y: Floats) -> Floats:
        """A row for each component: the logarithm of its share times its density."""
        parts = np.empty((len(self), y.shape[1]))
        lifted = np.vstack([y, np.ones(y.shape[1])])
        step = max(
            LEAST_WHITENED_POINTS, WHITENED_NUMBERS // (max(len(self), self.dimension) * self.dimension)
        )
        for start in range(0, y.shape[1], step):
            z = self.whitening @ lifted[:, start : start + step]
            np.einsum("kij,kij->kj", z, z, out=parts[:, start : start + step])
        parts /= self.degrees[:, None]
        parts += 1
        np.log(parts, out=parts)
        parts *= -self.powers[:, None]
        parts += self.log_heights[:, None]
        return parts

    def log_density(self, y: Floats) -> Floats:
        return log_total(self.log_parts(y))

    def component_gradient(self, k: int, y: Floats) -> Floats:
        """Of the logarithm of one component's density."""
        z = self.whitened(k, y)
        z *= -2 * self.powers[k] / (self.degrees[k] + np.einsum("ij,ij->j", z, z))
        gradient: Floats = self.inverses[k].T @ z
        return gradient

    def gradient(self, y: Floats) -> Floats:
        if len(self) == 1:
            return self.component_gradient(0, y)
        parts = self.log_parts(y)
        responsibilities = np.exp(parts - log_total(parts))
        return sum((row * self.component_gradient(k, y) for k, row in enumerate(responsibilities)), 0 * y)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent points."""
        labels: Indices = rng.choice(len(self), count, p=self.shares)
        degrees = self.degrees[labels]
        y = rng.standard_normal((self.dimension, count)) * np.sqrt(degrees / rng.chisquare(degrees))
        for k in range(len(self)):
            members = np.flatnonzero(labels == k)
            y[:, members] = self.centres[k][:, None] + self.factors[k] @ y[:, members]
        return y
