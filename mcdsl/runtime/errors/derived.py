"""Functions of the outputs, with errors by the delta method and a second-order term for their curvature."""

from typing import NamedTuple

import numpy as np

from ..core.tally import nonzero
from ..evaluation.setting import Setting
from ..numerics.arrays import Mask
from ..numerics.wide import EPSILON
from .estimates import Estimates, root_sum_square, stacked_rows

LEAST_RELATIVE_STEP = 1e-7  # smaller errors are stretched to this, so that differences keep half their digits
LEAST_SIZE = 1e-300  # stands in for a value and an error that are both zero
MOST_CURVATURE = 0.5  # of the linear error; with more, a symmetric error bar misleads
DIFFERENCE_ROUNDINGS = 8  # in each second difference; curvature below that is round-off


class Quantities(NamedTuple):
    """The outputs, then the derived values. The `unstable` ones bend too much for an error bar to hold."""

    estimates: Estimates
    unstable: Mask


def with_derived(setting: Setting, outputs: Estimates) -> Quantities:
    derive = setting.plan.derive
    if derive is None:
        return Quantities(outputs, np.zeros(0, bool))
    values, factor = outputs
    sources = factor.shape[1]
    relative = (abs(factor) / (abs(values) + outputs.errors + LEAST_SIZE)[:, None]).max(axis=0)
    stretch = np.maximum(1.0, LEAST_RELATIVE_STEP / nonzero(relative))
    steps = np.hstack([np.zeros((len(values), 1)), factor * stretch, -factor * stretch])
    found = stacked_rows(derive(setting.p, values[:, None] + steps), steps.shape[1])

    centre = found[:, :1]
    moved = np.where(np.isfinite(found), found, centre)
    up = moved[:, 1 : sources + 1]
    down = moved[:, sources + 1 :]
    slopes = (up - down) / (2 * stretch)
    second_order = ((up + down - 2 * centre) / stretch**2).sum(axis=1) / 2**0.5
    curvature = np.hypot(second_order, EPSILON * centre[:, 0])
    round_off = DIFFERENCE_ROUNDINGS * EPSILON * sources * abs(centre[:, 0])
    is_bent = curvature > MOST_CURVATURE * root_sum_square(slopes) + round_off

    whole = np.block([[factor, np.zeros((len(values), len(curvature)))], [slopes, np.diag(curvature)]])
    estimates = Estimates(np.concatenate([values, centre[:, 0]]), whole)
    return Quantities(estimates, is_bent | ~np.isfinite(found).all(axis=1))
