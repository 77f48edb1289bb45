"""Numerical values of expressions, for reading a formula's structure and for checking it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...runtime.core.externs import EXTERN_MARK
from ...runtime.numerics.extended import Extended
from .computing import Numbers, computed
from .expr import BASE, Expr, walk


def evaluate_all(roots: Sequence[Expr], given: Mapping[str, Numbers]) -> dict[Expr, Numbers]:
    """The value of every node. Points run along the last axis, a vector's elements along the first.

    `given` has a value for each parameter and variable, by name: a float or shape (n,) for a scalar,
    shape (size, n) for a vector.
    """
    values: dict[Expr, Numbers] = {}
    with np.errstate(all="ignore"):
        for node in walk(*roots):
            if node is BASE:
                values[node] = given.get(node.name, np.float64(2))
            elif node.op == "param" and node.name.startswith(EXTERN_MARK):
                values[node] = given.get(node.name)
            elif node.op in ("var", "param"):
                values[node] = _supplied(node, given[node.name])
            else:
                args = [values[arg] for arg in node.args]
                is_one_number = not (node.size or node.variables)
                values[node] = computed(node.op, node.value, args, is_one_number)
    return values


def evaluate(root: Expr, given: Mapping[str, Numbers]) -> Numbers:
    return evaluate_all([root], given)[root]


def evaluate_extended(root: Expr, params: Mapping[str, float]) -> Extended:
    """One number of any size."""
    given = {name: Extended(float(value)) for name, value in {**params, BASE.name: 2.0}.items()}
    return Extended.of(evaluate(root, given))


def _supplied(node: Expr, value: Numbers) -> Numbers:
    if isinstance(value, int | float):
        return np.float64(value)
    is_boxed = node.op == "param" and isinstance(value, np.ndarray) and value.ndim == 1
    return value[0] if is_boxed else value
