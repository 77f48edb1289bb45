"""Whether a chart that draws by variable elimination is worth its grids, and whether they can be trusted."""

from typing import cast

from ..analysis.chart_surveys import chart_survey
from ..core.charts import Chart
from ..core.stages import in_stage
from ..elimination.grid_proposal import GridProposal
from ..evaluation.setting import Setting, once_per_setting

FULL_ENOUGH = 0.1  # of its box; even points then do well, and sooner than grids could be fitted


@once_per_setting
@in_stage("eliminating variables")
def _has_sound_grids(setting: Setting, chart: Chart) -> bool:
    return all(cast(GridProposal, setting.p[graph.name]).fitted.is_sound for graph in chart.graphs)


def grids_serve(setting: Setting, chart: Chart) -> bool:
    """True of a chart that has none."""
    if not chart.graphs:
        return True
    box = chart_survey(setting, setting.plan.box)
    is_easy = box.fullness >= FULL_ENOUGH and box.typical.all()
    return not is_easy and _has_sound_grids(setting, chart)
