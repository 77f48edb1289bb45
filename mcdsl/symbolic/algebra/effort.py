"""Giving up. Effort is counted in steps, which are function calls, so that no verdict depends on speed."""

import sys
from collections.abc import Callable
from math import inf
from types import FrameType
from typing import Any, ParamSpec, TypeVar

MOST_CALLS = 600_000  # for one search, so that one that fails leaves steps for the next

Found = TypeVar("Found")
Arguments = ParamSpec("Arguments")

_steps = 0
_last_step = inf
_is_comparing = False


class NoClosedForm(Exception):
    """Its message is a sentence for the user."""


class Exhausted(BaseException):
    """Not an `Exception`, which sympy would catch."""


def steps_taken() -> int:
    return _steps


def _count(frame: FrameType, event: str, argument: object) -> Any:
    """Comparisons are free: how many a look-up in sympy's cache makes depends on addresses in memory."""
    global _steps, _is_comparing
    if _is_comparing:
        return None
    if frame.f_code.co_name == "__eq__":
        _is_comparing = True
        frame.f_trace_lines = False
        return _await_return
    _steps += 1
    if _steps > _last_step:
        raise Exhausted
    return None


def _await_return(frame: FrameType, event: str, argument: object) -> Any:
    global _is_comparing
    _is_comparing = event != "return"
    return _await_return


def within(steps: int, work: Callable[[], Found]) -> Found:
    """Raises `Exhausted` if the work takes more steps than this, or than an enclosing call has left."""
    global _last_step, _is_comparing
    outer_last_step = _last_step
    outer_trace = sys.gettrace()
    _last_step = min(outer_last_step, _steps + steps)
    sys.settrace(_count)
    try:
        return work()
    finally:
        _last_step = outer_last_step
        _is_comparing = False  # an overflow of the stack stops the tracing, even inside a comparison
        sys.settrace(outer_trace)


def attempt(search: Callable[[], Found]) -> Found | None:
    """The result of one of sympy's open-ended searches, or None if it fails or goes on too long."""
    try:
        return within(MOST_CALLS, search)
    except (Exhausted, Exception):  # noqa: BLE001 - sympy fails in many ways
        return None


def uncounted(function: Callable[Arguments, Found]) -> Callable[Arguments, Found]:
    def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Found:
        trace = sys.gettrace()
        sys.settrace(None)
        try:
            return function(*args, **keywords)
        finally:
            sys.settrace(trace)

    return call
