"""How an integrand behaves at the faces, corners and poles of the cube.

It is followed along rays into each of them. If it grows as distance^-a towards a set of codimension m,
its integral diverges for a >= m and its variance for a >= m / 2.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .wide import Wide

# -log2 of the distance. Uneven, so that no oscillation keeps in step with them.
RAY_DEPTHS = np.array(
    [4, 8.1, 11.7, 16.2, 19.9, 24.3, 27.6, 32.1, 35.8, 39.9, 44.2, 48, 52, 64, 100, 150, 200, 300, 400]
)
POLE_DEPTH = 40  # a pole's place is known only to rounding
SURVEY_COORDINATES = 2**17
TRUSTED_NOISE = 1e-3


class Ray(NamedTuple):
    """The points origin + distance * direction. `axes` is empty for a pole inside the cube."""

    origin: Floats
    direction: Floats
    codimension: int
    axes: tuple[int, ...] = ()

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


class Survey:
    """`growth` and the verdicts on it have shape (rows, rays); `rounding` and `noise` have shape (rows,)."""

    def __init__(
        self, evaluate: Callable[[Floats, Floats], Wide], dimension: int, poles: Sequence[Ray]
    ) -> None:
        self.rays = [*face_rays(dimension), *poles]
        cloud = probe_cloud(dimension)
        along = [ray.at(2.0**-RAY_DEPTHS) for ray in self.rays]
        self.u = np.hstack([cloud, *(u for u, _ in along)])
        self.v = np.hstack([1 - cloud, *(v for _, v in along)])
        values, self.scattered = evaluate(self.u, self.v), cloud.shape[1]
        self.invalid = values.invalid.any(axis=0)
        self.unsettled = ~np.isfinite(values[:, : self.scattered].floats()).all(axis=0)
        self.codimensions = np.array([ray.codimension for ray in self.rays])
        shape = (len(values), len(self.rays), len(RAY_DEPTHS))
        lost = self._read_rays(Wide.from_parts(a[:, self.scattered :].reshape(shape) for a in values.parts()))
        sizes = np.nan_to_num(abs(values[:, : self.scattered].floats()), posinf=0.0)
        # The bound on the noise can be astronomical where the value is plainly negligible.
        self.typical: Floats = (sizes / self.scattered).sum(axis=1)
        most = np.where(values[:, : self.scattered].mantissa == 0, 1e-3 * self.typical[:, None], sizes)
        noise = np.fmin(values[:, : self.scattered].spread(), most)
        self.noise: Floats = (noise / self.scattered).sum(axis=1) / 2
        self.rounding: Floats = self.noise + lost
        sizes = np.nan_to_num(values[:, : self.scattered].log2_size(), nan=-1e9, posinf=-1e9, neginf=-1e9)
        self.underflows = (-1e8 < sizes.max(axis=1)) & (sizes.max(axis=1) < -1074)
        sizes = np.exp2(sizes - sizes.max(axis=1, keepdims=True))
        # The share of the cube that the most concentrated row fills.
        self.fullness = float((sizes.mean(axis=1) ** 2 / (sizes**2).mean(axis=1)).min())
        self.is_unbounded = bool((self.growth > 0.05).any())

    def _read_rays(self, values: Wide) -> Floats:
        """Measure each ray where it is deepest and still clear of round-off. Return the mass past that."""
        sizes = values.log2_size()
        noise = np.where(values.noise == 0, 0.0, values.noise / abs(values.mantissa))
        trusted = (noise < TRUSTED_NOISE) & (sizes < np.inf) & ~values.invalid
        trusted &= np.array([bool(ray.axes) for ray in self.rays])[:, None] | (RAY_DEPTHS <= POLE_DEPTH)
        trusted[..., :2] = True
        last = np.logical_and.accumulate(trusted, axis=2).sum(axis=2) - 1
        window = np.maximum(last[..., None] + np.arange(-3, 1), 0)
        depths, deep = RAY_DEPTHS[window], np.take_along_axis(sizes, window, 2)
        deep_noise = np.take_along_axis(noise, window, 2)
        signs = np.take_along_axis(np.sign(values.mantissa), window, 2)
        slopes = np.nan_to_num(np.diff(deep) / np.diff(depths), nan=-1e3, posinf=-1e3, neginf=-1e3)
        least, most = slopes.min(axis=2), slopes.max(axis=2)
        steady = (most - least < 0.05) | (least > 2 * self.codimensions) | (most < 0)
        steady |= slopes[..., -1] < -10  # it has begun to die out
        # What oscillates is judged by its crests, over the whole length of the ray.
        rise = deep[..., 1:].max(axis=2) - sizes[..., :3].max(axis=2)
        crests = np.nan_to_num(rise / (depths[..., -1] - RAY_DEPTHS[2]), nan=0.0, posinf=0.0, neginf=0.0)
        self.growth = np.where(steady & (last > 2), slopes[..., -1], np.where(last > 4, crests, 0.0))
        one_sign = (signs == signs[..., :1]).all(axis=2)
        regular = (most - least < 0.02) | (least > 2 * self.codimensions)
        self.diverges = (
            (last > 2) & regular & one_sign & (least >= self.codimensions - 1e-4 - deep_noise[..., -1])
        )
        self.may_diverge = self.growth >= self.codimensions - np.where(steady & one_sign, 0.02, 0.15)

        noise_rate = np.log2(deep_noise[..., -1] / deep_noise[..., -2]) / (depths[..., -1] - depths[..., -2])
        breaks_down = (last < len(RAY_DEPTHS) - 1) & (noise_rate > 0.4)
        reach = np.where(breaks_down, -np.log2(deep_noise[..., -1]) / noise_rate, 0.0)
        self.is_noisy = breaks_down & (self.growth > -0.5) & (self.codimensions == 1)
        decay = 1 - self.growth
        lost = 2 * np.exp2(deep[..., -1] - depths[..., -1] - reach * decay) / decay
        counted = (self.codimensions == 1) & (decay > 0) & np.isfinite(lost) & (last > 2)
        total: Floats = np.where(counted, lost, 0.0).sum(axis=1)
        return total

    def worst(self, margin: float = 0.01) -> tuple[int, int] | None:
        """The row and ray of an infinite variance, if there is one."""
        excess = 2 * self.growth - self.codimensions + margin
        row, ray = np.unravel_index(excess.argmax(), excess.shape)
        return (int(row), int(ray)) if excess[row, ray] >= 0 else None
