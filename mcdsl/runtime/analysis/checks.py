"""What is checked before any point is sampled."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..core.failure import Failure
from ..core.plan import Chart
from ..evaluation.integrand import Integrand, coordinates_text
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from ..numerics.wide import Wide
from .poles import may_vanish, pole_rays
from .rays import Ray
from .survey import Survey


def chart_poles(setting: Setting, chart: Chart, through: Any = None) -> list[Ray]:
    """Rays into the poles of a chart, as seen `through` some maps."""
    rays = []
    for formula in chart.denominators:
        denominator = partial(formula, setting.p)
        if through:
            rays += pole_rays(lambda u, v, f=denominator: f(*through(u, v)), chart.dimension)  # type: ignore[misc]
        elif may_vanish(denominator, chart.dimension):
            rays += pole_rays(denominator, chart.dimension)
    return rays


def survey_with(setting: Setting, chart: Chart, evaluate: Callable[[Floats, Floats], Wide]) -> Survey:
    poles = setting.once(("poles", id(chart)), lambda: chart_poles(setting, chart))
    return Survey(evaluate, chart.dimension, poles)


def chart_survey(setting: Setting, chart: Chart) -> Survey:
    def rows(u: Floats, v: Floats) -> Wide:
        integrand = setting.integrand(chart)
        if not chart.terms:
            return integrand.wide(u, v)[: chart.rows]
        y, slopes = integrand.from_cube(u, v)
        by_axis: Any = Wide.of(slopes)
        values: Wide = integrand.wide(y, y)[: chart.rows] * np.multiply.reduce(by_axis)
        return values

    def survey() -> Survey:
        return Survey(rows, chart.dimension, []) if chart.terms else survey_with(setting, chart, rows)

    return setting.once(("survey", id(chart)), survey)


def approach_text(integrand: Integrand, u: Floats, v: Floats) -> str:
    """Where the points (u, v), two columns of which the second is deeper, are heading."""
    start, end = (integrand.variables(u[:, k], v[:, k]) for k in (0, 1))
    heading = []
    for (name, size), before, after in zip(integrand.plan.variables, start, end, strict=True):
        if np.any(before != after):
            limit = np.where(abs(after) < 1e-7 * abs(before), 0.0, after)
            limit = np.where(abs(after) > 5 * abs(before) + 10, np.copysign(np.inf, after), limit)
            heading.append(f"{name} -> {coordinates_text(limit, size)}")
    return "as " + ", ".join(heading) if heading else f"near {integrand.where(u[:, 1], v[:, 1])}"


def ray_text(integrand: Integrand, ray: Ray) -> str:
    return approach_text(integrand, *ray.at(np.array([2.0**-6, 2.0**-400])))


def _check_integrand(setting: Setting) -> None:
    plan, box = setting.plan, setting.integrand(setting.plan.box)
    survey = chart_survey(setting, plan.box)
    if survey.invalid.any():
        first = int(survey.invalid.argmax())
        raise box.not_a_number(survey.u[:, first], survey.v[:, first])
    if survey.unsettled.any():
        points = np.flatnonzero(survey.unsettled)
        if not survey.diverges.any():
            box.settled(box.wide, survey.u[:, points], survey.v[:, points])
    # The widest set says most: a whole diagonal rather than its corner.
    for row, ray in sorted(np.argwhere(survey.diverges), key=lambda pair: survey.codimensions[pair[1]])[:1]:
        subject = "the integral" if len(plan.outputs) == 1 else f"the integral `{plan.outputs[row]}`"
        raise Failure("divergent", f"{subject} diverges {ray_text(box, survey.rays[ray])}", "integrate")


def check_setting(setting: Setting) -> None:
    for check in (_check_integrand, *setting.plan.checks):
        setting.once(check, partial(check, setting))
