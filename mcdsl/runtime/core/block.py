"""A block of points, and the maps that move it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..numerics.arrays import Floats


class PointBlock(NamedTuple):
    """Points with a row for each axis: in the unit cube, or in all of space after a proposal density.

    A map that knows 1 - u to more digits than subtraction would give keeps it as `complement`.
    """

    u: Floats
    complement: Floats | None = None

    @property
    def v(self) -> Floats:
        """1 - u. Unless it is stored, each call makes a new array."""
        return 1 - self.u if self.complement is None else self.complement


class Map(Protocol):
    """A change of variables. It may overwrite the block that it is given.

    It returns the moved points and its Jacobian, which has a row for each of `axes`, or one row in all.
    Only a map that draws its points afresh, as rejection does, needs `rng`.
    """

    @property
    def axes(self) -> slice | Sequence[int]: ...

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]: ...
