"""Maps of the cube that crowd points towards its faces, to tame what happens there."""

from collections.abc import Sequence

import numpy as np

from ..core.block import PointBlock
from ..numerics.arrays import Floats


class Periodising:
    """x = u^order near both ends of every axis. The Jacobian vanishes there, so the result is periodic."""

    axes = slice(None)

    def __init__(self, order: int, keep_complement: bool) -> None:
        self.order, self.keep_complement = order, keep_complement

    def _rise(self, u: Floats, v: Floats) -> Floats:
        square = u * u
        square *= 3 - 2 * u if self.order == 2 else u * (10 + u * (6 * u - 15))
        return square

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        jacobian = u * v
        if self.order > 3:
            left, right = u**self.order, v**self.order
            whole = left + right
            left /= whole
            right /= whole
            return PointBlock(left, right), self.order * left * right / jacobian
        jacobian *= 6 if self.order == 2 else 30 * jacobian
        return PointBlock(self._rise(u, v), self._rise(v, u) if self.keep_complement else None), jacobian


class EndPowers:
    """x = 1 - (1 - u^p)^q on some axes, which cancels x^(1/p - 1) and (1 - x)^(1/q - 1)."""

    def __init__(self, powers: Sequence[Sequence[float]]) -> None:
        self.axes = [int(axis) for axis, _, _ in powers]
        self.p, self.q = np.array(powers, float).T[1:, :, None]

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        start = u[self.axes]
        logs = self.p * np.where(start < 0.5, np.log(start), np.log1p(-v[self.axes]))
        x, rest = np.exp(logs), -np.expm1(logs)
        jacobian = self.p * x / start
        if (self.q != 1).any():
            logs = self.q * np.where(x < 0.5, np.log1p(-x), np.log(rest))
            x, jacobian, rest = -np.expm1(logs), jacobian * self.q / rest, np.exp(logs)
            jacobian *= rest
        u[self.axes], v[self.axes] = x, rest
        return PointBlock(u, v), jacobian
