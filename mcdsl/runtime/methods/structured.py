"""Whether a chart that draws by variable elimination is worth its grids, and whether they can be trusted."""

from contextlib import suppress
from typing import TYPE_CHECKING, cast

from numpy.linalg import LinAlgError

from ..analysis.chart_surveys import chart_survey
from ..core.charts import Chart, UnboundedChart
from ..core.failure import Failure
from ..core.stages import in_stage
from ..evaluation.setting import Setting, once_per_setting
from ..maps.explored_modes import needs_no_exploring
from ..maps.mode_maps import chart_modes

if TYPE_CHECKING:
    from ..elimination.grid_proposal import GridProposal

FULL_ENOUGH = 0.1  # of its box; even points then do well, and sooner than grids could be fitted
GRIDLESS_DIMENSIONS = 3  # so does a chart that leaves only so many


@once_per_setting
@in_stage("eliminating variables")
def _has_sound_grids(setting: Setting, chart: Chart) -> bool:
    return all(cast("GridProposal", setting.p[graph.name]).fitted.is_sound for graph in chart.graphs)


def unresolved_by_grids(setting: Setting, chart: Chart) -> float:
    """A relative error that the samples would not show."""
    return sum(cast("GridProposal", setting.p[graph.name]).fitted.unresolved for graph in chart.graphs)


def _is_one_gaussian(setting: Setting, chart: Chart) -> bool:
    """A normal proposal density is then exact, and no grid could do better."""
    if not isinstance(chart, UnboundedChart) or not setting.allows(chart):
        return False
    with suppress(ArithmeticError, LinAlgError, Failure):  # its own candidates report these
        modes = chart_modes(setting, chart) if needs_no_exploring(setting, chart) else []
        return len(modes) == 1 and modes[0].is_gaussian
    return False


def _is_reduced(setting: Setting, chart: Chart) -> bool:
    is_low = chart.dimension <= GRIDLESS_DIMENSIONS < setting.plan.box.dimension
    return is_low and not chart.graphs and not chart.cells and setting.allows(chart)


def grids_serve(setting: Setting, chart: Chart) -> bool:
    """True of a chart that has none."""
    if not chart.graphs:
        return True
    if any(_is_reduced(setting, each) for each in setting.plan.charts):
        return False
    box = chart_survey(setting, setting.plan.box)
    if box.fullness >= FULL_ENOUGH and box.typical.all():
        return False
    return not any(_is_one_gaussian(setting, each) for each in setting.plan.charts) and _has_sound_grids(
        setting, chart
    )
