"""Subspaces spanned by rational vectors, decided exactly.

The basis is kept orthogonal by Gram-Schmidt in whole numbers (Erlingsson, Kaltofen and Musser 1996, Generic
Gram-Schmidt orthogonalization by exact division), so nothing is rounded until the basis is asked for.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ...runtime.numerics.arrays import Floats

Rationals = Mapping[int, Fraction | int]  # the entries of a vector, by position; zeros may be left out
Direction = dict[int, int]  # a vector whose length does not matter


def dot(a: Rationals, b: Rationals) -> Fraction | int:
    return sum(entry * b[k] for k, entry in a.items() if k in b)


def _reduced(vector: Direction) -> Direction:
    divisor = math.gcd(*vector.values())
    return {k: entry // divisor for k, entry in vector.items() if entry}


def unit_vector(direction: Direction, length: int) -> Floats:
    largest = max(map(abs, direction.values()))
    vector = np.zeros(length)
    for k, entry in direction.items():
        vector[k] = entry / largest
    return vector / math.sqrt(math.fsum(vector**2))


def component(vector: Rationals, direction: Direction) -> Fraction:
    """Along the `unit_vector` of a direction, to a few roundings however much cancels. Zero is exact."""
    largest = max(map(abs, direction.values()))
    norm = math.sqrt(dot(direction, direction) / largest**2)
    return dot(vector, direction) / (largest * Fraction(norm))


class Subspace:
    def __init__(self) -> None:
        self.basis: list[Direction] = []

    def residual(self, vector: Rationals) -> Direction:
        """The direction of its part outside the subspace. It is empty just if the vector lies inside."""
        denominator = math.lcm(*(entry.denominator for entry in vector.values()))
        rest = _reduced(
            {k: entry.numerator * (denominator // entry.denominator) for k, entry in vector.items()}
        )
        for direction in self.basis:
            if overlap := int(dot(rest, direction)):
                square = int(dot(direction, direction))
                rest = _reduced(
                    {k: square * rest.get(k, 0) - overlap * direction.get(k, 0) for k in rest | direction}
                )
        return rest

    def include(self, vector: Rationals) -> None:
        if rest := self.residual(vector):
            self.basis.append(rest)

    def complement(self, length: int, count: int) -> list[Direction]:
        """So many directions at right angles to it and to each other, or as many as there are."""
        wider = Subspace()
        wider.basis = list(self.basis)
        for k in range(length):
            if len(wider.basis) < len(self.basis) + count:
                wider.include({k: 1})
        return wider.basis[len(self.basis) :]
