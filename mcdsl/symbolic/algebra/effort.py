"""Giving up. Effort is counted in function calls, so that a busy machine reaches the same verdict."""

import sys
from collections.abc import Callable
from typing import TypeVar

MOST_CALLS = 600_000  # for one search, so that one that fails leaves time for the next

Found = TypeVar("Found")


class NoClosedForm(Exception):
    """Its message is a sentence for the user."""


class _Exhausted(BaseException):
    """Not an `Exception`, which sympy would catch."""


def attempt(search: Callable[[], Found]) -> Found | None:
    """The result of one of sympy's open-ended searches, or None if it fails or goes on too long."""
    calls = 0

    def count(*event: object) -> None:
        nonlocal calls
        calls += 1
        if calls > MOST_CALLS:
            raise _Exhausted

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return search()
    except (_Exhausted, Exception):  # noqa: BLE001 - sympy fails in many ways
        return None
    finally:
        sys.settrace(previous)
