"""When and how points are aimed at the peaks of an integrand."""

from functools import partial
from typing import Any

from ..analysis.checks import chart_survey
from ..analysis.laplace import Mode
from ..analysis.mode_search import find_modes
from ..core.plan import Chart
from ..evaluation.setting import Setting
from .proposals import LaplaceProposal, MixtureProposal, narrowest_share
from .truncation import truncation_of

SPARSE = 0.03  # an integrand that fills less of its cube than this is better aimed at
BLIND_HITS = 100


def chart_modes(setting: Setting, chart: Chart) -> list[Mode]:
    def within(y: Any) -> Any:
        horizon = truncation_of(setting, chart)
        return horizon.within(y).all(axis=0) if horizon.is_needed else True

    return setting.once(
        ("peaks", id(chart)),
        lambda: find_modes(
            [(k, partial(term, setting.p)) for k, term in chart.terms], chart.dimension, within
        ),
    )


def proposal_for(setting: Setting, chart: Chart, profile: str) -> LaplaceProposal | MixtureProposal:
    peaks = chart_modes(setting, chart)
    return setting.once(
        (id(chart), profile),
        lambda: LaplaceProposal(peaks[0], profile) if len(peaks) == 1 else MixtureProposal(peaks, profile),
    )


def is_sparse(setting: Setting, chart: Chart) -> bool:
    return not chart.terms and chart_survey(setting, chart).fullness < SPARSE


def hides_a_mode(setting: Setting, chart: Chart, budget: int) -> bool:
    """Whether blind points could settle on some peaks and never meet another."""
    peaks = chart_modes(setting, chart)
    return len(peaks) > 1 and narrowest_share(peaks) * budget < BLIND_HITS
