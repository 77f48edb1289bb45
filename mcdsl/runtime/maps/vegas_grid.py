"""A map for each axis, learnt from the integrand so that points go where it is large."""

from typing import Any

import numpy as np

from ..core.block import PointBlock
from ..core.tally import nonzero
from ..numerics.arrays import Floats

DEFENSIVE_SHARE = 0.03  # of each axis's points stay uniform, whatever was learnt


class VegasGrid:
    """A monotone cubic through `knots`, (axes, bins + 1). Its Jacobian is continuous, for Sobol points."""

    axes = slice(None)

    def __init__(self, knots: Any) -> None:
        self.knots = np.array(knots, float)
        widths = np.diff(self.knots)
        inner = 2 / (1 / widths[:, 1:] + 1 / widths[:, :-1])
        slopes = np.hstack([widths[:, :1] ** 2 / inner[:, :1], inner, widths[:, -1:] ** 2 / inner[:, -1:]])
        left, right = np.minimum(slopes[:, :-1], 2 * widths), np.minimum(slopes[:, 1:], 2 * widths)
        cubic = (self.knots[:, :-1], left, 3 * widths - 2 * left - right, left + right - 2 * widths)
        self.coefficients = [each.ravel() for each in cubic]
        self.bins = widths.shape[1]
        self.offsets = np.arange(len(widths))[:, None] * self.bins

    @staticmethod
    def uniform(dimension: int, bins: int) -> "VegasGrid":
        return VegasGrid(np.tile(np.linspace(0, 1, bins + 1), (dimension, 1)))

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u = block.u
        u *= self.bins
        whole = np.floor(u)
        u -= whole
        index = whole.astype(np.intp)
        index += self.offsets
        start, slope, x, cubic = (each.take(index, mode="clip") for each in self.coefficients)
        cubic *= u
        x += cubic
        jacobian = np.add(x, x, whole)
        jacobian += cubic
        jacobian *= u
        jacobian += slope
        jacobian *= self.bins
        x *= u
        x += slope
        x *= u
        x += start
        return PointBlock(np.minimum(x, 1 - 2.0**-53, out=x)), jacobian

    def binned(self, u: Floats, squares: Floats) -> Floats:
        """The sums of `squares` in each bin of each axis, for points before the map."""
        bins = (u * self.bins).astype(np.intp)
        return np.array([np.bincount(row, squares, self.bins) for row in bins])

    def refined(self, sums: Floats, effective_points: float) -> "VegasGrid":
        """Knots that share out the root of `sums` evenly, moved only as far as the evidence warrants."""
        padded = np.pad(sums, ((0, 0), (1, 1)), mode="edge")
        smooth = padded[:, :-2] + 4 * sums + padded[:, 2:]
        logs = np.log(smooth / nonzero(smooth.mean(axis=1, keepdims=True)) + 1e-3) / 2
        noise = self.bins / (8 * effective_points)
        signal = logs.var(axis=1, keepdims=True)
        trust = np.clip(1 - min(noise, 0.3) / nonzero(signal), 0, 1) * (0.9 if noise < 0.1 else 0.6)
        masses = np.pad(np.exp(logs * trust).cumsum(axis=1), ((0, 0), (1, 0)))
        even = np.linspace(0, 1, self.bins + 1)
        places = np.array([np.interp(even[1:-1], row / row[-1], even) for row in masses])
        return self._through(self(PointBlock(places), None)[0].u)

    def defended(self) -> "VegasGrid":
        even = np.linspace(0, 1, self.bins + 1)
        mixed = (1 - DEFENSIVE_SHARE) * even + DEFENSIVE_SHARE * self.knots
        return self._through([np.interp(even[1:-1], *rows) for rows in zip(mixed, self.knots, strict=True)])

    def _through(self, inner: Any) -> "VegasGrid":
        knots = np.pad(inner, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
        return VegasGrid(knots * (1 - 1e-12) + 1e-12 * np.linspace(0, 1, self.bins + 1))
