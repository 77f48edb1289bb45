"""Turns normal variables so that the integrand varies most along the first few, where Sobol points are best.

Any rotation leaves their distribution as it was, so one found for today's parameters is right for all.
"""

from typing import Any

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, matmul, stack, var, walk
from ...model.graph.numeric import evaluate_all
from ...model.problem import Variable
from ..algebra.terms import scalar_size
from ..forms.form import Form, spread_over
from ..forms.placement import example_points

MOST_DIRECTIONS = 8
MOST_WORK = 150_000_000
_STEP = 1e-5


def _edges(form: Form) -> list[Expr]:
    """What changes sign at a kink or a jump. Its gradient is telling even where the integrand is zero."""
    nodes = walk(*form.outputs, form.cut)
    return [
        n.args[0] - n.args[1]
        for n in nodes
        if n.op in ("lt", "le", "min", "max") and n.variables and not n.size
    ]


def _leading_directions(form: Form, z: Expr) -> Any:
    targets = [node for node in (*form.outputs, *_edges(form)[:8]) if z.value in node.variables]
    count = min(32, MOST_WORK // (scalar_size(*targets) * z.size + 1))
    if not targets or count < 3:
        return np.zeros((z.size, 0))
    given: dict[str, Any] = dict(form.values)
    others, rng = example_points(form, 16), np.random.default_rng(0)
    gradients: list[list[Any]] = [[] for _ in targets]
    for k in range(count):
        given |= {name: values[..., 4 + k % 12, None] for name, values in others.items()}
        given[z.value] = rng.normal(size=(z.size, 1)) + _STEP * np.eye(z.size, z.size + 1)
        values = evaluate_all(targets, given)
        for rows, target in zip(gradients, targets, strict=True):
            rows.append(values[target][:-1] - values[target][-1])
    blocks = np.nan_to_num(np.array(gradients), posinf=0.0, neginf=0.0)
    blocks /= np.maximum(abs(blocks).max(axis=(1, 2), keepdims=True), 1e-300)
    _, sizes, directions = np.linalg.svd(blocks.reshape(-1, z.size), full_matrices=False)
    return directions[sizes > 1e-4 * sizes[0]][: min(MOST_DIRECTIONS, z.size - 1)].T


def _reflections(directions: Any, z: Expr) -> Expr:
    """Q z for an orthogonal Q with these first columns, as a product of Householder reflections."""
    left, right = np.zeros((z.size, 0)), np.zeros((0, z.size))  # Q = 1 - left @ right
    for k, direction in enumerate(directions.T):
        normal = direction - right.T @ (left.T @ direction)
        normal[k] += 1 if normal[k] > 0 else -1
        normal *= 2**0.5 / np.linalg.norm(normal)
        left, right = np.column_stack([left, normal - left @ (right @ normal)]), np.vstack([right, normal])
    if z.size <= 2 * len(right):
        return matmul(np.eye(z.size) - left @ right, z)
    return z - matmul(left, matmul(right, z))


def rotated_form(form: Form) -> Form | None:
    normals = [v for v in form.variables if v.kind == "normal" and not any(arg.variables for arg in v.args)]
    z = var("turned z", sum(variable.size or 1 for variable in normals))
    if z.size < 2:
        return None

    def in_terms_of(standard: Expr) -> Form:
        parts = spread_over(normals, stack([standard]))
        old = {v.symbol: v.args[0] + v.args[1] * parts[v.symbol] for v in normals}
        return form.exchanged(old, [Variable(z.value, z.size, "normal", (ZERO, ONE))])

    directions = _leading_directions(in_terms_of(z), z)
    if not directions.size or abs(directions[:, 0]).max() > 0.99:
        return None
    return in_terms_of(_reflections(directions, z)).after("normal variables rotated towards the gradient")
