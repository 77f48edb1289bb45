"""With neither `samples` nor `tolerance`, `auto` ends a run once more points could not lessen its error."""

from ..core.charts import UnboundedChart
from ..core.tally import Tally
from ..evaluation.setting import Setting
from ..maps.mode_maps import hides_a_mode
from ..methods.method import Measurement

ROUND_OFF_REACH = 4  # an error within so many times its floor is all round-off
ROUND_OFF_LOOK_GROWTH = 8  # from one look to the next, which keeps their cost small


def has_only_round_off(setting: Setting, measurement: Measurement, tally: Tally) -> bool:
    """A warning, or a mode that so few points might miss, is a reason to go on."""
    found = measurement.estimates(tally)
    if not (found.values.any() and (found.errors <= ROUND_OFF_REACH * measurement.error_floors(found)).all()):
        return False
    charts = (
        each for each in setting.plan.charts if isinstance(each, UnboundedChart) and setting.allows(each)
    )
    if any(hides_a_mode(setting, chart, tally.points) for chart in charts):
        return False
    return not measurement.finish(tally).warnings
