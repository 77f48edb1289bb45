"""The mean and its standard error, updated batch by batch (Chan, Golub and LeVeque 1979)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .basics import Floats, require
from .histogram import Histogram


class Estimate(NamedTuple):
    values: Floats
    factor: Floats  # the covariance is factor @ factor.T; keeping its root avoids overflow
    samples: int
    degrees_of_freedom: int
    typical: Floats  # the mean size of the sampled values
    largest: Floats
    histograms: tuple[Histogram, ...] = ()
    more: tuple[tuple[str, dict[str, float]], ...] = ()  # further fields of the result
    warnings: tuple[tuple[str, str], ...] = ()


def average(batches: Iterable[Floats], rows: int) -> Estimate:
    count = 0
    mean, typical, largest = np.zeros((3, rows))
    spread = np.zeros((rows, 0))  # spread @ spread.T sums the squared deviations from the mean
    for values in batches:
        require(np.isfinite(values).all(), "not-a-number", "the integrand is not finite at a sampled point")
        n = values.shape[1]
        share = n / (count + n)
        centre = (values / n).sum(axis=1)
        deviations = [spread, values - centre[:, None], (centre - mean) * np.sqrt(count * share)]
        spread = np.transpose(np.linalg.qr(np.column_stack(deviations).T, mode="r"))
        mean += share * (centre - mean)
        typical += share * (abs(values / n).sum(axis=1) - typical)
        largest = np.maximum(largest, abs(values).max(axis=1))
        count += n
    return Estimate(mean, spread / np.sqrt(count * (count - 1.0)), count, count - 1, typical, largest)


def with_unseen_errors(found: Estimate, systematic: Floats | float, jump: Floats | float = 0.0) -> Estimate:
    unseen = np.hypot(systematic * found.typical, jump * found.largest / found.samples)
    return found._replace(factor=np.hstack([found.factor, np.diag(unseen)]))
