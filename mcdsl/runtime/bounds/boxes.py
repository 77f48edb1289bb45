"""Boxes in the unit cube: how they are cut, and where they are probed.

Probes are a Kronecker sequence on the generalised golden ratio (Roberts, 2018, "The unreasonable
effectiveness of quasirandom sequences"). The grading of cuts towards the faces is our own.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask

NARROWEST_BOX = 2.0**-400  # the square of a coordinate, as in a Jacobian, must not underflow
LEAST_RELATIVE_WIDTH = 2.0**-45  # about 128 floats, so that the parts of a cut are still distinct
SKIN_DEPTH = 2.0**-40  # thin enough to hold little mass, and thick enough for 1 - u to differ from 1
GRADED_CUT_RATIO = 4  # a box this much wider than its distance from a face spans several scales

# The nodes of Gauss's two-point rule, and between them one that avoids the centre.
LINE_PROBES = (0.21132486540518713, 0.4817, 0.7886751345948129)
PROBES_IN_A_BOX = 4  # few, because the enclosure and not the probes must find what is narrow
PROBE_MARGIN = 0.001  # of the width, which keeps probes off a singular face
GOLDEN_RATIO_STEPS = 30  # each step of the fixed-point iteration gains at least half a digit

GRADED_LINE_PARTS = 64  # one vectorised enclosure of this many costs little more than one of the whole
GRADED_LINE_OCTAVES = 16  # halvings of each end part, where an infinite range has its large scales


class Boxes(NamedTuple):
    """Arrays of shape (dimension, size). Both ends of the cube keep their digits."""

    u: Floats  # the lower corner
    v: Floats  # the distance from the upper corner to 1
    width: Floats

    @property
    def dimension(self) -> int:
        return len(self.u)

    @property
    def size(self) -> int:
        return self.u.shape[1]

    @property
    def volume(self) -> Floats:
        volume: Floats = self.width.prod(0)
        return volume

    @property
    def clearance(self) -> Floats:
        """For each axis, the distance to the nearer face of the cube."""
        return np.minimum(self.u, self.v)

    @property
    def divisible(self) -> Mask:
        """For each axis, whether floating point has room for further cuts."""
        return self.width > np.maximum(self.clearance * LEAST_RELATIVE_WIDTH, NARROWEST_BOX)

    def at(self, index: Indices) -> "Boxes":
        return Boxes(*(side.take(index, 1) for side in self))

    def best(self, scores: Floats) -> "Boxes":
        """The one box with the highest score."""
        return self.at(scores.argmax(0, keepdims=True))

    def points(self, fractions: Floats | float) -> tuple[Floats, Floats]:
        """u and v, shape (dimension, all points), for `fractions` of shape (dimension, points, size or 1)."""
        corner_u, corner_v, width = (side[:, None] for side in self)
        u = corner_u + width * fractions
        v = corner_v + width * (1 - fractions)
        return u.reshape(self.dimension, -1), v.reshape(self.dimension, -1)

    def probes(self, number: int | None = None) -> tuple[Floats, Floats]:
        """A few fixed points in each box, clear of round coordinates, where singularities tend to lie."""
        if number is None and self.dimension == 1:
            return self.points(np.array(LINE_PROBES)[None, :, None])
        total = (number or PROBES_IN_A_BOX) * self.size
        serial = np.arange(1, total + 1).reshape(self.size, -1).T
        turns = _kronecker_steps(self.dimension)[:, None, None] * serial
        fractions = turns - np.floor(turns)
        return self.points(PROBE_MARGIN + (1 - 2 * PROBE_MARGIN) * fractions)

    def cut(self, axis: Indices | int, parts: Indices | int) -> tuple["Boxes", Indices]:
        """Cut each box along its axis into its number of parts. Also gives the parent of each part."""
        parts = np.broadcast_to(parts, self.size)
        parent = np.repeat(np.arange(self.size), parts)
        pieces = self.at(parent)
        serial = np.arange(pieces.size)
        last = np.cumsum(parts) - 1
        first = last + 1 - parts
        along_axis = (axis if isinstance(axis, int) else axis[parent], serial)
        u, v, width = (side[along_axis] for side in pieces)

        # Positions are measured from the nearer face, where floats are densest.
        near = np.minimum(u, v)
        siblings = parts[parent]
        fraction = 1 - (last[parent] + 1 - serial) / siblings
        start = _cut_positions(near, width, fraction, siblings)
        start[first] = near[last]
        stop = np.append(start[1:], 0.0)
        stop[last] = (near + width)[last]

        from_below = u <= v
        pieces.u[along_axis] = np.where(from_below, start, 1 - stop)
        pieces.v[along_axis] = np.where(from_below, 1 - stop, start)
        pieces.width[along_axis] = stop - start
        return pieces, parent


def _kronecker_steps(dimension: int) -> Floats:
    """The inverse powers of the root of x^(dimension + 1) = x + 1."""
    root = 2.0
    for _ in range(GOLDEN_RATIO_STEPS):
        root = (1 + root) ** (1 / (dimension + 1))
    return root ** -np.arange(1.0, dimension + 1)


def _cut_positions(near: Floats, width: Floats, fraction: Floats, parts: Indices) -> Floats:
    """Distances from the nearer face: evenly spaced, but graded where a box spans several scales."""
    position = near + width * fraction
    graded = np.flatnonzero(width > GRADED_CUT_RATIO * near)
    if len(graded):
        position[graded] = _graded_positions(near[graded], width[graded], fraction[graded], parts[graded])
    return position


def _graded_positions(near: Floats, width: Floats, fraction: Floats, parts: Indices) -> Floats:
    """A depth is a number of octaves below 1. It grows geometrically, so a few cuts reach any scale."""
    with np.errstate(all="ignore"):
        outer_depth = -np.log2(near + width)
        inner_depth = -np.log2(near)
        off_face = 2 ** -(inner_depth * (outer_depth / inner_depth) ** fraction)

        # On a face the inner depth is infinite, so the cut goes about half as deep again as the box is.
        octaves_per_part = np.maximum(1, outer_depth // (2 * parts))
        octaves = octaves_per_part * np.rint((1 - fraction) * parts)
        on_face = width * 2**-octaves
    graded = np.where(near == 0, on_face, off_face)
    spans_the_middle = width > 0.5
    return np.where(spans_the_middle, fraction, graded)


def point_boxes(u: Floats, v: Floats) -> Boxes:
    return Boxes(u, v, np.zeros_like(u))


def no_boxes(dimension: int) -> Boxes:
    return Boxes(*np.empty((3, dimension, 0)))


def joined_boxes(*groups: Boxes) -> Boxes:
    return Boxes(*(np.concatenate(sides, 1) for sides in zip(*groups, strict=True)))


def whole_cube(dimension: int) -> Boxes:
    return Boxes(np.zeros((dimension, 1)), np.zeros((dimension, 1)), np.ones((dimension, 1)))


def graded_line() -> Boxes:
    """The unit interval in equal parts, of which the outermost halve again and again towards the ends."""
    halvings = 2.0 ** np.arange(-GRADED_LINE_OCTAVES, 0)
    wholes = np.arange(1, GRADED_LINE_PARTS // 2 + 1)
    edges = np.concatenate([[0.0], halvings, wholes])[None] / GRADED_LINE_PARTS
    near = edges[:, :-1]
    far = 1 - edges[:, 1:]
    width = np.diff(edges)
    return joined_boxes(Boxes(near, far, width), Boxes(far, near, width))


def cube_core(dimension: int) -> Boxes:
    """The cube without a thin skin, which is where infinite ranges and most singularities end up."""
    gap = np.full((dimension, 1), SKIN_DEPTH)
    return Boxes(gap, gap, 1 - 2 * gap)


def cube_skin(dimension: int) -> Boxes:
    """The slabs that `cube_core` leaves out. Each stops short of those of earlier axes."""
    gap = np.triu(np.full((dimension, dimension), SKIN_DEPTH), 1)
    far = gap + np.eye(dimension) * (1 - SKIN_DEPTH)
    width = 1 - gap - far
    return joined_boxes(Boxes(gap, far, width), Boxes(far, gap, width))
