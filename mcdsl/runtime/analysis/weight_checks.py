"""Whether a weight or an envelope is fit for the integrand."""

from functools import partial
from typing import Any

import numpy as np

from ..bounds.search import find_negative
from ..core.failure import Failure
from ..evaluation.integrand import wide_rows
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from ..numerics.wide import Wide
from .checks import chart_survey, ray_text, survey_with
from .survey import Survey

SEARCHED_DIMENSIONS = 8


def _on_box(setting: Setting, formula: Any, u: Floats, v: Floats) -> Wide:
    return wide_rows([formula(setting.p, Wide.of(u), Wide.of(v))], u.shape[1])


def _doubtful_points(setting: Setting, formula: Any, zero_counts: bool = False) -> tuple[Floats, Floats]:
    """The survey's points, and those at which an interval search finds the formula not positive."""
    box = setting.plan.box
    survey = chart_survey(setting, box)
    if box.dimension > SEARCHED_DIMENSIONS:
        return survey.u, survey.v
    bound = partial(formula, setting.p)

    def value(u: Floats, v: Floats) -> Any:
        return np.broadcast_to(np.nan_to_num(bound(u, v), nan=1.0), u.shape[1:])

    found = [find_negative(bound, value, box.dimension, zero) for zero in {False, zero_counts}]
    return np.hstack([survey.u, *(u for u, _ in found)]), np.hstack([survey.v, *(v for _, v in found)])


def check_weight(setting: Setting) -> None:
    plan, box = setting.plan, setting.integrand(setting.plan.box)
    u, v = _doubtful_points(setting, plan.weight, zero_counts=True)
    weight, values = _on_box(setting, plan.weight, u, v)[0], box.wide(u, v)[: plan.box.rows]
    # A zero that rounding made has noise; one within rounding of a face or a pole has no width.
    vanishes = (weight.mantissa == 0) & (weight.noise == 0) & (np.minimum(u, v).min(axis=0) > 1e-12)
    if vanishes.any():
        vanishes &= _on_box(setting, plan.weight, u * (1 - 1e-11), v + u * 1e-11)[0].mantissa == 0
    faults = {
        "is not a number": weight.invalid,
        "is negative": weight.mantissa < -4 * weight.noise,
        "is zero, but the integrand is not,": vanishes
        & (abs(values.mantissa) > 4 * values.noise).any(axis=0),
    }
    if plan.method == "self_normalised":
        faults["is zero, which `self_normalised` cannot allow anywhere,"] = vanishes
    for fault, holds in faults.items():
        if holds.any():
            at = box.where(u[:, holds.argmax()], v[:, holds.argmax()])
            raise Failure("bad-weight", f"the weight {fault} at {at}", "weight")
    _check_integrable(setting, "weight")


def _check_integrable(setting: Setting, statement: str) -> None:
    plan = setting.plan
    survey = survey_with(setting, plan.box, partial(_on_box, setting, plan.weight))
    for _, ray in np.argwhere(survey.diverges)[:1]:
        place = ray_text(setting.integrand(plan.box), survey.rays[ray])
        message = f"the {statement} cannot be normalised: its integral diverges {place}"
        raise Failure(f"bad-{statement}", message, statement)


def weighted_survey(setting: Setting) -> Survey:
    """Of f / sqrt(w) on the box, whose square is what the variance integrates."""
    plan, box = setting.plan, setting.integrand(setting.plan.box)

    def rows(u: Floats, v: Floats) -> Any:
        values = box.wide(u, v)[: plan.box.rows]
        if plan.method == "self_normalised":
            values = values.joined([values, 1.0])
        return np.where(values != 0, values / np.sqrt(_on_box(setting, plan.weight, u, v)), 0.0)

    return setting.once("weighted survey", lambda: survey_with(setting, plan.box, rows))


def check_envelope(setting: Setting) -> None:
    plan = setting.plan
    u, v = _doubtful_points(setting, plan.headroom)
    headroom = _on_box(setting, plan.headroom, u, v)[0]
    low = headroom.invalid | (headroom.mantissa < -8 * headroom.noise)
    if low.any():
        at = setting.integrand(plan.box).where(u[:, low.argmax()], v[:, low.argmax()])
        bounded = "size of the integrand" if plan.method == "hit_or_miss" else "weight"
        hint = "raise it, or leave it out and one will be built"
        raise Failure("bad-envelope", f"the envelope is below the {bounded} at {at}", "envelope", hint)
    if plan.method == "hit_or_miss":
        _check_integrable(setting, "envelope")
