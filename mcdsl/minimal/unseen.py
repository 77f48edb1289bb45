"""The errors that sampling cannot see, restated as shares of sizes that a script measures for itself."""

from typing import NamedTuple

import numpy as np

from ..planning.charts.chart import SeparableChart
from ..runtime.core.tally import nonzero
from ..runtime.numerics.arrays import Floats
from ..runtime.numerics.wide import EPSILON
from .overflow import Overflow
from .pieces.averages import Estimate
from .trial import Trial, Unwritable

PLAIN_ROUNDINGS = 4  # in a value and in summing it, without the runtime's care over the order
JUMP_SHARE = 0.5  # of the largest value; the floor that the runtime puts under an error across a jump
LEAST_LOSS_REFUSED = 1e-12  # relative; a smaller loss to overflow only widens the error bar


class Unseen(NamedTuple):
    """For each row, as `with_unseen_errors` takes them."""

    systematic: Floats
    jump: Floats


def _lost_share(trial: Trial, typical: Floats) -> Floats:
    """The runtime knows what rounding loses of each output, and the script needs it for each row."""
    outputs = trial.outputs
    lost = np.broadcast_to(trial.measurement.model.lost_to_rounding, len(outputs.values))
    if isinstance(trial.chart, SeparableChart) or trial.plan.problem.method_entry.is_ratio:
        sizes = abs(outputs.values) + outputs.errors
        return np.full(len(typical), (lost / nonzero(sizes)).max())
    return np.where(typical > 0, lost / nonzero(typical), 0.0)


def _overflow_share(trial: Trial, overflow: Overflow, typical: Floats) -> Floats:
    share: Floats = overflow.lost[: len(typical)] / nonzero(typical)
    finest = min(
        (each.error / abs(each.value) for each in trial.result.outputs.values() if each.value), default=0
    )
    if not share.max() <= max(finest, LEAST_LOSS_REFUSED):
        raise Unwritable(
            f"its formula overflows in plain floats where about {share.max():.1g} of the integral lies"
        )
    return share


def unseen_errors(trial: Trial, found: Estimate, overflow: Overflow | None) -> Unseen:
    """`found` is from a run of the script itself."""
    model = trial.measurement.model
    rows = len(found.typical)
    relative = max(model.systematic_error, PLAIN_ROUNDINGS * EPSILON)
    systematic = np.maximum(relative, _lost_share(trial, found.typical))
    jump = np.full(rows, JUMP_SHARE if model.has_jumps else 0.0)
    if model.sampled:
        points = trial.tally.points
        round_off = np.broadcast_to(model.sampled.round_off, len(trial.tally.unit))[:rows]
        systematic += np.where(found.typical > 0, round_off / nonzero(found.typical), 0.0)
        unresolved = model.sampled.unresolved_errors(points // trial.tally.replicates, points)
        worth = np.broadcast_to(unresolved, len(trial.tally.unit))[:rows] * points
        jump += np.where(found.largest > 0, worth / nonzero(found.largest), 0.0)
    if overflow:
        systematic += _overflow_share(trial, overflow, found.typical)
    return Unseen(systematic, jump)
