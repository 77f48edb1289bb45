"""A chart's terms as a search sees them, and the modes that the first search finds."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis.laplace import Mode
from ..analysis.mode_search import BoundLogTerm, SearchRegion, find_modes
from ..core.block import PointBlock
from ..core.charts import Chart, LogTerm, UnboundedChart
from ..core.effort import Allowance
from ..core.goal import DEFAULT_SAMPLES
from ..core.stages import in_stage
from ..evaluation.log_terms import bound_log_term
from ..evaluation.many_rows import has_many_rows, in_row_batches
from ..evaluation.setting import Setting, once_per_setting
from ..numerics.arrays import Floats, Mask
from .truncation import truncation_of


class ModeSearch(NamedTuple):
    modes: list[Mode]
    is_cut_short: bool


def _stacked(formula: BoundLogTerm, y: Floats) -> Floats:
    return np.array([np.broadcast_to(part, y.shape[1:]) for part in formula(y)])


def search_region(setting: Setting, chart: Chart) -> SearchRegion:
    truncation = truncation_of(setting, chart)

    def within(y: Floats) -> Mask:
        if truncation is None:
            return np.ones(y.shape[1], bool)
        return np.asarray(truncation.within(PointBlock(y)).all(axis=0))

    return within


def counted_term(setting: Setting, chart: Chart, term: LogTerm, allowance: Allowance) -> BoundLogTerm:
    formula = bound_log_term(term, setting.p, chart.dimension)

    def counted(y: Floats) -> tuple[Floats, Mask]:
        allowance.spend(term.effort.at(y.shape[1]))
        if not has_many_rows(setting.plan, chart):
            return formula(y)
        logs, is_inside = in_row_batches(setting.plan, chart, partial(_stacked, formula), y)
        return logs, is_inside != 0

    return counted


@once_per_setting
@in_stage("locating modes")
def mode_search(setting: Setting, chart: Chart) -> ModeSearch:
    """Only an unbounded chart has any."""
    if not isinstance(chart, UnboundedChart):
        return ModeSearch([], False)
    if setting.scale is not None:
        return mode_search(setting.unscaled, chart)
    allowance = Allowance(chart.effort.search_work(DEFAULT_SAMPLES))
    terms = [(term.output, counted_term(setting, chart, term, allowance)) for term in chart.terms]
    modes = find_modes(terms, chart.dimension, search_region(setting, chart), allowance)
    return ModeSearch(modes, allowance.has_refused)
