"""A rank-1 lattice rule with a random shift (Cranley and Patterson 1976)."""

from collections.abc import Iterator, Sequence

import numpy as np

from .basics import Floats
from .points import DIGITS


def lattice_points(
    rng: np.random.Generator, count: int, batch: int, vector: Sequence[int]
) -> Iterator[Floats]:
    """Point i is the fractional part of i * vector / count + shift. `count` is a power of two."""
    shift = rng.integers(2**DIGITS, size=(len(vector), 1))
    for start in range(0, count, batch):
        multiples = np.outer(vector, np.arange(start, min(start + batch, count))) % count
        yield ((multiples * (2**DIGITS // count) + shift) % 2**DIGITS + 0.5) / 2**DIGITS


def folded_lattice_points(
    rng: np.random.Generator, count: int, batch: int, vector: Sequence[int]
) -> Iterator[Floats]:
    """The baker's transform, which makes the integrand continuous across the faces (Hickernell 2002)."""
    for u in lattice_points(rng, count, batch, vector):
        yield abs(2 * u - 1)
