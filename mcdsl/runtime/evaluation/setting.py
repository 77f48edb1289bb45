"""A plan with values for its parameters, and everything that follows from those alone."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from ..core.failure import Failure
from ..core.plan import Chart, Params, Plan
from .integrand import Integrand

Finding = TypeVar("Finding")
SETTINGS_KEPT = 4
_recent_settings: dict[Hashable, "Setting"] = {}
_settings_lock = threading.Lock()


class Setting:
    """Findings that do not depend on the seed are made once and kept, so they never change a result."""

    def __init__(self, plan: Plan, given: Params) -> None:
        for name in given:
            if name not in plan.defaults:
                known = ", ".join(plan.defaults) or "none"
                raise Failure("unknown-name", f"there is no parameter `{name}` (the parameters are: {known})")
            if name in plan.fixed and given[name] != plan.defaults[name]:
                message = f"`{name}` fixes a size or an index, so its value is compiled into this script"
                raise Failure("bad-option", message, "param", f"compile again with --set {name}=...")
        self.plan = plan
        self.p: Params = plan.parameters({name: np.float64(value) for name, value in given.items()})
        for name, value in self.p.items():
            if np.isnan(value):
                raise Failure("not-a-number", f"the parameter `{name}` is not a number", "param")
        for requirement, holds in plan.requirements:
            if not np.all(holds(self.p)):
                raise Failure(
                    "bad-parameter", f"a distribution needs `{requirement}`, which these values break", "over"
                )
        self._findings: dict[Hashable, Any] = {}

    def once(self, key: Hashable, find: Callable[[], Finding]) -> Finding:
        if key not in self._findings:
            self._findings[key] = find()
        finding: Finding = self._findings[key]
        return finding

    def integrand(self, chart: Chart) -> Integrand:
        return self.once(("integrand", id(chart)), lambda: Integrand(self.plan, chart, self.p))

    def allows(self, chart: Chart) -> bool:
        return chart.applies is None or bool(np.all(chart.applies(self.p)))


def setting_for(plan: Plan, given: Params) -> Setting:
    key = (id(plan), *sorted(given.items()))
    with _settings_lock:
        setting = _recent_settings.pop(key, None) or Setting(plan, given)
        _recent_settings[key] = setting
        if len(_recent_settings) > SETTINGS_KEPT:
            del _recent_settings[next(iter(_recent_settings))]
    return setting
