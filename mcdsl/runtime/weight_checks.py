"""What makes a density unfit to draw from."""

from typing import Any

import numpy as np

from .arrays import Floats
from .boxes import UNDERFLOW_LEVEL, CubeFunction, surely_negative, values_at
from .failure import Failure, PointFailure
from .search import find_negative
from .survey import Survey


def negative_weight_at(u: Floats, v: Floats) -> PointFailure:
    return PointFailure("bad-weight", "the weight is negative", u, v, "weight", "use its absolute value")


def require_no_negative(bound: CubeFunction, value: CubeFunction, dimension: int) -> None:
    u, v = find_negative(bound, value, dimension)
    if u.size:
        raise negative_weight_at(u[:, 0], v[:, 0])


def weights_at(bound: CubeFunction, value: CubeFunction, u: Floats, v: Floats) -> Floats:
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


def require_some_mass(survey: Survey) -> None:
    if survey.mass or survey.blank.any():
        return
    if len(survey.boxes.u) > 1 and (survey.top[np.isfinite(survey.top)] > UNDERFLOW_LEVEL).any():
        message = "no point was found at which the weight is positive"
        raise Failure("low-acceptance", message, "weight", "use `method auto`")
    raise zero_weight_failure()


def zero_weight_failure() -> Failure:
    return Failure("bad-weight", "the weight is zero everywhere, or too small for floating point", "weight")


def unreachable_share(survey: Survey, statement: str = "weight") -> float:
    """Roughly, the share of the mass that is too close to a singularity for floating point to tell apart.

    Raises if that is not small, as for a density that is not integrable.
    """
    stuck: Any = np.isinf(survey.top) & ((survey.can_cut == 0) | (survey.blank > 0))
    near, width = np.minimum(survey.boxes.u, survey.boxes.v), survey.boxes.width
    stuck |= np.isinf(survey.top) & (width <= 2.0**-400).any(0)
    if not stuck.any():
        return 0.0
    with np.errstate(all="ignore"):
        shares = survey.mean * survey.volume / survey.mass
    if len(near) == 1:
        # What lies beyond is judged by what lies just short of it.
        order = np.lexsort((-survey.boxes.v[0], survey.boxes.u[0]))
        stuck[order] = np.convolve(stuck[order], np.ones(9), "same") > 0
    shares = np.where(stuck, np.fmax(shares, survey.blank * survey.volume), 0.0)
    if shares.sum() < 1e-3:
        return float(shares.sum())
    u, v = survey.boxes.at([shares.argmax()]).points(0.5)
    message = f"the {statement} is not integrable, or is too large or too singular for floating point"
    raise PointFailure(f"bad-{statement}", message, u[:, 0], v[:, 0], statement)
