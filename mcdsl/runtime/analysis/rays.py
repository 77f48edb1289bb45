"""Where a survey looks: at scattered points, and along rays into the faces and corners of the cube."""

from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats

# -log2 of the distance. Uneven, so that no oscillation keeps in step with them.
RAY_DEPTHS = np.array(
    [4, 8.1, 11.7, 16.2, 19.9, 24.3, 27.6, 32.1, 35.8, 39.9, 44.2, 48, 52, 64, 100, 150, 200, 300, 400]
)
SURVEY_COORDINATES = 2**17


class Ray(NamedTuple):
    """The points origin + distance * direction. `axes` is empty for a pole inside the cube."""

    origin: Floats
    direction: Floats
    codimension: int
    axes: tuple[int, ...] = ()
    depth: float = np.inf  # a pole's place is known only to rounding

    def at(self, distance: Any) -> tuple[Floats, Floats]:
        step = np.multiply.outer(distance, self.direction)
        return (self.origin + step).T, (1 - self.origin - step).T


def probe_cloud(dimension: int, most: int = 1024) -> Floats:
    """Scattered points that are the same in every run."""
    count = max(16, min(most, SURVEY_COORDINATES // 2 // dimension))
    return np.random.Generator(np.random.SFC64(0)).random((dimension, count))


def face_rays(dimension: int) -> list[Ray]:
    most = max(6, SURVEY_COORDINATES // (dimension * len(RAY_DEPTHS)))
    every = tuple(range(dimension))
    spaced = sorted({*np.linspace(0, dimension - 1, most // 3).round().astype(int).tolist()})
    corners: list[tuple[tuple[int, ...], tuple[int, ...]]]
    corners = [((axis,), (side,)) for axis in spaced for side in (0, 1)]
    corners *= 2 if 1 < dimension <= 12 else 1
    for count in range(2, dimension + 1) if dimension <= 4 else (2, dimension) if dimension <= 6 else ():
        corners += product(combinations(every, count), product((0, 1), repeat=count))
    if dimension > 6:
        corners += [(every, (side,) * dimension) for side in (0, 1)]
    generic = np.random.Generator(np.random.SFC64(1)).uniform(0.1, 0.9, (len(corners), dimension))
    rays = []
    for (axes, sides), origin in zip(corners, generic, strict=True):
        chosen, direction = list(axes), np.zeros(dimension)
        direction[chosen] = (1 - 2 * np.array(sides)) * (0.5 + origin[chosen] / 2)
        origin[chosen] = sides
        rays.append(Ray(origin, direction, len(axes), axes))
    return rays
