"""Lets a function of plain arrays take intervals and wide numbers, as a ufunc does.

These are known by an attribute, so that a script which has no other use for their classes need not hold them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Floats


def like_a_ufunc(function: Callable[..., Floats]) -> Callable[..., Any]:
    """Other kinds of number look up their rule for it by its name."""

    def dispatched(*operands: Any) -> Any:
        for operand in operands:
            if hasattr(operand, "through"):
                return operand.__array_ufunc__(dispatched, "__call__", *operands)
        return function(*map(np.asarray, operands))[()]

    dispatched.__name__ = function.__name__
    return dispatched
