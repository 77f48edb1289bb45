"""A chart that is at fault is dropped, and training starts again without it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..core.charts import UnboundedChart
from ..core.failure import CHART_FAULT, Failure
from ..core.plan import BOX_INDEX
from ..evaluation.setting import Setting, integrand_on, once_per_setting


class DroppedChart(Exception):
    def __init__(self, index: int, reason: str) -> None:
        super().__init__(index, reason)
        self.index = index
        self.reason = reason


@contextmanager
def faults_dropping(index: int) -> Iterator[None]:
    """Around work on one chart. The integrand's own failures pass through, and so does all on the box."""
    try:
        yield
    except Failure as failure:
        if failure.code != CHART_FAULT:
            raise
        raise DroppedChart(index, failure.message) from None
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        if index == BOX_INDEX:
            raise
        raise DroppedChart(index, f"its arithmetic failed ({error})") from None


@once_per_setting
def check_survey(setting: Setting, index: int) -> None:
    """Fails, as sampling would, where the survey found a point with no finite value."""
    chart = setting.plan.chart_at(index)
    if isinstance(chart, UnboundedChart):  # a proposal density need never go where its survey does
        return
    survey = chart_survey(setting, chart)
    if survey.unsettled.any():
        integrand = integrand_on(setting, chart)
        points = np.flatnonzero(survey.unsettled)
        integrand.settled(integrand.wide, survey.u[:, points], survey.v[:, points])
