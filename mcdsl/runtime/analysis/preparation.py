"""Fits the constants that formulas take beside the user's parameters. The seed plays no part in it."""

import numpy as np

from ..core.formulas import Params
from ..core.plan import Plan
from ..core.stages import in_stage
from ..evaluation.setting import Setting, once_per_setting, setting_for


@once_per_setting
@in_stage("fitting scales")
def _prepared(neutral: Setting) -> Setting:
    """Each step takes a setting, and returns it or one `with_constants`."""
    setting = neutral
    return setting


def prepared_setting(plan: Plan, given: Params) -> Setting:
    with np.errstate(all="ignore"):
        return _prepared(setting_for(plan, given))
