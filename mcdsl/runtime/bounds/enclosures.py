"""What a function does on boxes: its natural interval extension (Moore, 1966, "Interval Analysis"), and
its values at probes.

A function comes in two forms. `bound` takes intervals, and `value` takes floats.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.failure import Failure
from ..numerics.arrays import Floats, Mask
from ..numerics.interval_arithmetic import enclose_absolute
from ..numerics.intervals import Interval, interval_ends
from ..numerics.operands import CubeFunction
from .boxes import Boxes, point_boxes

ValueFunction = Callable[[Floats, Floats], Floats]  # of u and v = 1 - u, both of shape (dimension, n)

UNDERFLOW_LEVEL = 1e-250  # a bound below this is taken for what is left of an underflow
ENCLOSURE_MARGIN = 1 + 1e-9  # a value may exceed its bound by this factor through round-off alone
BOX_BLOCK = 2**14  # points in one call, so that a formula's temporaries stay in the cache
LEAST_BOX_BLOCK = 64  # with fewer boxes in a call, Python's overhead would outweigh the cache
ROUNDING_WIDTH = 2.0**-44  # in a box narrower than this, a probe can round onto a singularity
MOST_BOXES_RETRIED = 256  # after a failure, each narrow box takes a call of its own


class Enclosure(NamedTuple):
    """On each box, the function lies between these."""

    low: Floats
    high: Floats


def enclose_boxes(bound: CubeFunction, boxes: Boxes) -> Enclosure:
    low, high = np.empty(boxes.size), np.empty(boxes.size)
    step = max(LEAST_BOX_BLOCK, 2 * BOX_BLOCK // (boxes.dimension + 1))
    with np.errstate(all="ignore"):
        for start in range(0, boxes.size, step):
            block = slice(start, start + step)
            u, v, width = (side[:, block] for side in boxes)
            low[block], high[block] = interval_ends(bound(Interval(u, u + width), Interval(v, v + width)))
    return Enclosure(low, high)


def enclose_sizes(bound: CubeFunction, boxes: Boxes) -> Enclosure:
    """Bounds on the absolute value."""
    return Enclosure(*enclose_absolute(enclose_boxes(bound, boxes)))


def surely_negative(bound: CubeFunction, u: Floats, v: Floats) -> Mask:
    """Which of some points with negative values do not owe their sign to round-off."""
    low, high = enclose_boxes(bound, point_boxes(u, v))
    at_most_zero = (high == 0) & (low < -UNDERFLOW_LEVEL)
    value_must_serve: Mask = np.isinf(high)
    sure: Mask = (high < 0) | at_most_zero | value_must_serve
    return sure


def values_at(value: ValueFunction, u: Floats, v: Floats) -> Floats:
    """A complex value gives its modulus."""
    values = np.empty(u.shape[1])
    with np.errstate(all="ignore"):
        for start in range(0, len(values), BOX_BLOCK):
            block = slice(start, start + BOX_BLOCK)
            found = value(u[:, block], v[:, block])
            values[block] = abs(found) if np.iscomplexobj(found) else found
    return values


def probe_values(value: ValueFunction, boxes: Boxes, unbounded: Mask, number: int | None = None) -> Floats:
    """Values at the probes, shape (probes, boxes). They are NaN in a box where rounding made `value` fail."""
    u, v = boxes.probes(number)
    try:
        return values_at(value, u, v).reshape(-1, boxes.size)
    except Failure:
        # This close to a singularity a point can round onto it. No run would go there, so that is no fault.
        risky = unbounded & (boxes.width.min(0) < ROUNDING_WIDTH)
        if not risky.any():
            raise
    values = np.full(u.shape[1], np.nan)
    serial = np.arange(len(values)).reshape(-1, boxes.size)
    safe = serial[:, ~risky].ravel()
    values[safe] = values_at(value, u[:, safe], v[:, safe])
    for points in serial[:, risky].T[:MOST_BOXES_RETRIED]:
        try:
            values[points] = values_at(value, u[:, points], v[:, points])
        except Failure:
            continue
    return values.reshape(-1, boxes.size)
