"""How far a run must go."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.wide_number import times_power_of_two
from .options import Options
from .plan import Plan

DEFAULT_SAMPLES = 10**6
DEFAULT_CAP = 10**9  # with a tolerance, `samples` is only where the run gives up


class Goal(NamedTuple):
    samples: int
    tolerance: float | None = None
    absolute_tolerance: float | None = None
    stops_at_round_off: bool = False  # as `auto` does if it is given neither samples nor a tolerance

    @staticmethod
    def of(plan: Plan, options: Options) -> "Goal":
        tolerance = options.tolerance or plan.tolerance
        default = DEFAULT_CAP if tolerance or plan.absolute_tolerance else DEFAULT_SAMPLES
        samples = options.samples or plan.samples
        is_open = plan.method.is_automatic and not (samples or tolerance or plan.absolute_tolerance)
        return Goal(samples or default, tolerance, plan.absolute_tolerance, is_open)

    def stored(self) -> dict[str, float | None]:
        """As checkpoints hold it."""
        return {name: value for name, value in self._asdict().items() if name != "stops_at_round_off"}

    @property
    def is_sequential(self) -> bool:
        """Whether the run stops when its error is small enough."""
        return bool(self.tolerance or self.absolute_tolerance)

    def allowed_errors(self, sizes: Floats, exponents: Floats) -> Floats:
        """Both the sizes and the errors are multiples of 2^exponents."""
        absolute = times_power_of_two(np.full(len(sizes), self.absolute_tolerance or 0.0), -exponents)
        allowed: Floats = np.maximum(sizes * (self.tolerance or 0.0), absolute)
        return allowed
