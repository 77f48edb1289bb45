"""A compiled problem: all that the runtime needs in order to run it."""

from collections.abc import Callable
from typing import NamedTuple

from ..core.plan import Plan
from ..methods.method import Method


class Compiled(NamedTuple):
    plan: Plan
    method: Method
    # Gives the standalone script, for a cluster's workers. None if the plan is part of one already.
    standalone: Callable[[], str] | None = None
