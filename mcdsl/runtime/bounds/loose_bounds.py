"""Tells a bound that is high because of a hidden feature from one that interval arithmetic overestimates.

The causes are overflow and the dependency problem (Moore, 1966, "Interval Analysis"). The tests are our own.
"""

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from ..numerics.operands import CubeFunction
from .boxes import Boxes, point_boxes
from .cells import SurveyedCells
from .enclosures import UNDERFLOW_LEVEL, ValueFunction, enclose_sizes, values_at

LOOSE_BOUND_RATIO = 16  # a slope alone seldom puts a bound this far above every probe
UNREACHED_RATIO = 2  # a bound within this factor of a value may well be reached
BLURRED_SHARE = 0.1  # if a single point keeps this much of a cell's bound, cuts cannot gain much

CANCELLATION_ZOOM = 16  # boxes this much narrower than a cell show how its bound responds to cuts
CANCELLATION_FALL = 0.75  # overestimation shrinks with the box, so a bound that stays above this is real
SLOPE_STEP = 0.49  # of a box's width: from its centre to just inside a face
SLOPE_SAFETY_POWER = 3  # allows for curvature when slopes are carried to a corner

SPOILING_AREA_RATIO = 2  # an area within this factor of what was aimed for is left as it is
RUINOUS_AREA_RATIO = 300  # area over mass, at which rejection is close to being refused
REMOTE_CLEARANCE = 2.0**-4  # nearer than this to a face is far along an infinite range
REMOTE_AREA_SHARE = 0.01  # of the mass: a smaller area does no harm, and so keeps its bound
ASTRONOMICAL_RATIO = 1e9  # of a bound to the probes, where the function has died out


def is_loose_bound(ceiling: Floats, largest_probe: Floats) -> Mask:
    return ceiling > LOOSE_BOUND_RATIO * largest_probe


def blurred_cells(bound: CubeFunction, cells: SurveyedCells, index: Indices) -> Indices:
    """Those of `index` whose bound is no better at single points, as when an intermediate overflows."""
    if not len(index):
        return index
    probes = point_boxes(*cells.boxes_at(index).probes())
    ceilings = enclose_sizes(bound, probes).high.reshape(-1, len(index))
    lowest = ceilings.min(0)
    too_high = is_loose_bound(lowest, cells.largest[index]) & (lowest > UNDERFLOW_LEVEL)
    little_gained = ceilings.max(0) >= BLURRED_SHARE * cells.ceiling[index]
    blurred: Indices = index[too_high & little_gained]
    return blurred


def cancelling_cells(
    bound: CubeFunction, value: ValueFunction, cells: SurveyedCells, index: Indices
) -> Indices:
    """Those of `index` whose bound is too high all over, as when terms cancel: not for a spike or a slope."""
    # A bound that the function reaches elsewhere may be reached here too, in a corner no probe saw.
    unreached: Mask = cells.ceiling[index] > UNREACHED_RATIO * cells.largest.max()
    index = index[unreached]
    if not len(index):
        return index
    small = _small_boxes_within(cells.boxes_at(index))
    ceilings = enclose_sizes(bound, small).high.reshape(-1, len(index))
    lowest = ceilings.min(0)
    too_high = lowest > np.maximum(UNREACHED_RATIO * cells.largest[index], UNDERFLOW_LEVEL)
    suspect: Mask = too_high & (lowest < CANCELLATION_FALL * cells.ceiling[index])
    if not suspect.any():
        return index[:0]

    small = small.at(np.flatnonzero(np.tile(suspect, len(ceilings))))
    reach = _reach_of_slopes(value, small).reshape(len(ceilings), -1)
    unexplained = (ceilings[:, suspect] > UNREACHED_RATIO * reach).all(0)
    cancelling: Indices = index[suspect][unexplained]
    return cancelling


def _small_boxes_within(boxes: Boxes) -> Boxes:
    """One for each probe."""
    room = Boxes(boxes.u, boxes.v, boxes.width * (1 - 1 / CANCELLATION_ZOOM))
    u, v = room.probes()
    return Boxes(u, v, np.tile(boxes.width / CANCELLATION_ZOOM, u.shape[1] // boxes.size))


def _reach_of_slopes(value: ValueFunction, boxes: Boxes) -> Floats:
    """How high |function| can get in each box, to judge by its rise from the centre along each axis."""
    steps = np.eye(boxes.dimension) * SLOPE_STEP
    offsets = np.concatenate([steps, -steps, np.zeros((boxes.dimension, 1))], 1)
    sizes = abs(values_at(value, *boxes.points(0.5 + offsets[:, :, None]))).reshape(-1, boxes.size)
    at_centre = sizes[-1]
    at_higher_face = sizes[:-1].reshape(2, boxes.dimension, -1).max(0)
    rises = np.fmax(at_higher_face / at_centre, 1)
    reach: Floats = at_centre * rises.prod(0) ** SLOPE_SAFETY_POWER
    return reach


def give_up_loose_bounds(
    bound: CubeFunction, value: ValueFunction, cells: SurveyedCells, slack: float
) -> None:
    """Make a bound infinite only where it spoils rejection, for it may be all that tells of a feature."""
    mass = cells.mass
    areas = _bounded_areas(cells)
    if not mass or areas.sum() * (1 - slack) < SPOILING_AREA_RATIO * mass:
        return
    loose = is_loose_bound(cells.ceiling, cells.largest) & (areas > mass / cells.size)
    cells.ceiling[loose & ~cells.can_cut] = np.inf
    suspects = np.flatnonzero(loose & np.isfinite(cells.ceiling))
    cells.ceiling[cancelling_cells(bound, value, cells, suspects)] = np.inf

    areas = _bounded_areas(cells)
    if areas.sum() > RUINOUS_AREA_RATIO * mass:
        remote = (cells.boxes.clearance < REMOTE_CLEARANCE).any(0)
        unreached = cells.ceiling > UNREACHED_RATIO * cells.largest.max()
        harmful = areas > REMOTE_AREA_SHARE * mass
        died_out = cells.ceiling > ASTRONOMICAL_RATIO * cells.largest
        cells.ceiling[remote & unreached & harmful & died_out] = np.inf


def _bounded_areas(cells: SurveyedCells) -> Floats:
    return np.where(np.isfinite(cells.ceiling), cells.ceiling * cells.volume, 0.0)
