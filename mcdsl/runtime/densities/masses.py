"""Adaptive Clenshaw-Curtis quadrature of a density over many adjacent cells at once (Clenshaw and Curtis,
1960, "A method for numerical integration on an automatic computer", Numerische Mathematik 2).

Each panel is integrated in log|x|, which tames power laws at 0 and at infinity. The rule is closed, so it
cannot miss a jump beside a panel's edge.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask

MASS_RULE_ORDER = 16  # reaches round-off on a smooth panel
MASS_ERROR_TERMS = 3  # the last Chebyshev coefficients: several, as symmetry can make one vanish
MASS_PANEL_ERROR = 1e-14  # for a total mass of 1, so that thousands of panels stay within 1e-10
MASS_PANEL_PARTS = 16  # many, so that a jump is cornered in a few vectorised rounds
MASS_MOST_PANELS = 4096  # in one round: a density that needs more is rough all over
MASS_BLUR_FLOATS = 32  # how many floats rounding may move the edge of a cell

# The first cuts, dense at everyday scales. Beyond the outermost, x times the density may not be a float.
MASS_SCALES = np.concatenate([[1e-300, 1e-100, 1e-30], 8.0 ** np.arange(-16, 17), [1e30, 1e100, 1e300]])


class CellMasses(NamedTuple):
    masses: Floats
    blur: Floats  # the mass that a few steps between neighbouring floats can hold, in each cell
    negative: float  # the mass below zero
    unsettled: float  # the estimated error of panels that did not converge


class MassPanels(NamedTuple):
    """Intervals that do not contain 0."""

    near: Floats  # the end nearer 0
    far: Floats
    cell: Indices

    @property
    def log_lengths(self) -> Floats:
        return np.log1p((self.far - self.near) / self.near)

    def points(self, fractions: Floats) -> Floats:
        """Shape (panels, fractions). The fractions are of the length in log|x|, and the last is 1."""
        near = self.near[:, None]
        x: Floats = near + near * np.expm1(self.log_lengths[:, None] * fractions)
        x[:, -1] = self.far
        return x

    def subdivided(self, chosen: Mask) -> "MassPanels":
        """The parts of the chosen panels."""
        parents = MassPanels(self.near[chosen], self.far[chosen], self.cell[chosen])
        cuts = parents.points(np.arange(MASS_PANEL_PARTS + 1) / MASS_PANEL_PARTS)
        return MassPanels(cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), parents.cell.repeat(MASS_PANEL_PARTS))


@cache
def clenshaw_curtis_rule() -> tuple[Floats, Floats]:
    """Nodes on [0, 1], and columns that give the integral and the last few Chebyshev coefficients."""
    degrees = np.arange(MASS_RULE_ORDER + 1)
    angles = degrees * (np.pi / MASS_RULE_ORDER)
    ends_halved = np.ones(len(degrees))
    ends_halved[[0, -1]] = 0.5
    cosines = np.cos(np.outer(angles, degrees))
    coefficients = cosines * np.outer(ends_halved, ends_halved) * (2 / MASS_RULE_ORDER)
    # The mean of the Chebyshev polynomial of degree k is 1 / (1 - k^2) if k is even, and otherwise 0.
    weights = (coefficients[:, ::2] / (1 - degrees[::2] ** 2)).sum(axis=1)
    return np.sin(angles / 2) ** 2, np.column_stack([weights, coefficients[:, -MASS_ERROR_TERMS:]])


def first_mass_panels(edges: Floats) -> MassPanels:
    """The cells between `edges`, cut at each of `MASS_SCALES`."""
    cuts = np.concatenate([edges, MASS_SCALES, -MASS_SCALES])
    cuts = np.sort(np.clip(cuts, edges[0], edges[-1]))
    left, right = cuts[:-1], cuts[1:]
    near = np.where(left < 0, right, left)
    far = np.where(left < 0, left, right)
    clear_of_zero = (left >= MASS_SCALES[0]) | (right <= -MASS_SCALES[0])
    kept = (left < right) & clear_of_zero & (abs(far) <= MASS_SCALES[-1])
    return MassPanels(near[kept], far[kept], np.searchsorted(edges, left[kept], side="right") - 1)


def cell_masses(density: Callable[[Floats], Floats], edges: Floats) -> CellMasses:
    """Integrate between `edges`, which never decrease. Values that are not finite count as zero."""
    nodes, rule = clenshaw_curtis_rule()
    lowest = np.nextafter(edges[0], np.inf)
    highest = np.nextafter(edges[-1], -np.inf)
    masses = np.zeros(len(edges) - 1)
    blur = np.zeros(len(edges) - 1)
    negative = 0.0
    panels = first_mass_panels(edges)
    while True:
        lengths = panels.log_lengths
        x = panels.points(nodes)
        heights = density(np.clip(x.ravel(), lowest, highest)).reshape(x.shape) * abs(x)
        heights[~np.isfinite(heights)] = 0
        sums = (heights @ rule) * lengths[:, None]
        errors = abs(sums[:, 1:]).sum(axis=1)
        mass_per_float = abs(heights).max(axis=1) * np.finfo(float).eps
        rough = errors > MASS_PANEL_ERROR + mass_per_float
        is_last = not rough.any() or np.count_nonzero(rough) * MASS_PANEL_PARTS > MASS_MOST_PANELS

        done = np.ones_like(rough) if is_last else ~rough
        masses += np.bincount(panels.cell[done], sums[done, 0], len(masses))
        np.maximum.at(blur, panels.cell[done], MASS_BLUR_FLOATS * mass_per_float[done])
        negative -= float(np.minimum(heights[done], 0) @ rule[:, 0] @ lengths[done])
        if is_last:
            # A cell of no width is as blurred as the one that it touches.
            return CellMasses(masses, blur[_nearest_wide_cells(edges)], negative, float(errors[rough].sum()))
        panels = panels.subdivided(rough)


def _nearest_wide_cells(edges: Floats) -> Indices:
    """For each cell, the first from it onwards that has some width, or else the last that has."""
    wide = np.flatnonzero(edges[:-1] < edges[1:])
    following = np.searchsorted(wide, np.arange(len(edges) - 1))
    return wide.take(following, mode="clip")
