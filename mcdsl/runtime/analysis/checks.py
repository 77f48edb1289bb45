"""What is checked before any point is sampled."""

import numpy as np

from ..core.failure import Failure
from ..core.stages import in_stage
from ..evaluation.setting import Setting, integrand_on, once_per_setting
from .chart_surveys import chart_survey
from .places import ray_text
from .weight_checks import check_weight_and_envelope


def _check_integrand(setting: Setting) -> None:
    plan = setting.plan
    box = integrand_on(setting, plan.box)
    survey = chart_survey(setting, plan.box)
    if survey.invalid.any():
        first = int(survey.invalid.argmax())
        raise box.not_a_number(survey.u[:, first], survey.v[:, first])
    if survey.diverges.any():
        # The widest set says most: a whole diagonal rather than its corner.
        row, ray = min(np.argwhere(survey.diverges), key=lambda pair: survey.codimensions[pair[1]])
        subject = "the integral" if len(plan.outputs) == 1 else f"the integral `{plan.outputs[row]}`"
        raise Failure("divergent", f"{subject} diverges {ray_text(box, survey.rays[ray])}", "integrate")
    if survey.unsettled.any():
        points = np.flatnonzero(survey.unsettled)
        u, v = survey.u[:, points], survey.v[:, points]
        values = box.wide(u, v)
        box.require_headroom(values)
        box.settled(box.wide, u, v, wide=values)


@once_per_setting
@in_stage("checking")
def check_setting(setting: Setting) -> None:
    _check_integrand(setting)
    check_weight_and_envelope(setting)
