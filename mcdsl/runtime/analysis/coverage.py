"""How well a mixture over some modes covers the mass that exploration has found.

The measure is the importance weight that each part of that mass would have, as a multiple of the integral. A
run of n points can be expected to meet only the parts with a weight under n.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..chains.student_mixture import StudentMixture, log_total
from ..numerics.arrays import Floats
from .laplace import LogIntegrand, Mode

LOG_NORMAL_VOLUME = math.log(2 * math.pi) / 2  # for each axis; the mass of a `Mode` leaves it out
COVERING_DEGREES = 4.0  # tails between those of the families of proposal density
COVERING_SHARE_FLOOR = 0.1  # beside 1 for the heaviest mode, in case a mass was underestimated
LANDMARKS = 1024  # in all, or as many more as it takes to give each mode
LANDMARKS_A_MODE = 16


class MassCoverage(NamedTuple):
    """For each of some points."""

    log_shares: Floats  # of the mass, that it stands for
    log_weights: Floats

    @property
    def log_second_moment(self) -> float:
        """Of the weights, so the number of points that one independent draw from the integrand is worth."""
        return float(log_total(self.log_shares + self.log_weights))

    def share_beyond(self, weight: float) -> float:
        return float(np.exp(self.log_shares[self.log_weights > math.log(weight)]).sum())


class Landmarks(NamedTuple):
    """Weighted points that stand for the mass."""

    points: Floats
    log_shares: Floats
    log_densities: Floats  # of the mass, whose total is 1

    def coverage_by(self, modes: Sequence[Mode]) -> MassCoverage:
        return MassCoverage(
            self.log_shares, self.log_densities - mixture_over(modes).log_density(self.points)
        )


def channel_shares(modes: Sequence[Mode]) -> Floats:
    """Of the points, by the root of each mode's mass."""
    log_masses = np.array([mode.log_mass for mode in modes])
    shares: Floats = np.exp((log_masses - log_masses.max()) / 2) + COVERING_SHARE_FLOOR
    shares /= shares.sum()
    return shares


def mixture_over(modes: Sequence[Mode]) -> StudentMixture:
    centres, factors = np.array([mode.centre for mode in modes]), np.array([mode.axes for mode in modes])
    return StudentMixture(channel_shares(modes), centres, factors, np.full(len(modes), COVERING_DEGREES))


def landmarks_of(log_f: LogIntegrand, modes: Sequence[Mode]) -> Landmarks | None:
    """Points about each mode, by importance sampling. None if they meet no mass."""
    mixture = mixture_over(modes)
    count = max(LANDMARKS, LANDMARKS_A_MODE * len(modes))
    points = mixture.draw(count, np.random.Generator(np.random.SFC64(7)))
    logs = log_f(points)
    log_shares = logs - mixture.log_density(points)
    total = log_total(log_shares)
    if not np.isfinite(total):
        return None
    return Landmarks(points, log_shares - total, logs - total + math.log(count))
