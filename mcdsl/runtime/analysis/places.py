"""Where a ray leads, said in the user's variables."""

import numpy as np

from ..evaluation.integrand import Integrand, coordinates_text
from ..evaluation.mapped import MappedIntegrand
from ..numerics.arrays import Floats
from .rays import Ray

# Two distances along a ray: one at which it has barely set out, and one by which it has all but arrived.
RAY_START = 2.0**-6
RAY_END = 2.0**-400
MAPPED_RAY_END = 2.0**-50  # maps keep fewer digits near a face
SHRUNK_TO_ZERO = 1e-7  # a coordinate that falls by this factor on the way is heading for 0
# One that grows by this factor, and this much more, is heading for infinity.
GROWTH_TO_INFINITY = 5
MARGIN_TO_INFINITY = 10


def _limit(before: Floats, after: Floats) -> Floats:
    vanishes = abs(after) < SHRUNK_TO_ZERO * abs(before)
    escapes = abs(after) > GROWTH_TO_INFINITY * abs(before) + MARGIN_TO_INFINITY
    return np.where(escapes, np.copysign(np.inf, after), np.where(vanishes, 0.0, after))


def _approach_text(integrand: Integrand, u: Floats, v: Floats) -> str:
    """For two points, of which the second is further along."""
    start = integrand.variables(u[:, 0], v[:, 0])
    end = integrand.variables(u[:, 1], v[:, 1])
    headings = [
        f"{name} -> {coordinates_text(_limit(before, after), size)}"
        for (name, size), before, after in zip(integrand.plan.variables, start, end, strict=True)
        if np.any(before != after)
    ]
    return "as " + ", ".join(headings) if headings else f"near {integrand.where(u[:, 1], v[:, 1])}"


def ray_text(integrand: Integrand, ray: Ray) -> str:
    return _approach_text(integrand, *ray.at(np.array([RAY_START, RAY_END])))


def mapped_ray_text(mapped: MappedIntegrand, ray: Ray) -> str:
    block = mapped.image(*ray.at(np.array([RAY_START, MAPPED_RAY_END])))
    return _approach_text(mapped.integrand, block.u, block.v)
