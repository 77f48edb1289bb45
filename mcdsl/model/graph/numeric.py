"""Numerical values of expressions, for folding constants and for reading a formula's structure."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from operator import attrgetter
from typing import Any

import numpy as np

from .expr import Expr, walk
from .functions import NUMPY_NAMES, QUANTILES

_MODULES = {"np": "numpy", "special": "scipy.special"}


@cache
def _implementation(op: str) -> Callable[..., Any]:
    prefix, _, name = NUMPY_NAMES[op].partition(".")
    helpers = "mcdsl.runtime.numerics.quantiles" if op in QUANTILES else "mcdsl.runtime.numerics.special"
    found: Callable[..., Any] = attrgetter(name or prefix)(import_module(_MODULES.get(prefix, helpers)))
    return found


def evaluate_all(roots: Sequence[Expr], given: Mapping[str, Any]) -> dict[Expr, Any]:
    """The value of every node. Points run along the last axis, a vector's elements along the first.

    `given` has a value for each parameter and variable, by name: a float or shape (n,) for a scalar,
    shape (size, n) for a vector.
    """
    values: dict[Expr, Any] = {}
    value: Any
    with np.errstate(all="ignore"):
        for node in walk(*roots):
            args = [values[arg] for arg in node.args]
            if node.op == "const":
                value = np.array(node.value)[:, None] if node.size else np.array(node.value)[()]
            elif not args:
                value = given[node.value]
                value = np.float64(value) if isinstance(value, int | float) else value
            elif node.op == "take":
                value = args[0][list(node.value) if node.size else node.value]
            elif node.op == "stack":
                value = import_module("mcdsl.runtime.numerics.special").join_rows(*args)
            elif node.op == "matmul":
                value = np.matmul(np.array(node.value), args[0])
            else:
                value = _implementation(node.op)(*args)
            # A constant vector is a column, but a constant scalar is a number.
            is_boxed = isinstance(value, np.ndarray) and value.ndim == 1 and not (node.size or node.variables)
            values[node] = value[0] if is_boxed else value
    return values


def evaluate(root: Expr, given: Mapping[str, Any]) -> Any:
    return evaluate_all([root], given)[root]


def fold(node: Expr) -> Any:
    """The value of a node without parameters or variables: a Python number, or a list of them."""
    entries = np.ravel(evaluate(node, {})).tolist()
    return entries if node.size else entries[0]
