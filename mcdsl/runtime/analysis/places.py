"""Where a ray leads, said in the user's variables."""

import numpy as np

from ..evaluation.integrand import Integrand, coordinates_text
from ..evaluation.mapped import MappedIntegrand
from ..numerics.arrays import Floats
from .rays import Ray

# Three distances along a ray: it has barely set out, is half way in depth, and has all but arrived.
RAY_STAGES = 2.0 ** np.array([-6, -200, -400])
MAPPED_RAY_STAGES = 2.0 ** np.array([-6, -25, -50])  # maps keep fewer digits near a face
SHRUNK_TO_ZERO = 1e-7  # a coordinate that falls by this factor on the way is heading for 0
# One whose second move is this share of its first is heading for infinity; a normal quantile's is a half.
STILL_MOVING = 0.3


def _limit(start: Floats, middle: Floats, end: Floats) -> Floats:
    vanishes = abs(end) < SHRUNK_TO_ZERO * abs(start)
    escapes = np.isinf(end) | (abs(end - middle) > STILL_MOVING * abs(middle - start))
    return np.where(escapes, np.copysign(np.inf, end - start), np.where(vanishes, 0.0, end))


def _approach_text(integrand: Integrand, u: Floats, v: Floats) -> str:
    """For the points at the three stages of a ray."""
    stages = [integrand.variables(u[:, k], v[:, k]) for k in range(u.shape[1])]
    headings = [
        f"{name} -> {coordinates_text(_limit(start, middle, end), size)}"
        for (name, size), start, middle, end in zip(integrand.plan.variables, *stages, strict=True)
        if np.any(start != end)
    ]
    return "as " + ", ".join(headings) if headings else f"near {integrand.where(u[:, -1], v[:, -1])}"


def ray_text(integrand: Integrand, ray: Ray) -> str:
    return _approach_text(integrand, *ray.at(RAY_STAGES))


def mapped_ray_text(mapped: MappedIntegrand, ray: Ray) -> str:
    block = mapped.image(*ray.at(MAPPED_RAY_STAGES))
    return _approach_text(mapped.integrand, block.u, block.v)
