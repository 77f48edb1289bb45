"""A search that ran out of work may have left mass or a divergence unseen, and the result says so."""

from collections.abc import Iterator

from ..analysis.chart_surveys import pole_search
from ..core.charts import Chart
from ..evaluation.setting import Setting
from ..result import WarningFields


def cut_short_warning(sought: str) -> WarningFields:
    message = (
        f"the search for {sought} was cut short, since the formula is so costly, and the samples may have "
        "missed some; integrate its terms as separate problems, or compare with a much longer run"
    )
    return WarningFields(code="incomplete-search", message=message)


def pole_warnings(setting: Setting, chart: Chart) -> Iterator[WarningFields]:
    if any(pole_search(setting, each).is_cut_short for each in (setting.plan.box, chart)):
        yield cut_short_warning("poles")
