"""Whether a weight or an envelope is fit for the integrand."""

from functools import partial

import numpy as np

from ..core.failure import Failure
from ..core.formulas import CubeFormula, with_params
from ..evaluation.integrand import WideFunction, wide_rows
from ..evaluation.many_rows import has_many_rows, row_batches
from ..evaluation.setting import Setting, integrand_on, once_per_setting
from ..numerics.arrays import Floats, Mask
from ..numerics.wide import Wide
from .chart_surveys import chart_survey, survey_with
from .places import ray_text
from .survey import Survey

SEARCHED_DIMENSIONS = 8  # in more, an interval search cannot cut the cube finely enough to find anything
SIGNIFICANT_WEIGHT = 4  # times its round-off, before a value counts as not zero
SIGNIFICANT_HEADROOM = 8  # the same for the difference of two values
ON_A_FACE = 1e-12  # a zero nearer than this to a face has no width
ZERO_PROBE_STEP = 1e-11  # relative; a weight that is zero over less only touches zero


def _on_box(setting: Setting, formula: CubeFormula, u: Floats, v: Floats) -> Wide:
    batches = [(u[:, each], v[:, each]) for each in row_batches(setting.plan, setting.plan.box, u.shape[1])]
    parts = (wide_rows([formula(setting.p, Wide.of(u), Wide.of(v))], u.shape[1]).parts() for u, v in batches)
    return Wide.from_parts([np.hstack(part) for part in zip(*parts, strict=True)])


def _suspect_points(
    setting: Setting, formula: CubeFormula, zero_counts: bool = False
) -> tuple[Floats, Floats]:
    """The survey's points, and those at which an interval search finds the formula not positive."""
    box = setting.plan.box
    survey = chart_survey(setting, box)
    if box.dimension > SEARCHED_DIMENSIONS:
        return survey.u, survey.v
    from ..bounds.search import find_negative

    bound = with_params(formula, setting.p)

    def value(u: Floats, v: Floats) -> Floats:
        return np.broadcast_to(np.nan_to_num(bound(u, v), nan=1.0), u.shape[1:])

    found = [find_negative(bound, value, box.dimension, zero) for zero in sorted({False, zero_counts})]
    return np.hstack([survey.u, *(u for u, _ in found)]), np.hstack([survey.v, *(v for _, v in found)])


def _true_zeros(setting: Setting, formula: CubeFormula, weight: Wide, u: Floats, v: Floats) -> Mask:
    """A zero that rounding made has noise; one within rounding of a face or a pole has no width."""
    zeros: Mask = (weight.mantissa == 0) & (weight.noise == 0) & (np.minimum(u, v).min(axis=0) > ON_A_FACE)
    if zeros.any():
        nearby = _on_box(setting, formula, u * (1 - ZERO_PROBE_STEP), v + u * ZERO_PROBE_STEP)[0]
        zeros &= nearby.mantissa == 0
    return zeros


def _check_weight(setting: Setting, formula: CubeFormula) -> None:
    plan = setting.plan
    box = integrand_on(setting, plan.box)
    u, v = _suspect_points(setting, formula, zero_counts=True)
    weight = _on_box(setting, formula, u, v)[0]
    values = box.wide(u, v)[: plan.box.rows]
    zeros = _true_zeros(setting, formula, weight, u, v)
    has_mass = (abs(values.mantissa) > SIGNIFICANT_WEIGHT * values.noise).any(axis=0)
    faults = {
        "is not a number": weight.invalid,
        "is negative": weight.mantissa < -SIGNIFICANT_WEIGHT * weight.noise,
        "is zero, but the integrand is not,": zeros & has_mass,
    }
    if plan.method.is_ratio:
        faults[f"is zero, which `{plan.method.name}` cannot allow anywhere,"] = zeros
    for fault, holds in faults.items():
        if holds.any():
            at = box.where(u[:, holds.argmax()], v[:, holds.argmax()])
            raise Failure("bad-weight", f"the weight {fault} at {at}", "weight")
    _check_integrable(setting, formula, "weight")


def _check_integrable(setting: Setting, formula: CubeFormula, statement: str) -> None:
    _require_convergence(setting, partial(_on_box, setting, formula), statement)


def _require_convergence(setting: Setting, evaluate: WideFunction, statement: str) -> None:
    box = setting.plan.box
    survey = survey_with(setting, box, evaluate)
    if survey.diverges.any():
        _, ray = np.argwhere(survey.diverges)[0]
        place = ray_text(integrand_on(setting, box), survey.rays[ray])
        message = f"the {statement} cannot be normalised: its integral diverges {place}"
        raise Failure(f"bad-{statement}", message, statement)


def _check_headroom(setting: Setting, formula: CubeFormula) -> None:
    plan = setting.plan
    u, v = _suspect_points(setting, formula)
    headroom = _on_box(setting, formula, u, v)[0]
    low = headroom.invalid | (headroom.mantissa < -SIGNIFICANT_HEADROOM * headroom.noise)
    if low.any():
        at = integrand_on(setting, plan.box).where(u[:, low.argmax()], v[:, low.argmax()])
        bounded = "size of the integrand" if plan.method.counts_hits else "weight"
        hint = "raise it, or leave it out and one will be built"
        raise Failure("bad-envelope", f"the envelope is below the {bounded} at {at}", "envelope", hint)


@once_per_setting
def check_weight_and_envelope(setting: Setting) -> None:
    """Where hits are counted, the envelope is also what the plan calls the weight."""
    plan = setting.plan
    if plan.weight and not plan.method.counts_hits:
        _check_weight(setting, plan.weight)
    if plan.headroom:
        _check_headroom(setting, plan.headroom)
    if plan.weight and plan.method.counts_hits:
        _check_integrable(setting, plan.weight, "envelope")


def check_drawn_weight(setting: Setting) -> None:
    """For chains that only draw points. On a long table one survey must do, without an interval search."""
    plan, formula = setting.plan, setting.plan.weight
    if not (formula and has_many_rows(plan, plan.box)):
        check_weight_and_envelope(setting)
        return

    def never_negative(u: Floats, v: Floats) -> Wide:
        weight = _on_box(setting, formula, u, v)
        if (is_negative := (weight.mantissa < -SIGNIFICANT_WEIGHT * weight.noise)[0]).any():
            at = integrand_on(setting, plan.box).where(u[:, is_negative.argmax()], v[:, is_negative.argmax()])
            raise Failure("bad-weight", f"the weight is negative at {at}", "weight")
        return weight

    _require_convergence(setting, never_negative, "weight")


@once_per_setting
def weighted_survey(setting: Setting, weight: CubeFormula) -> Survey:
    """Of f / sqrt(w) on the box, whose square is what the variance integrates."""
    plan = setting.plan
    box = integrand_on(setting, plan.box)

    def rows(u: Floats, v: Floats) -> Wide:
        values = box.wide(u, v)[: plan.box.rows]
        if plan.method.is_ratio:
            values = values.joined([values, 1.0])
        return Wide.of(np.where(values != 0, values / np.sqrt(_on_box(setting, weight, u, v)), 0.0))

    return survey_with(setting, plan.box, rows)
