"""When a chart's points should be drawn around its modes, and from which proposal density."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..analysis.laplace import Mode
from ..analysis.mode_search import BoundLogTerm, find_modes
from ..core.block import Map, PointBlock
from ..core.charts import Chart, LogTerm, UnboundedChart
from ..core.effort import Allowance
from ..core.goal import DEFAULT_SAMPLES
from ..core.stages import in_stage
from ..evaluation.log_terms import bound_log_term
from ..evaluation.many_rows import has_many_rows, in_row_batches
from ..evaluation.setting import Setting, once_per_setting
from ..numerics.arrays import Floats, Mask
from .proposals import LaplaceProposal, MixtureProposal, narrowest_share
from .truncation import truncation_of

SPARSE = 0.03  # an integrand that fills less of its cube than this is better sampled at its modes
BLIND_HITS = 100  # a mode that evenly spread points should hit less often than this may be missed


class ModeSearch(NamedTuple):
    modes: list[Mode]
    is_cut_short: bool


def _stacked(formula: BoundLogTerm, y: Floats) -> Floats:
    return np.array([np.broadcast_to(part, y.shape[1:]) for part in formula(y)])


@once_per_setting
@in_stage("locating modes")
def mode_search(setting: Setting, chart: Chart) -> ModeSearch:
    """Only an unbounded chart has any."""
    if not isinstance(chart, UnboundedChart):
        return ModeSearch([], False)
    if setting.scale is not None:
        return mode_search(setting.unscaled, chart)
    allowance = Allowance(chart.effort.search_work(DEFAULT_SAMPLES))
    truncation = truncation_of(setting, chart)

    def within(y: Floats) -> Mask:
        if truncation is None:
            return np.ones(y.shape[1], bool)
        return np.asarray(truncation.within(PointBlock(y)).all(axis=0))

    formulas = {term: bound_log_term(term, setting.p, chart.dimension) for term in chart.terms}

    def counted(term: LogTerm, y: Floats) -> tuple[Floats, Mask]:
        allowance.spend(term.effort.at(y.shape[1]))
        if not has_many_rows(setting.plan, chart):
            return formulas[term](y)
        logs, is_inside = in_row_batches(setting.plan, chart, partial(_stacked, formulas[term]), y)
        return logs, is_inside != 0

    terms = [(term.output, partial(counted, term)) for term in chart.terms]
    modes = find_modes(terms, chart.dimension, within, allowance)
    return ModeSearch(modes, allowance.has_refused)


def chart_modes(setting: Setting, chart: Chart) -> list[Mode]:
    return mode_search(setting, chart).modes


def may_have_lost_modes(setting: Setting, chart: Chart, budget: int) -> bool:
    """Whether the search was cut short among modes too narrow for evenly spread points to meet the rest."""
    modes, is_cut_short = mode_search(setting, chart)
    return is_cut_short and (not modes or narrowest_share(modes) * budget < BLIND_HITS)


def has_usable_modes(setting: Setting, chart: Chart, budget: int) -> bool:
    """Proposals on only some of them would neglect the rest, so they serve only where nothing else can."""
    modes, is_cut_short = mode_search(setting, chart)
    return bool(modes) and (not is_cut_short or may_have_lost_modes(setting, chart, budget))


@once_per_setting
def proposal_for(setting: Setting, chart: Chart, family: str) -> Map:
    modes = chart_modes(setting, chart)
    return LaplaceProposal(modes[0], family) if len(modes) == 1 else MixtureProposal(modes, family)


def is_sparse(setting: Setting, chart: Chart) -> bool:
    return not isinstance(chart, UnboundedChart) and chart_survey(setting, chart).fullness_on(chart) < SPARSE


def hides_a_mode(setting: Setting, chart: Chart, budget: int) -> bool:
    """Whether evenly spread points could settle on some modes and never meet another."""
    modes = chart_modes(setting, chart)
    return len(modes) > 1 and narrowest_share(modes) * budget < BLIND_HITS
