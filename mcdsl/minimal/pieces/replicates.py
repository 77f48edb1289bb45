"""Randomised quasi-Monte Carlo: the error is that of the mean of independent replicates (L'Ecuyer 2018)."""

from collections.abc import Iterable

import numpy as np

from .averages import Estimate, average
from .basics import Floats, require


def replicate_layout(samples: int, least: int) -> tuple[int, int]:
    """At least `least` replicates, and the power of two of points in each that nearly uses the samples up."""
    count = 1 << (max(1, samples // least).bit_length() - 1)
    return max(least, samples // count), count


def average_of_replicates(replicates: Iterable[Iterable[Floats]], rows: int, count: int) -> Estimate:
    means = []
    sizes, largest = np.zeros((2, rows))
    for batches in replicates:
        mean = np.zeros(rows)
        for values in batches:
            require(np.isfinite(values).all(), "not-a-number", "the integrand is not finite at some point")
            mean += values.sum(axis=1) / count
            sizes += abs(values).sum(axis=1) / count
            largest = np.maximum(largest, abs(values).max(axis=1))
        means.append(mean)
    found = average([np.array(means).T], rows)
    return found._replace(samples=len(means) * count, typical=sizes / len(means), largest=largest)
