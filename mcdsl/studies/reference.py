"""The value that stands for the truth when an actual error is worked out."""

import math
import sys
from typing import NamedTuple

import numpy as np

from ..diagnostics import Error
from ..model.graph.expr import Expr
from ..model.graph.numeric import evaluate_extended
from ..runtime.result import Result, measurement_text
from .subject import Subject
from .units import Unit

ROUND_OFF = 4 * sys.float_info.epsilon  # relative: no reference is known better than this
AGREEMENT = 2.5  # half-widths of the 95% interval


class Reference(NamedTuple):
    """`origin` is "expect" or "auto". Differences within `uncertainty` mean nothing."""

    value: float
    uncertainty: float
    origin: str
    description: str


def expected_value(
    subject: Subject, quantity: str, params: dict[str, float], unit: Unit | None = None
) -> tuple[float, float] | None:
    """What an `expect` says of a quantity, and its `+-`."""

    def counted(expression: Expr) -> float:
        mantissa, exponent = evaluate_extended(expression, params).split()
        return (unit or Unit()).count(mantissa.item(), np.asarray(exponent).item())

    for each in subject.problem.expectations:
        if each.kind == "value" and each.value and (each.output or subject.quantities[0]) == quantity:
            slack = abs(counted(each.slack)) if each.slack else 0.0
            value = counted(each.value)
            return (value, slack) if math.isfinite(value + slack) else None
    return None


def _precise_run(subject: Subject, samples: int, seconds: float | None) -> Result | None:
    try:
        auto = subject.runner("auto")
        wanted = max(8 * samples, 2**18)
        return auto.run(auto.affordable(seconds, wanted) if seconds else wanted, subject.other_seed(0))
    except Error:
        return None


def find_reference(subject: Subject, samples: int, seconds: float | None = None) -> Reference | None:
    """The `expect` value, unless a precise run is sharper or shows it to be off.

    An `expect` may be rounded, or written for other parameter values. Only if `seconds` caps the run
    does the clock have a say.
    """
    expected = expected_value(subject, subject.quantity, subject.values, subject.unit)
    run = _precise_run(subject, samples, seconds)
    stated = None
    if expected:
        value, slack = expected
        text = f"the `expect` value, {value:.15g}" + f" +- {slack:g}" * bool(slack)
        stated = Reference(value, slack + ROUND_OFF * abs(value), "expect", text)
    if run is None or (stated and run.warnings):
        return stated
    found = subject.estimate_in(run)
    reach = max(found.interval[1] - found.value, ROUND_OFF * abs(found.value))
    text = f"a run of `auto` with {run.samples:,} samples, {measurement_text(found.value, found.error)}"
    text += "".join(f", which has the warning {warning.code}" for warning in run.warnings[:1])
    if expected and stated:
        miss = abs(stated.value - found.value)
        if miss > AGREEMENT * reach + stated.uncertainty + 1e-13 * abs(stated.value):
            text += f" (the `expect` value is {miss:.2g} away from it)"
        elif expected[1] <= reach:
            return stated
    return Reference(found.value, reach, "auto", text)
