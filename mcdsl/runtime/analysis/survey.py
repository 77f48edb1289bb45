"""How an integrand behaves at the faces, corners and poles of the cube.

It is followed along rays into each of them. If it grows as distance^-a towards a set of codimension m,
its integral diverges for a >= m and its variance for a >= m / 2.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.wide import Wide
from .rays import RAY_DEPTHS, Ray, face_rays, probe_cloud

TRUSTED_NOISE = 1e-3


class Survey:
    """`growth` and the verdicts on it have shape (rows, rays); `rounding` and `noise` have shape (rows,)."""

    def __init__(
        self, evaluate: Callable[[Floats, Floats], Wide], dimension: int, poles: Sequence[Ray]
    ) -> None:
        self.rays = [*face_rays(dimension), *poles]
        self.codimensions = np.array([ray.codimension for ray in self.rays])
        self._is_face = np.array([len(ray.axes) == 1 for ray in self.rays])
        cloud = probe_cloud(dimension)
        along = [ray.at(2.0**-RAY_DEPTHS) for ray in self.rays]
        self.u = np.hstack([cloud, *(u for u, _ in along)])
        self.v = np.hstack([1 - cloud, *(v for _, v in along)])
        values, count = evaluate(self.u, self.v), cloud.shape[1]
        self.invalid = values.invalid.any(axis=0)
        self.fullness = self._read_cloud(values[:, :count])
        shape = (len(values), len(self.rays), len(RAY_DEPTHS))
        lost = self._read_rays(Wide.from_parts(part[:, count:].reshape(shape) for part in values.parts()))
        self.rounding: Floats = self.noise + lost
        self.is_unbounded = bool((self.growth > 0.05).any())
        if not self.is_unbounded:
            # In many dimensions a peak in a corner is far above anything that scattered points meet.
            tops = np.nan_to_num(abs(values.sure_floats()), posinf=0.0).max(axis=1)
            self.fullness = min(self.fullness, float((100 * self.typical / (tops + (tops == 0))).min()))

    def _read_cloud(self, values: Wide) -> float:
        """Return the share of the cube that the most concentrated row fills."""
        floats = values.floats()
        self.no_digits = values.noise >= abs(values.mantissa)
        self.unsettled = ~np.isfinite(floats).all(axis=0)
        sizes = np.nan_to_num(abs(floats), posinf=0.0)
        self.typical: Floats = (sizes / sizes.shape[1]).sum(axis=1)
        # Where no digit is left, the bound on the noise means nothing; see `garbage`.
        noise = np.where(self.no_digits, 0.0, np.fmin(values.spread(), sizes))
        self.noise: Floats = (noise / sizes.shape[1]).sum(axis=1) / 2
        logs = np.nan_to_num(values.log2_size(), nan=-1e9, posinf=-1e9, neginf=-1e9)
        self.underflows = (-1e8 < logs.max(axis=1)) & (logs.max(axis=1) < -1074)
        sizes = np.exp2(logs - logs.max(axis=1, keepdims=True))
        return float((sizes.mean(axis=1) ** 2 / (sizes**2).mean(axis=1)).min())

    def _read_rays(self, values: Wide) -> Floats:
        """Measure each ray where it is deepest and still clear of round-off. Return the mass past that."""
        sizes = values.log2_size()
        noise = np.where(values.noise == 0, 0.0, values.noise / abs(values.mantissa))
        trusted = (noise < TRUSTED_NOISE) & (sizes < np.inf) & ~values.invalid
        trusted &= np.array([ray.depth for ray in self.rays])[:, None] >= RAY_DEPTHS
        # The mass in each stretch of a ray, were the integrand constant across the face.
        self._masses = np.where(trusted, (values * 2.0**-RAY_DEPTHS).floats(), np.nan)[:, self._is_face]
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
        is_early = breaks_down & (last <= 2) & np.isfinite(noise_rate)
        has_digits = deep_noise[..., -1] < 0.3
        decay = np.where(is_early, np.where(has_digits, 1 - slopes[..., -1], 1.0), 1 - self.growth)
        # The Pareto shape of the heaviest tail, taking short rays at their word.
        self.tail_shape = float(((1 - decay) / self.codimensions).max())
        is_measured = ((last > 2) | is_early) & (decay > 0)
        # Where the digits end, and the mass from there on.
        end = depths[..., -1] + reach
        known_size, known_depth = (
            np.where(has_digits, each[..., -1], each[..., -2]) for each in (deep, depths)
        )
        lost = 2 * np.exp2(known_size - known_depth - (end - known_depth) * decay) / decay
        garbage = np.nan_to_num((values * 2.0**-RAY_DEPTHS).spread(), posinf=1e300)
        garbage = np.where(end[..., None] < RAY_DEPTHS, garbage, 0.0).max(axis=2)
        explodes = breaks_down & is_measured & (garbage > lost) & ~trusted[..., -1]
        self.truncation_depth = np.where(explodes, end, np.inf).max(axis=0)
        counted = (self.codimensions == 1) & is_measured & np.isfinite(lost)
        total: Floats = np.where(counted, lost, 0.0).sum(axis=1)
        return total

    def garbage(self, floats: Callable[[Floats, Floats], Floats]) -> Floats:
        """The mean size of what floats make of the points that have no digits."""
        count = self.no_digits.shape[1]
        sizes = np.nan_to_num(abs(floats(self.u[:, :count], self.v[:, :count])), posinf=0.0)
        mean: Floats = (sizes * self.no_digits / count).sum(axis=1)
        return mean

    def unsampled(self, points: int) -> Floats:
        """What the faces hold beyond the reach of so many points, and that those nearest them do not show."""
        nearest = max(0, int(np.searchsorted(RAY_DEPTHS, np.log2(points))) - 1)
        depths, masses = RAY_DEPTHS[nearest:], self._masses[..., nearest:]
        # An integrand that goes on changing no more than it did on the way in is no surprise.
        before = max(0, nearest - 1)
        trend = abs(
            masses[..., :1] - self._masses[..., before, None] * 2.0 ** (RAY_DEPTHS[before] - depths[0])
        )
        shrink = 2.0 ** (depths[0] - depths[1:])
        surprises = np.maximum(abs(masses[..., 1:] - masses[..., :1] * shrink) - trend * shrink, 0)
        by_face = np.nan_to_num(surprises, posinf=0.0) @ (np.diff(depths) * np.log(2))
        whole: Floats = np.hypot.reduce(by_face, axis=1, initial=0.0) / 2
        return whole

    def worst(self) -> tuple[int, int] | None:
        """The row and ray of an infinite variance, if there is one."""
        excess = 2 * self.growth - self.codimensions + 0.01
        row, ray = np.unravel_index(excess.argmax(), excess.shape)
        return (int(row), int(ray)) if excess[row, ray] >= 0 else None
