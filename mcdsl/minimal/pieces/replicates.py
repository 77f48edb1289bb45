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
    sizes = []
    largest = np.zeros(rows)
    for batches in replicates:
        mean, size = np.zeros((2, rows))
        for values in batches:
            require(np.isfinite(values).all(), "not-a-number", "the integrand is not finite at some point")
            mean += (values / count).sum(axis=1)
            size += abs(values / count).sum(axis=1)
            largest = np.maximum(largest, abs(values).max(axis=1))
        means.append(mean)
        sizes.append(size)
    found = average([np.array(means).T], rows)
    typical = np.divide(sizes, len(sizes)).sum(axis=0)
    return found._replace(samples=len(means) * count, typical=typical, largest=largest)
