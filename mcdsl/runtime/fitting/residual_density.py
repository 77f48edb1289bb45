"""Densities that put points where a polynomial's error is largest, for importance sampling of that error.

Each is a product over the axes, and constant between knots that have an equal chance between them.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON

DENSITY_BINS = 512
ARCSINE_DIMENSIONS = 4  # in more, the weights of the whole arcsine law would vary too much
UNFITTED_SHARE = 0.3  # of the points that follow a fit's own errors stay uniform, for what it never saw


class ResidualDensity(NamedTuple):
    knots: Floats  # (axes, bins + 1)

    def placed(self, even: Floats) -> tuple[Floats, Floats]:
        """The images of uniform points, none of them on a face, and their weights along each axis."""
        axes, count = self.knots.shape
        scaled = even * (count - 1)
        index = scaled.astype(np.intp)
        scaled -= index
        index += count * np.arange(axes)[:, None]
        left = self.knots.take(index)
        width = self.knots.take(index + 1, mode="clip") - left
        return (left + scaled * width).clip(EPSILON**2, 1 - EPSILON), width * (count - 1)

    def weights_at(self, u: Floats) -> Floats:
        """Those that `placed` would have given to these points."""
        bins = self.knots.shape[1] - 1
        pairs = zip(self.knots, u, strict=True)
        return np.array([bins * np.diff(knots)[np.searchsorted(knots[1:-1], row)] for knots, row in pairs])


def knots_towards_ends(dimension: int) -> Floats:
    """Part of the way to the arcsine law, since an interpolant strays most near the faces."""
    even = np.linspace(0, 1, DENSITY_BINS + 1)
    knots: Floats = even + min(1, ARCSINE_DIMENSIONS / dimension) * (np.sin(np.pi / 2 * even) ** 2 - even)
    return knots


def knots_following(edges: Floats, errors: Floats) -> Floats:
    """For an error of so much on each interval between the edges."""
    chances = UNFITTED_SHARE * np.diff(edges) + (1 - UNFITTED_SHARE) * errors / (errors.sum() or 1)
    cumulative = np.append(0, np.cumsum(chances))
    knots: Floats = np.interp(np.linspace(0, cumulative[-1], DENSITY_BINS + 1), cumulative, edges)
    return knots
