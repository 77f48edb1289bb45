"""What makes a density unfit to draw from: a wrong sign, no mass, mass out of reach, or a low envelope.

The estimate of the mass that is out of reach is our own.
"""

import numpy as np

from ..bounds.boxes import NARROWEST_BOX
from ..bounds.cells import SurveyedCells
from ..bounds.enclosures import (
    ENCLOSURE_MARGIN,
    ROUNDING_WIDTH,
    UNDERFLOW_LEVEL,
    ValueFunction,
    surely_negative,
    values_at,
)
from ..bounds.search import find_negative
from ..core.failure import CHAINS_HINT, Failure, PointFailure
from ..numerics.arrays import Floats, Mask
from ..numerics.operands import CubeFunction, Numbers

MOST_UNREACHABLE_SHARE = 1e-3  # with more than this out of reach, the density may well not be integrable

# Cells just short of what floating point can resolve.
NEARLY_STUCK_WIDTH = 2.0**-42  # relative to the position: three octaves above the narrowest cut
NEARLY_OVERFLOWING = 1e290
NEARLY_STUCK_RATIO = 16  # four octaves further from a face than the cells that are stuck there

# The mass beyond reach, as a multiple of the mass just short of it.
UNREACHABLE_MULTIPLE = 2.0  # ample for a power law that is clearly integrable
SLOW_DECAY_DEPTH = 2.0**-300  # only a density that dies away very slowly is followed this near a face
SLOW_DECAY_MULTIPLE = 25.0  # and that has many octaves to go


def negative_weight_at(u: Floats, v: Floats) -> PointFailure:
    return PointFailure("bad-weight", "the weight is negative", u, v, "weight", "use its absolute value")


def low_envelope_at(u: Floats, v: Floats) -> PointFailure:
    hint = "raise the envelope, or leave it out to have one found"
    return PointFailure("bad-envelope", "the envelope is below the weight", u, v, "envelope", hint)


def require_no_negative(bound: CubeFunction, value: ValueFunction, dimension: int) -> None:
    u, v = find_negative(bound, value, dimension)
    if u.size:
        raise negative_weight_at(u[:, 0], v[:, 0])


def require_cover(
    bound: CubeFunction, value: ValueFunction, dimension: int, envelope: tuple[CubeFunction, ValueFunction]
) -> None:
    """Draws alone would never notice an envelope that is zero, or too low only on a narrow spike."""
    envelope_bound, envelope_value = envelope

    def gap_bound(u: Numbers, v: Numbers) -> Numbers:
        gap: Numbers = envelope_bound(u, v) * ENCLOSURE_MARGIN - bound(u, v)
        return gap

    def gap_value(u: Floats, v: Floats) -> Floats:
        return values_at(envelope_value, u, v) * ENCLOSURE_MARGIN - values_at(value, u, v)

    u, v = find_negative(gap_bound, gap_value, dimension)
    if u.size:
        raise low_envelope_at(u[:, 0], v[:, 0])


def weights_at(bound: CubeFunction, value: ValueFunction, u: Floats, v: Floats) -> Floats:
    """The density, with what is negative only by round-off set to zero."""
    density = values_at(value, u, v)
    if density.min() >= 0:
        return density
    undefined = np.isnan(density)
    if undefined.any():
        k = undefined.argmax()
        raise PointFailure("not-a-number", "the weight is not a number", u[:, k], v[:, k], "weight")
    below = np.flatnonzero(density < 0)
    negative = below[surely_negative(bound, u[:, below], v[:, below])]
    if len(negative):
        raise negative_weight_at(u[:, negative[0]], v[:, negative[0]])
    density[below] = 0
    return density


def require_some_mass(survey: SurveyedCells) -> None:
    if survey.mass or survey.overflowed.any():
        return
    may_hide_mass = np.isfinite(survey.ceiling) & (survey.ceiling > UNDERFLOW_LEVEL)
    if survey.boxes.dimension > 1 and may_hide_mass.any():
        message = "no point was found at which the weight is positive"
        raise Failure("low-acceptance", message, "weight", CHAINS_HINT)
    raise Failure("bad-weight", "the weight is zero everywhere, or too small for floating point", "weight")


def unreachable_share(survey: SurveyedCells, statement: str = "weight") -> float:
    """Roughly, the share of the mass that is too close to a singularity for floating point to tell apart.

    Raises if that is not small, as for a density that is not integrable.
    """
    narrowest = (survey.boxes.width <= NARROWEST_BOX).any(0)
    stuck = np.isinf(survey.ceiling) & (survey.overflowed | ~survey.can_cut | narrowest)
    if not stuck.any():
        return 0.0
    multiples = _unreachable_multiples(survey, stuck)
    with np.errstate(all="ignore"):
        shares = multiples * survey.mean * survey.volume / survey.mass
    # Where the probes overflowed, only the volume is known.
    shares = np.fmax(shares, np.where(survey.overflowed, survey.volume, 0.0))
    if shares.sum() < MOST_UNREACHABLE_SHARE:
        return float(shares.sum())
    u, v = survey.boxes.best(shares).points(0.5)
    message = f"the {statement} is not integrable, or is too large or too singular for floating point"
    raise PointFailure(f"bad-{statement}", message, u[:, 0], v[:, 0], statement)


def _unreachable_multiples(survey: SurveyedCells, stuck: Mask) -> Floats:
    """What lies beyond reach is judged by the few octaves just short of it. Other cells get 0."""
    boxes = survey.boxes
    nearly_stuck = (boxes.width < boxes.clearance * NEARLY_STUCK_WIDTH).any(0)
    nearly_overflowing = survey.largest > NEARLY_OVERFLOWING
    multiples = np.where(stuck | nearly_stuck | nearly_overflowing, UNREACHABLE_MULTIPLE, 0.0)
    for from_face in (boxes.u, boxes.v):
        extent = from_face + boxes.width
        stuck_at_face = stuck & (extent < ROUNDING_WIDTH)
        reach = np.where(stuck_at_face, extent, 0.0).max(1, keepdims=True)
        multiple = np.where(reach < SLOW_DECAY_DEPTH, SLOW_DECAY_MULTIPLE, UNREACHABLE_MULTIPLE)
        by_axis = np.where(extent <= NEARLY_STUCK_RATIO * reach, multiple, 0.0)
        multiples = np.maximum(multiples, by_axis.max(0))
    return multiples
