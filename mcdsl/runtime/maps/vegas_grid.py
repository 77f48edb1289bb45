"""The VEGAS grid: a map for each axis, refined so that points go where the integrand is large.

The method is that of Lepage (1978, Journal of Computational Physics 27). His map is linear in each bin. Ours
is a monotone cubic (Fritsch and Butland 1984, SIAM Journal on Scientific and Statistical Computing 5), and is
mixed with a defensive uniform share (Hesterberg 1995, Technometrics 37). The damping by noise is our own.
"""

from collections.abc import Sequence

import numpy as np

from ..core.block import PointBlock
from ..core.tally import nonzero
from ..numerics.arrays import Floats
from ..numerics.selection import taken_at

DEFENSIVE_SHARE = 0.03  # of each axis's points stay uniform, which bounds the harm of a wrong grid
STEEPEST_KNOT_SLOPE = 2  # times a bin's mean slope; the cubic is monotone up to 3, but may be flat there
KNOT_SEPARATION = 1e-12  # the share of an even grid that is mixed in, so that no bin has zero width
OWN_BIN_WEIGHT = 4  # against 1 for each neighbour, when the bins' sums are averaged
EMPTY_BIN_FLOOR = 1e-3  # of the mean sum; a bin in which nothing was seen shrinks, but does not vanish
BIN_NOISE_DIVISOR = 8  # the root quarters the variance of a logarithm, and averaging halves it
BIN_NOISE_CAP = 0.3  # so that a strong signal moves the grid even when few points carry it
QUIET_BIN_NOISE = 0.1  # below this variance, the sums are good enough for a bold step
BOLD_REFINEMENT = 0.9  # of the way to the measured optimum; short of it, so that rounds do not oscillate
CAUTIOUS_REFINEMENT = 0.6  # for noisy sums


def _knot_slopes(widths: Floats) -> Floats:
    """Harmonic means of the bins on either side, continued geometrically to the two ends."""
    inner = 2 / (1 / widths[:, 1:] + 1 / widths[:, :-1])
    first = widths[:, :1] ** 2 / inner[:, :1]
    last = widths[:, -1:] ** 2 / inner[:, -1:]
    return np.hstack([first, inner, last])


class VegasGrid:
    """A monotone cubic through `knots`, (axes, bins + 1). Its Jacobian is continuous, for Sobol points."""

    axes = slice(None)

    def __init__(self, knots: Floats | Sequence[Sequence[float]]) -> None:
        self.knots: Floats = np.array(knots, float)
        widths = np.diff(self.knots)
        slopes = _knot_slopes(widths)
        left = np.minimum(slopes[:, :-1], STEEPEST_KNOT_SLOPE * widths)
        right = np.minimum(slopes[:, 1:], STEEPEST_KNOT_SLOPE * widths)
        # Hermite's cubic in each bin, from the constant term up, with the axes laid end to end.
        cubic = (self.knots[:, :-1], left, 3 * widths - 2 * left - right, left + right - 2 * widths)
        self.coefficients = [each.ravel() for each in cubic]
        self.bins: int = widths.shape[1]
        self.offsets = np.arange(len(widths))[:, None] * self.bins

    @staticmethod
    def uniform(dimension: int, bins: int) -> "VegasGrid":
        return VegasGrid(np.tile(np.linspace(0, 1, bins + 1), (dimension, 1)))

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        # Everything is done in place, because this can cost more than the integrand.
        t = block.u
        t *= self.bins
        whole = np.floor(t)
        t -= whole
        index = whole.astype(np.intp)
        index += self.offsets
        a, b, c, d = (taken_at(each, index) for each in self.coefficients)
        # Horner's rule for x = a + t (b + t (c + t d)) and its derivative, which share c + t d.
        d *= t
        c += d
        jacobian = np.add(c, c, out=whole)
        jacobian += d
        jacobian *= t
        jacobian += b
        jacobian *= self.bins
        x = np.multiply(c, t, out=c)
        x += b
        x *= t
        x += a
        return PointBlock(np.minimum(x, np.nextafter(1.0, 0.0), out=x)), jacobian

    def binned(self, u: Floats, squares: Floats) -> Floats:
        """The sums of `squares` in each bin of each axis, for points before the map."""
        bins = (u * self.bins).astype(np.intp)
        return np.array([np.bincount(row, squares, self.bins) for row in bins])

    def refined(self, sums: Floats, effective_points: float) -> "VegasGrid":
        """Knots that share out the root of `sums` evenly, moved only as far as the evidence warrants."""
        padded = np.pad(sums, ((0, 0), (1, 1)), mode="edge")
        averaged = padded[:, :-2] + OWN_BIN_WEIGHT * sums + padded[:, 2:]
        relative = averaged / nonzero(averaged.mean(axis=1, keepdims=True))
        log_masses = np.log(relative + EMPTY_BIN_FLOOR) / 2
        masses = np.exp(log_masses * self._damping(log_masses, effective_points))
        cumulative = np.pad(masses.cumsum(axis=1), ((0, 0), (1, 0)))
        even = np.linspace(0, 1, self.bins + 1)
        places = np.array([np.interp(even[1:-1], row / row[-1], even) for row in cumulative])
        moved, _ = self(PointBlock(places), None)
        return self._with_inner_knots(moved.u)

    def defended(self) -> "VegasGrid":
        """The grid of this density mixed with a uniform one."""
        even = np.linspace(0, 1, self.bins + 1)
        cumulative = (1 - DEFENSIVE_SHARE) * even + DEFENSIVE_SHARE * self.knots
        inner = [np.interp(even[1:-1], row, knots) for row, knots in zip(cumulative, self.knots, strict=True)]
        return self._with_inner_knots(np.array(inner))

    def _damping(self, log_masses: Floats, effective_points: float) -> Floats:
        """For each axis, about the share of the variance between its bins that is not noise."""
        noise = self.bins / (BIN_NOISE_DIVISOR * effective_points)
        variance = log_masses.var(axis=1, keepdims=True)
        signal_share: Floats = np.clip(1 - min(noise, BIN_NOISE_CAP) / nonzero(variance), 0, 1)
        return signal_share * (BOLD_REFINEMENT if noise < QUIET_BIN_NOISE else CAUTIOUS_REFINEMENT)

    def _with_inner_knots(self, inner: Floats) -> "VegasGrid":
        knots = np.pad(inner, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
        return VegasGrid(knots * (1 - KNOT_SEPARATION) + KNOT_SEPARATION * np.linspace(0, 1, self.bins + 1))
