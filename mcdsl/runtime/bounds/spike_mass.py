"""A lower bound on the mass of one spike: a layer-cake sum over boxes nested around its mode.

The mode is found by shaving, which is to discard the outer slabs of a box that enclosures rule out
(Lhomme, 1993, "Consistency techniques for numeric CSPs"). The nesting is our own.
"""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.operands import CubeFunction
from .boxes import Boxes, point_boxes
from .branching import MOST_AXES_TRIED
from .enclosures import enclose_sizes

SHAVING_SLABS = 32  # across each axis, which gains up to five bits in a round
SHAVING_ROUNDS = 10  # enough, at that pace, to reach the spacing of floats
SHAVING_LEVEL = 0.9  # a slab stays if its bound is this near the highest, as bounds are not exact

HALF_WIDTH_OCTAVES = np.arange(0, 50, 0.5)  # the radii tried, from the whole cube to a few floats
NEST_OCTAVES = np.linspace(3, -6, 64)  # about the half-width: beyond them a layer is too low or too small


def mass_around_mode(bound: CubeFunction, box: Boxes, above: float) -> tuple[Boxes, float]:
    """The mode within one box, and a lower bound on the integral of what |function| has over `above`."""
    if box.dimension > MOST_AXES_TRIED:
        return box, 0.0
    mode = point_boxes(*_shaved(bound, box, above).points(0.5))
    height = enclose_sizes(bound, mode).low[0] - above
    if not height > 0:
        return mode, 0.0

    # The half-width at half height along each axis gives the nest its shape.
    radii = 2.0**-HALF_WIDTH_OCTAVES
    along_axes = (np.eye(box.dimension)[:, :, None] * radii).reshape(box.dimension, -1)
    lows = enclose_sizes(bound, _centred_on(mode, along_axes)).low.reshape(box.dimension, -1)
    holds_up = lows - above >= height / 2
    half_widths = radii[holds_up.argmax(1), None]

    nest = _centred_on(mode, half_widths * 2.0**NEST_OCTAVES)
    excess = np.maximum(enclose_sizes(bound, nest).low - above, 0)
    thickness = np.diff(np.maximum.accumulate(excess), prepend=0)
    return mode, float((thickness * nest.volume).sum())


def _centred_on(point: Boxes, radius: Floats) -> Boxes:
    """Cut off at the faces of the cube."""
    down = np.minimum(radius, point.u)
    up = np.minimum(radius, point.v)
    return Boxes(point.u - down, point.v - up, down + up)


def _shaved(bound: CubeFunction, box: Boxes, above: float) -> Boxes:
    """Slice along every axis at once, and keep the span of the slabs that can come close to the maximum."""
    is_sliced = np.repeat(np.eye(box.dimension, dtype=bool), SHAVING_SLABS, 1)
    slabs_before = np.tile(np.arange(SHAVING_SLABS), box.dimension)
    slabs_after = SHAVING_SLABS - 1 - slabs_before
    for _ in range(SHAVING_ROUNDS):
        step = box.width / SHAVING_SLABS
        shift = np.where(is_sliced, step, 0.0)
        width = np.where(is_sliced, step, box.width)
        slabs = Boxes(box.u + shift * slabs_before, box.v + shift * slabs_after, width)
        excess = np.maximum(enclose_sizes(bound, slabs).high.reshape(box.dimension, -1) - above, 0)
        stays = excess >= SHAVING_LEVEL * excess.max(1, keepdims=True)
        off_start = stays.argmax(1)[:, None]
        off_end = stays[:, ::-1].argmax(1)[:, None]
        if not (off_start + off_end).any():
            break
        remaining = SHAVING_SLABS - off_start - off_end
        box = Boxes(box.u + step * off_start, box.v + step * off_end, step * remaining)
    return box
