"""When and how points are aimed at the peaks of an integrand."""

from typing import Any

from .checks import chart_survey
from .horizon import horizon_of
from .peak_fitting import Peak
from .peak_maps import OnePeak, PeakMixture, narrowest_share
from .peaks import find_peaks
from .plan import Chart
from .setting import Setting

SPARSE = 0.03  # an integrand that fills less of its cube than this is better aimed at
BLIND_HITS = 100


def chart_peaks(setting: Setting, chart: Chart) -> list[Peak]:
    def within(y: Any) -> Any:
        horizon = horizon_of(setting, chart)
        return horizon.within(y).all(axis=0) if horizon.is_needed else True

    return setting.once(("peaks", id(chart)), lambda: find_peaks(chart, setting.p, within))


def aiming_map(setting: Setting, chart: Chart, profile: str) -> OnePeak | PeakMixture:
    peaks = chart_peaks(setting, chart)
    return setting.once(
        (id(chart), profile),
        lambda: OnePeak(peaks[0], profile) if len(peaks) == 1 else PeakMixture(peaks, profile),
    )


def is_sparse(setting: Setting, chart: Chart) -> bool:
    return not chart.terms and chart_survey(setting, chart).fullness < SPARSE


def hides_a_peak(setting: Setting, chart: Chart, budget: int) -> bool:
    """Whether blind points could settle on some peaks and never meet another."""
    peaks = chart_peaks(setting, chart)
    return len(peaks) > 1 and narrowest_share(peaks) * budget < BLIND_HITS
