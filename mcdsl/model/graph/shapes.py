"""The type of a value at one point: what its elements are, and how they are laid out."""

import math
from typing import Literal, NamedTuple

Element = Literal["real", "complex", "truth"]
Shape = tuple[int, ...]  # () for a scalar, (length,) for a vector, (rows, columns) for a matrix


class Type(NamedTuple):
    element: Element
    shape: Shape = ()

    @property
    def size(self) -> int:
        """The number of elements, but 0 for a scalar, to tell it from a vector of one."""
        return math.prod(self.shape) if self.shape else 0


REAL = Type("real")
TRUTH = Type("truth")


def sized(element: Element, size: int) -> Type:
    """A vector, or a scalar if the size is 0."""
    return Type(element, (size,) if size else ())


def as_range(picked: tuple[int, ...]) -> range | None:
    """The indices, if they go in equal steps, so that picking them need copy nothing."""
    step = picked[1] - picked[0] if len(picked) > 1 else 1
    if not step:
        return None
    run = range(picked[0], picked[-1] + step, step)
    return run if picked == tuple(run) else None
