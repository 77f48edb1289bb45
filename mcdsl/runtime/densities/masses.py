"""Adaptive quadrature of a density over many adjacent cells at once.

Each panel is integrated in log|x|, which tames power laws at 0 and at infinity, by a closed rule, which
cannot miss a jump beside a panel's edge.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

MASS_RULE_ORDER = 16
MASS_PANEL_PARTS = 16
MASS_MOST_PANELS = 4096
MASS_PANEL_ERROR = 1e-14


class CellMasses(NamedTuple):
    masses: Floats
    blur: Floats  # the mass that a few steps between neighbouring floats can hold, in each cell
    negative: float  # the mass below zero
    unsettled: float  # the estimated error of panels that did not converge


@cache
def clenshaw_curtis_rule() -> tuple[Floats, Floats]:
    """Nodes on [0, 1], and columns that give the integral and the last three Chebyshev coefficients."""
    degrees = np.arange(MASS_RULE_ORDER + 1)
    angles = degrees * (np.pi / MASS_RULE_ORDER)
    halved = np.where(degrees % MASS_RULE_ORDER, 1.0, 0.5)
    coefficients = np.cos(np.outer(angles, degrees)) * np.outer(halved, halved) * (2 / MASS_RULE_ORDER)
    weights = (coefficients[:, ::2] / (1 - degrees[::2] ** 2)).sum(axis=1)
    return np.sin(angles / 2) ** 2, np.column_stack([weights, coefficients[:, -3:]])


def first_mass_panels(edges: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Cells cut at a ladder of scales: each panel's end nearer 0, its other end, and its cell."""
    ladder = np.concatenate([[1e-300, 1e-100, 1e-30], 8.0 ** np.arange(-16, 17), [1e30, 1e100, 1e300]])
    cuts = np.sort(np.clip(np.concatenate([edges, ladder, -ladder]), edges[0], edges[-1]))
    left, right = cuts[:-1], cuts[1:]
    near, far = np.where(left < 0, right, left), np.where(left < 0, left, right)
    kept = (left < right) & ((left >= 1e-300) | (right <= -1e-300)) & (abs(far) <= 1e300)
    return near[kept], far[kept], np.searchsorted(edges, left[kept], side="right") - 1


def cell_masses(density: Callable[[Floats], Floats], edges: Floats) -> CellMasses:
    """Integrate between `edges`, which never decrease. Values that are not finite count as zero."""
    nodes, rule = clenshaw_curtis_rule()
    inside = np.nextafter(edges[0], np.inf), np.nextafter(edges[-1], -np.inf)
    masses, blur = np.zeros((2, len(edges) - 1))
    negative = 0.0
    near, far, cells = first_mass_panels(edges)
    while True:
        lengths = np.log1p((far - near) / near)
        x = near[:, None] + near[:, None] * np.expm1(lengths[:, None] * nodes)
        x[:, -1] = far
        heights = density(np.clip(x.ravel(), *inside)).reshape(x.shape) * abs(x)
        heights[~np.isfinite(heights)] = 0
        sums = (heights @ rule) * lengths[:, None]
        errors = abs(sums[:, 1:]).sum(axis=1)
        grain = abs(heights).max(axis=1) * 2.0**-52
        rough = errors > MASS_PANEL_ERROR + grain
        is_last = not 0 < np.count_nonzero(rough) * MASS_PANEL_PARTS <= MASS_MOST_PANELS
        done = ~rough | is_last
        masses += np.bincount(cells[done], sums[done, 0], len(masses))
        np.maximum.at(blur, cells[done], 32 * grain[done])
        negative -= float(np.minimum(heights[done], 0) @ rule[:, 0] @ lengths[done])
        if is_last:
            # A cell of no width is as blurred as the one that it touches.
            wide = np.flatnonzero(edges[:-1] < edges[1:])
            touched = wide[np.minimum(np.searchsorted(wide, np.arange(len(blur))), len(wide) - 1)]
            return CellMasses(masses, blur[touched], negative, float(errors[rough].sum()))
        steps = lengths[rough, None] * (np.arange(MASS_PANEL_PARTS + 1) / MASS_PANEL_PARTS)
        cuts = near[rough, None] + near[rough, None] * np.expm1(steps)
        cuts[:, -1] = far[rough]
        near, far, cells = cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), cells[rough].repeat(MASS_PANEL_PARTS)
