"""Maps of the cube that crowd points towards its faces, to tame what happens there.

The periodising transforms of low order are the polynomials of Korobov (1963, Number-Theoretic Methods in
Approximate Analysis). The others are the sigmoid u^n / (u^n + (1 - u)^n) (Elliott 1998, Sigmoidal
transformations and the trapezoidal rule). The power map is the distribution function of Kumaraswamy (1980,
Journal of Hydrology 46).
"""

from collections.abc import Sequence

import numpy as np

from ..core.block import PointBlock
from ..numerics.arrays import Floats

HIGHEST_POLYNOMIAL_ORDER = 3  # beyond it, the sigmoid takes fewer operations


class Periodising:
    """x ~ u^order near both ends of every axis. The Jacobian vanishes there, so the result is periodic."""

    axes = slice(None)

    def __init__(self, order: int, keep_complement: bool) -> None:
        self.order = order
        self.keep_complement = keep_complement

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        if self.order > HIGHEST_POLYNOMIAL_ORDER:
            return self._sigmoid(u, v)
        jacobian = u * v
        if self.order == 2:
            jacobian *= 6
        else:
            jacobian *= 30 * jacobian
        # The map is symmetric, so it takes 1 - u to 1 - x.
        complement = self._polynomial(v) if self.keep_complement else None
        return PointBlock(self._polynomial(u), complement), jacobian

    def _polynomial(self, u: Floats) -> Floats:
        x = u * u
        if self.order == 2:
            x *= 3 - 2 * u
        else:
            x *= u * (10 + u * (6 * u - 15))
        return x

    def _sigmoid(self, u: Floats, v: Floats) -> tuple[PointBlock, Floats]:
        x = np.square(u ** (self.order / 2))  # numpy squares far faster than it takes other powers
        complement = np.square(v ** (self.order / 2))
        total = x + complement
        x /= total
        complement /= total
        return PointBlock(x, complement), self.order * x * complement / (u * v)


class EndPowers:
    """x = 1 - (1 - u^p)^q, which cancels x^(1/p - 1) and (1 - x)^(1/q - 1). `powers` holds (axis, p, q)."""

    def __init__(self, powers: Sequence[Sequence[float]]) -> None:
        self.axes = [int(axis) for axis, _, _ in powers]
        self.p: Floats = np.array([[p] for _, p, _ in powers], float)
        self.q: Floats = np.array([[q] for _, _, q in powers], float)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        start = u[self.axes]
        # Each logarithm is taken from whichever of a number and its complement has the digits.
        logs = self.p * np.where(start < 0.5, np.log(start), np.log1p(-v[self.axes]))
        x = np.exp(logs)
        complement = -np.expm1(logs)
        jacobian = self.p * x / start
        if (self.q != 1).any():
            # The same again, from the other end.
            logs = self.q * np.where(x < 0.5, np.log1p(-x), np.log(complement))
            jacobian = jacobian * self.q / complement
            x = -np.expm1(logs)
            complement = np.exp(logs)
            jacobian *= complement
        u[self.axes] = x
        v[self.axes] = complement
        return PointBlock(u, v), jacobian
