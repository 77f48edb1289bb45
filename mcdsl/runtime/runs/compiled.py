"""A compiled problem: all that the runtime needs in order to run it."""

from collections.abc import Callable
from typing import NamedTuple

from ..core.externs import supplied_functions
from ..core.plan import Plan
from ..methods.method import Method


class Compiled(NamedTuple):
    plan: Plan
    method: Method
    # Gives the standalone script, for a cluster's workers. None if the plan is part of one already.
    standalone: Callable[[], str] | None = None

    def calling(self, functions: object) -> "Compiled":
        """With these for its `extern` statements. They are given as `supplied_functions` takes them."""
        used = {
            name: each for name, each in supplied_functions(functions).items() if name in self.plan.externs
        }
        return (
            self._replace(plan=self.plan._replace(functions={**self.plan.functions, **used}))
            if used
            else self
        )
