"""Points that show a function to be negative, or zero on a whole region, confirmed by enclosures."""

import numpy as np

from ..numerics.arrays import Floats, Mask
from ..numerics.operands import CubeFunction
from .boxes import Boxes, no_boxes
from .enclosures import UNDERFLOW_LEVEL, enclose_boxes, surely_negative

MOST_WITNESSES = 64  # enough for a caller to try another function on, in one cheap call
ZERO_REGION_WIDTH = 2.0**-12  # relative to a box: small, so that it seldom crosses the region's edge
LEAST_CANCELLING_VOLUME = 1e-4  # in a smaller box, round-off near a single root can zero every probe


def negative_probes(bound: CubeFunction, boxes: Boxes, values: Floats) -> tuple[Floats, Floats]:
    """The probes whose `values` are negative by more than round-off, lowest first."""
    values = values.ravel()
    below = np.flatnonzero((values < 0) & np.isfinite(values))
    if not len(below):
        return boxes.u[:, :0], boxes.v[:, :0]
    below = below[np.argsort(values[below], kind="stable")]
    u, v = (side[:, below] for side in boxes.probes())
    sure = np.flatnonzero(surely_negative(bound, u, v))[:MOST_WITNESSES]
    return u[:, sure], v[:, sure]


def zeros_at_probes(bound: CubeFunction, boxes: Boxes, values: Floats, may_cancel: Mask) -> Boxes:
    """Small boxes, at the probes whose `values` are zero, on which the function is zero throughout."""
    index = np.flatnonzero(values == 0)
    if not len(index):
        return no_boxes(boxes.dimension)
    owner = index % boxes.size
    u, v = (side[:, index] for side in boxes.probes())
    width = boxes.width[:, owner] * ZERO_REGION_WIDTH
    small = Boxes(u, v - width, width)
    low, high = enclose_boxes(bound, small)
    proven = (low == 0) & (high == 0)

    # No enclosure shows that x + |x| is zero. But unlike an underflow, it has room on both sides of zero.
    seems_zero = may_cancel & (values == 0).all(0) & (boxes.volume > LEAST_CANCELLING_VOLUME)
    has_room = (low < -UNDERFLOW_LEVEL) & np.isfinite(low) & np.isfinite(high)
    return small.at(np.flatnonzero(proven | (seems_zero[owner] & has_room)))


def points_spread_over(boxes: Boxes) -> tuple[Floats, Floats]:
    """Points in the largest boxes and in a spread of the others: several in each, if they are few."""
    if not boxes.size:
        return boxes.u, boxes.v
    order = np.argsort(-boxes.volume, kind="stable")
    if len(order) > MOST_WITNESSES:
        half = MOST_WITNESSES // 2
        others = np.linspace(half, len(order) - 1, half).astype(np.intp)
        order = np.append(order[:half], order[others])
    return boxes.at(order).probes(MOST_WITNESSES // len(order))
