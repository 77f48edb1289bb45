"""When a chart's points should be drawn around its modes, and from which proposal density."""

from functools import partial

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..analysis.laplace import Mode
from ..analysis.mode_search import find_modes
from ..core.block import Map, PointBlock
from ..core.charts import Chart, UnboundedChart
from ..evaluation.setting import Setting, once_per_setting
from ..numerics.arrays import Floats, Mask
from .proposals import LaplaceProposal, MixtureProposal, narrowest_share
from .truncation import truncation_of

SPARSE = 0.03  # an integrand that fills less of its cube than this is better sampled at its modes
BLIND_HITS = 100  # a mode that evenly spread points should hit less often than this may be missed


@once_per_setting
def chart_modes(setting: Setting, chart: Chart) -> list[Mode]:
    """Only an unbounded chart has any."""
    if not isinstance(chart, UnboundedChart):
        return []
    truncation = truncation_of(setting, chart)

    def within(y: Floats) -> Mask:
        if truncation is None:
            return np.ones(y.shape[1], bool)
        return np.asarray(truncation.within(PointBlock(y)).all(axis=0))

    terms = [(term.output, partial(term.formula, setting.p)) for term in chart.terms]
    return find_modes(terms, chart.dimension, within)


@once_per_setting
def proposal_for(setting: Setting, chart: Chart, family: str) -> Map:
    modes = chart_modes(setting, chart)
    return LaplaceProposal(modes[0], family) if len(modes) == 1 else MixtureProposal(modes, family)


def is_sparse(setting: Setting, chart: Chart) -> bool:
    return not isinstance(chart, UnboundedChart) and chart_survey(setting, chart).fullness < SPARSE


def hides_a_mode(setting: Setting, chart: Chart, budget: int) -> bool:
    """Whether evenly spread points could settle on some modes and never meet another."""
    modes = chart_modes(setting, chart)
    return len(modes) > 1 and narrowest_share(modes) * budget < BLIND_HITS
