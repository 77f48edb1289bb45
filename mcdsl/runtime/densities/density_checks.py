"""What makes a density unfit to draw from."""

import numpy as np

from ..bounds.boxes import NARROWEST_BOX, UNDERFLOW_LEVEL, BoxFunction, surely_negative, values_at
from ..bounds.cell_survey import CellSurvey
from ..bounds.search import find_negative
from ..core.failure import Failure, PointFailure
from ..numerics.arrays import Floats


def negative_weight_at(u: Floats, v: Floats) -> PointFailure:
    return PointFailure("bad-weight", "the weight is negative", u, v, "weight", "use its absolute value")


def require_no_negative(bound: BoxFunction, value: BoxFunction, dimension: int) -> None:
    u, v = find_negative(bound, value, dimension)
    if u.size:
        raise negative_weight_at(u[:, 0], v[:, 0])


def weights_at(bound: BoxFunction, value: BoxFunction, u: Floats, v: Floats) -> Floats:
    """The density, with what is negative only by round-off set to zero."""
    density = values_at(value, u, v)
    if not density.min() >= 0:
        for k in np.flatnonzero(np.isnan(density))[:1]:
            raise PointFailure("not-a-number", "the weight is not a number", u[:, k], v[:, k], "weight")
        below = np.flatnonzero(density < 0)
        for k in below[surely_negative(bound, u[:, below], v[:, below])][:1]:
            raise negative_weight_at(u[:, k], v[:, k])
        density[below] = 0
    return density


def require_some_mass(survey: CellSurvey) -> None:
    if survey.mass or survey.blank.any():
        return
    if len(survey.boxes.u) > 1 and (survey.top[np.isfinite(survey.top)] > UNDERFLOW_LEVEL).any():
        message = "no point was found at which the weight is positive"
        raise Failure("low-acceptance", message, "weight", "use `method auto`")
    raise Failure("bad-weight", "the weight is zero everywhere, or too small for floating point", "weight")


def unreachable_share(survey: CellSurvey, statement: str = "weight") -> float:
    """Roughly, the share of the mass that is too close to a singularity for floating point to tell apart.

    Raises if that is not small, as for a density that is not integrable.
    """
    u, v, width = survey.boxes
    blank = survey.blank > 0
    stuck = np.isinf(survey.top) & (blank | (survey.can_cut == 0) | (width <= NARROWEST_BOX).any(0))
    if not stuck.any():
        return 0.0
    # What lies beyond reach is judged by the few octaves just short of it.
    weight = 2.0 * (stuck | (width < np.minimum(u, v) * 2.0**-42).any(0) | (survey.peak > 1e290))
    for extent in (u + width, v + width):
        reach = np.where(stuck & (extent < 2.0**-44), extent, 0.0).max(1, keepdims=True)
        # Only a density that dies away very slowly gets this deep, and it has many octaves to go.
        weight = np.maximum(weight, ((extent <= 16 * reach) * np.where(reach < 2.0**-300, 25, 2)).max(0))
    with np.errstate(all="ignore"):
        shares = np.fmax(weight * survey.mean * survey.volume / survey.mass, blank * survey.volume)
    if shares.sum() < 1e-3:
        return float(shares.sum())
    u, v = survey.boxes.at([shares.argmax()]).points(0.5)
    message = f"the {statement} is not integrable, or is too large or too singular for floating point"
    raise PointFailure(f"bad-{statement}", message, u[:, 0], v[:, 0], statement)
