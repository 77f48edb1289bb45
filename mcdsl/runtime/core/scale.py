"""The units in which a run counts outputs that are beyond the range of floats."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from .failure import Failure
from .plan import Plan

# Output k is counted in multiples of 2^scale[k], and kernels run on extended numbers. None is plain floats.
Exponents = tuple[int, ...]

# Within 2^±800, floats have room above a value for its largest samples, and below it for its error.
PLAIN_EXPONENT_REACH = 800
LARGEST_UNIT_EXPONENT = 2.0**48  # beyond it, the rounding of a logarithm leaves a value hardly a digit


class OutOfScale(Failure):
    """Samples show that the units are far off. The run starts again in those of `scale`."""

    def __init__(self, scale: Sequence[int]) -> None:
        message = "the size of the integrand could not be settled: its samples differ beyond any one scale"
        super().__init__("not-a-number", message, "integrate", "check that the integral converges")
        self.scale: Exponents = tuple(scale)
        self.args = (self.scale,)  # what pickle rebuilds it from


def unit_exponents(log2_sizes: Floats) -> Floats:
    """0 for a size that floats hold with ease, and for one that is zero or not known."""
    reach = abs(log2_sizes)
    needs_unit = (reach > PLAIN_EXPONENT_REACH) & (reach < LARGEST_UNIT_EXPONENT)
    return np.where(needs_unit, np.rint(log2_sizes), 0.0)


def scale_for(plan: Plan, log2_sizes: Floats) -> Exponents:
    """The parts of a complex output share a unit, and so do all outputs under one written envelope."""
    shares_envelope = plan.method.counts_hits and plan.headroom is not None
    groups = np.array(["" if shares_envelope else name.partition(".")[0] for name in plan.outputs])
    sizes = np.array([log2_sizes[groups == group].max() for group in groups])
    return tuple(map(int, unit_exponents(sizes)))


def output_exponents(plan: Plan, scale: Exponents | None) -> Floats:
    return np.zeros(len(plan.outputs)) if scale is None else np.array(scale, float)
