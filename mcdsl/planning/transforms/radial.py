"""An integrand that sees vectors only through lengths, angles and a few fixed directions needs few variables.

Rotations that leave it unchanged can put the first vector on an axis, the second in a half-plane, and so on.
The symmetry is tested on the formula's polynomial parts, at random points and parameter values, where
agreement proves an identity.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, call, const, matmul, stack, take, walk
from ...model.graph.numeric import evaluate_all
from ...model.problem import Variable
from ..algebra.terms import number_in, scalar_size
from ..forms.distributions import INFINITY, MINUS_INFINITY
from ..forms.form import Form, spread_over

MOST_FIXED = 4
MOST_WORK = 12_000_000
_TRIALS = 6
_LINE = (MINUS_INFINITY, INFINITY)


def _polynomial_parts(roots: Sequence[Expr], names: set[str]) -> dict[Expr, float]:
    """The largest subexpressions of degree 1 or 2 in these variables, with their degrees."""
    degree: dict[Expr, float] = {}
    for node in walk(*roots):
        own = [degree[arg] for arg in node.args]
        if not node.variables & names or node.op == "var":
            degree[node] = float(bool(node.variables & names))
        elif node.op in ("add", "sub", "neg", "sum", "cumsum", "take", "stack", "matmul"):
            degree[node] = max(own)
        elif node.op == "mul" or (node.op == "div" and not own[1]):
            degree[node] = sum(own)
        else:
            degree[node] = 2 * own[0] if node.op == "pow" and number_in(node.args[1]) == 2 else math.inf
    outermost = walk(*roots, stop=lambda node: degree[node] <= 2)
    return {node: degree[node] for node in outermost if 0 < degree[node] <= 2}


class _Experiment:
    """The polynomial parts, from the vectors alone: shape (vectors, length, points) to (parts, points)."""

    def __init__(self, form: Form, vectors: list[list[Variable]], parts: list[Expr], rng: Any) -> None:
        self.vectors, self.parts = vectors, parts
        self.given: dict[str, Any] = {name: rng.uniform(0.3, 0.9) for name in form.values}
        for variable in form.variables:
            self.given[variable.name] = rng.uniform(0.3, 0.9, (variable.size, 1) if variable.size else 1)

    def __call__(self, points: Any) -> Any:
        for variables, rows in zip(self.vectors, points, strict=True):
            start = 0
            for variable in variables:
                self.given[variable.name] = (
                    rows[start : start + variable.size] if variable.size else rows[start]
                )
                start += variable.size or 1
        values = evaluate_all(self.parts, self.given)
        rows = np.vstack([values[part] for part in self.parts])
        return np.vstack([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows


def _fixed_directions(form: Form, vectors: list[list[Variable]], length: int) -> Any:
    """Orthonormal columns for the directions that matter, and for some others. None without a symmetry."""
    names, rng = {v.name for vector in vectors for v in vector}, np.random.default_rng(0)
    parts = _polynomial_parts([*form.integrated, *(arg for v in form.variables for arg in v.args)], names)
    if not parts or scalar_size(*parts) * length * len(vectors) > MOST_WORK:
        return None
    experiments = [
        _Experiment(form, vectors, list(parts), rng)
        for _ in range(_TRIALS if form.values or len(form.variables) > len(names) else 1)
    ]
    units = np.eye(len(vectors) * length).reshape(len(vectors), length, -1)
    slopes = np.vstack([(each(units) - each(-units)).reshape(-1, length) for each in experiments])
    if not np.isfinite(slopes).all():
        return None
    slopes = slopes[slopes.any(axis=1)]
    slopes /= abs(slopes).max(axis=1, keepdims=True, initial=0.0)
    _, sizes, directions = (
        np.linalg.svd(slopes, full_matrices=False) if len(slopes) else (0, np.zeros(0), slopes)
    )
    fixed = directions[sizes > 1e-12].T
    count = fixed.shape[1]
    if count > min(MOST_FIXED, length - 2):
        return None
    free = np.linalg.qr(
        np.hstack([fixed, np.eye(length)[:, : count + len(vectors)], rng.normal(size=(length, 1))])
    )[0]
    free = free[:, count:] if count else np.eye(length)[:, : len(vectors) + 1]
    for experiment in experiments:
        points = rng.normal(size=(len(vectors), length, 3))
        normal = rng.normal(size=length)
        normal -= fixed @ (fixed.T @ normal)
        # Reflections generate every rotation, and one that is random stands for them all.
        mirrored = points - 2 * normal[:, None] * (normal @ points)[:, None] / (normal @ normal)
        before, after = experiment(points), experiment(mirrored)
        if not (abs(before - after) <= 1e-12 * abs(before).max(axis=1, keepdims=True)).all():
            return None
    return fixed, free


def _shortcuts(form: Form, vectors: list[list[Variable]], frames: list[tuple[Any, Expr]]) -> dict[Expr, Expr]:
    """Squared lengths and linear forms in the new coordinates, so that long vectors need not be built."""
    names, found = {v.name for vector in vectors for v in vector}, dict[Expr, Expr]()
    for (first, *others), (_, coordinates) in zip(vectors, frames, strict=True):
        squares = (call("sum", first.symbol**2), call("sum", first.symbol * first.symbol))
        found |= dict.fromkeys(() if others else squares, call("sum", coordinates**2))
    for part, degree in _polynomial_parts(form.integrated, names).items():
        if degree == 1 and not (part.size or part.params or part.is_complex) and part.variables <= names:
            experiment = _Experiment(form, vectors, [part], np.random.default_rng(0))
            found[part] = const(experiment(np.zeros((len(vectors), len(frames[0][0]), 1))).item())
            for k, (basis, coordinates) in enumerate(frames):
                steps = np.zeros((len(vectors), *basis.shape))
                steps[k] = basis
                slopes = (experiment(steps) - experiment(-steps))[0] / 2
                for j in np.flatnonzero(abs(slopes) > 1e-12 * abs(slopes).max()).tolist():
                    found[part] += slopes[j].item() * take(coordinates, j)
    return found


def _reduced(form: Form, vectors: list[list[Variable]]) -> Form | None:
    length = sum(variable.size or 1 for variable in vectors[0])
    if length < 2 or (directions := _fixed_directions(form, vectors, length)) is None:
        return None
    (fixed, free), frames = directions, []
    spare, new, jacobian, old = length - fixed.shape[1], list[Variable](), ONE, dict[Expr, Expr]()
    for k, variables in enumerate(vectors):
        name, across = variables[0].name, spare - k
        count = fixed.shape[1] + (k if across > 1 else spare)
        own = [Variable(f"along{j + 1} {name}", 0, "range", _LINE) for j in range(count)]
        if across > 1:
            own.append(Variable(f"r {name}", 0, "range", (ZERO, INFINITY)))
            sphere = math.log(2) + across / 2 * math.log(math.pi) - math.lgamma(across / 2)
            r = own[-1].symbol
            # In many dimensions the power alone would overflow.
            jacobian *= (
                call("exp", sphere + (across - 1) * call("log", r))
                if across > 30
                else math.exp(sphere) * r ** (across - 1)
            )
        coordinates = stack(variable.symbol for variable in own)
        basis = np.hstack([fixed, free])[:, : len(own)]
        frames.append((basis, coordinates))
        if fixed.shape[1]:
            vector = matmul(basis, coordinates)
        else:
            vector = take(stack([coordinates, ZERO]), [min(j, len(own)) for j in range(length)])
        old |= spread_over(variables, vector)
        new += own
    form = form.rewritten(_shortcuts(form, vectors, frames)).exchanged(old, new, jacobian)
    names = ", ".join(variable.name for vector in vectors for variable in vector)
    return form.after(
        f"radial coordinates for {names} ({len(vectors) * length} dimensions become {len(new)})"
    )


def radial_form(form: Form) -> Form | None:
    def is_free(variable: Variable) -> bool:
        is_normal = variable.kind == "normal" and not any(arg.variables for arg in variable.args)
        return is_normal or (variable.kind == "range" and variable.args == _LINE)

    free = [variable for variable in form.variables if is_free(variable)]
    scalars, lengths = [v for v in free if not v.size], sorted({v.size for v in free if v.size})
    groupings = [[free], *([[v] for v in free if v.size == length] for length in lengths), [scalars]]
    groupings += [
        [scalars[k : k + n] for k in range(0, len(scalars), n)] for n in (3, 2) if len(scalars) % n == 0
    ]
    groupings += [[[variable]] for variable in free if variable.size]
    changed, tried = None, []
    for vectors in groupings:
        members = [variable for vector in vectors for variable in vector]
        if members and vectors not in tried and len(vectors) <= 6 and set(members) <= set(form.variables):
            tried.append(vectors)
            dense = form.with_densities([variable.name for variable in members])
            if reduced := _reduced(dense, vectors):
                form = changed = reduced
    return changed
