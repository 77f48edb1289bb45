"""From the final estimates to a `Result`, with the warnings that follow from how the run ended."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.failure import Failure
from ..core.goal import Goal
from ..core.plan import Plan
from ..errors.derived import Quantities, with_derived
from ..errors.estimates import Estimates
from ..evaluation.setting import Setting
from ..methods.method import Findings
from ..numerics.arrays import Floats
from ..numerics.student import student_width
from ..result import Estimate, Result, WarningFields

CONFIDENCE = 0.95
MANY_DEGREES = 10_000  # of freedom; from here on, Student's distribution is the normal one to four digits

CUT_SHORT_WARNING = WarningFields(
    code="search-cut-short",
    message="sympy was stopped before it could invert the weight, so the same seed may give other digits "
    "another time; compile again, or choose `sampler numeric` or `sampler rejection`",
)


class Ending(NamedTuple):
    """How a run went."""

    seed: int
    samples: int
    degrees_of_freedom: int
    seconds: float
    was_interrupted: bool


def allowed_errors(plan: Plan, goal: Goal, found: Estimates) -> Floats:
    """Each part of a complex value is judged against its modulus."""
    wholes = [name.partition(".")[0] for name in plan.quantities]
    moduli = dict.fromkeys(wholes, 0.0)
    for whole, value in zip(wholes, found.values, strict=True):
        moduli[whole] = np.hypot(moduli[whole], value)
    return goal.allowed_errors(np.array([moduli[whole] for whole in wholes]))


def _not_finite(plan: Plan, found: Estimates, row: int) -> Failure:
    name = plan.quantities[row]
    is_derived = name in plan.derived
    fault = "is not a number" if np.isnan(found.values[row]) else "is beyond the range of floats"
    if is_derived:
        inputs = (
            f"{output} = {value:.6g}" for output, value in zip(plan.outputs, found.values, strict=False)
        )
        fault += f" for {', '.join(inputs)}"
    hint = "" if found.values[0] else "an integrand that underflows gives 0; scale it up"
    return Failure("not-a-number", f"`{name}` {fault}", "derive" if is_derived else "integrate", hint)


def _with_intervals(plan: Plan, found: Estimates, degrees_of_freedom: int | None) -> dict[str, Estimate]:
    errors = found.errors
    is_finite = np.isfinite(found.values + errors)
    if not is_finite.all():
        raise _not_finite(plan, found, int(is_finite.argmin()))
    reaches = errors * student_width(CONFIDENCE, degrees_of_freedom or np.inf)
    return {
        name: Estimate(value, error, (value - reach, value + reach))
        for name, value, error, reach in zip(plan.quantities, found.values, errors, reaches, strict=True)
    }


def _closing_warnings(
    plan: Plan, goal: Goal, quantities: Quantities, ending: Ending
) -> Iterator[WarningFields]:
    if plan.was_cut_short:
        yield CUT_SHORT_WARNING
    found, unstable = quantities
    for name, is_unstable in zip(plan.derived, unstable, strict=True):
        if is_unstable:
            message = f"`{name}` is far from linear within the errors of the outputs; take more samples"
            yield WarningFields(code="unstable-derive", message=message)
    if ending.was_interrupted:
        yield WarningFields(
            code="interrupted", message=f"this is the estimate after {ending.samples} samples"
        )
    elif goal.is_sequential and (too_large := found.errors > allowed_errors(plan, goal, found)).any():
        row = int(too_large.argmax())
        message = (
            f"the error of `{plan.quantities[row]}` is still {found.errors[row]:.2g} after {ending.samples} "
            "samples; raise `samples`, or for a value near zero use `tolerance abs`"
        )
        yield WarningFields(code="tolerance-not-met", message=message)


def result_of(setting: Setting, goal: Goal, findings: Findings, ending: Ending) -> Result:
    plan = setting.plan
    quantities = with_derived(setting, findings.estimates)
    degrees_of_freedom = ending.degrees_of_freedom if ending.degrees_of_freedom < MANY_DEGREES else None
    return Result(
        problem=plan.name,
        outputs=_with_intervals(plan, quantities.estimates, degrees_of_freedom),
        covariance=quantities.estimates.covariance.tolist(),
        histograms=findings.histograms,
        method=plan.method.name,
        samplers=findings.samplers,
        samples=ending.samples,
        seed=ending.seed,
        params=setting.params,
        warnings=[*findings.warnings, *_closing_warnings(plan, goal, quantities, ending)],
        seconds=ending.seconds,
        version=plan.version,
        strategy=findings.strategy,
        degrees_of_freedom=degrees_of_freedom,
    )
