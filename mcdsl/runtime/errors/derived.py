"""Functions of the outputs, with errors by the delta method and a second-order term for their curvature."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core.formulas import RowFormula
from ..core.scale import unit_exponents
from ..core.tally import nonzero
from ..evaluation.scaled_kernel import extended_formula, largest_log2
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats, Mask
from ..numerics.extended import Extended
from ..numerics.extended_arithmetic import range_watched
from ..numerics.wide import EPSILON
from .estimates import Estimates, root_sum_square, stacked_rows

LEAST_RELATIVE_STEP = 1e-7  # smaller errors are stretched to this, so that differences keep half their digits
LEAST_SIZE = 1e-300  # stands in for a value and an error that are both zero
MOST_CURVATURE = 0.5  # of the linear error; with more, a symmetric error bar misleads
DIFFERENCE_ROUNDINGS = 8  # in each second difference; curvature below that is round-off
DERIVED_UNIT_STEP = 256  # between the exponents that a derived value's unit can have


class Quantities(NamedTuple):
    """The outputs, then the derived values. The `unstable` ones bend too much for an error bar to hold."""

    estimates: Estimates
    unstable: Mask
    exponents: Floats  # each value and its row of the factor are multiples of 2 to this power


def _derived_at(setting: Setting, derive: RowFormula, outputs: Floats) -> Extended:
    if setting.scale is None:
        with suppress(FloatingPointError), range_watched():
            plain = stacked_rows(derive(setting.p, outputs), outputs.shape[1])
            if np.isfinite(plain).all() and plain.all():  # scipy's functions raise nothing
                return Extended(plain)
    exponents = setting.exponents[:, None] if setting.exponents.any() else None
    return extended_formula(derive, setting.p, Extended(outputs, exponents))


def with_derived(setting: Setting, outputs: Estimates) -> Quantities:
    derive = setting.plan.derive
    if derive is None:
        return Quantities(outputs, np.zeros(0, bool), setting.exponents)
    values, factor = outputs
    sources = factor.shape[1]
    relative = (abs(factor) / (abs(values) + outputs.errors + LEAST_SIZE)[:, None]).max(axis=0)
    stretch = np.maximum(1.0, LEAST_RELATIVE_STEP / nonzero(relative))
    steps = np.hstack([np.zeros((len(values), 1)), factor * stretch, -factor * stretch])
    extended = _derived_at(setting, derive, values[:, None] + steps)
    sizes = np.where(extended.mantissa[:, 0] == 0, largest_log2(extended), extended.log2_size()[:, 0])
    # In round units, so that one look at a run can be compared with the next.
    exponents = np.rint(unit_exponents(sizes) / DERIVED_UNIT_STEP) * DERIVED_UNIT_STEP
    found = extended.floats(exponents[:, None])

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
    unstable = is_bent | ~np.isfinite(found).all(axis=1)
    return Quantities(estimates, unstable, np.concatenate([setting.exponents, exponents]))
