"""Sobol points (Sobol 1967) under a random linear scramble and digital shift (Matousek 1998)."""

from collections.abc import Iterator, Sequence

import numpy as np

from .basics import Floats
from .points import DIGITS


def direction_numbers(table: Sequence[Sequence[int]], bits: int) -> list[list[int]]:
    """Each row of the table, one for each axis after the first, has a polynomial and the first numbers."""
    axes = [[1] * bits]
    for polynomial, *m in table:
        degree = len(m)
        while len(m) < bits:
            number = m[-degree]
            for k in range(1, degree + 1):
                if polynomial >> (degree - k) & 1:
                    number ^= m[-k] << k
            m.append(number)
        axes.append(m[:bits])
    return axes


def sobol_points(
    rng: np.random.Generator, count: int, batch: int, table: Sequence[Sequence[int]]
) -> Iterator[Floats]:
    bits = count.bit_length()
    places = DIGITS - 1 - np.arange(bits)
    plain = np.array(direction_numbers(table, bits)) << places
    directions = np.zeros_like(plain)
    for place in places:  # each digit flips a random set of the later ones
        flips = (1 << place) + rng.integers(1 << place, size=(len(plain), 1))
        directions ^= (plain >> place & 1) * flips
    shift = rng.integers(2**DIGITS, size=(len(plain), 1))
    for start in range(0, count, batch):
        index = np.arange(start, min(start + batch, count))
        words = shift
        for bit in range(bits):
            words = words ^ (index >> bit & 1) * directions[:, bit, None]
        yield (words + 0.5) / 2**DIGITS
