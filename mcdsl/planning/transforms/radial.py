"""An integrand that sees vectors only through lengths, angles and a few fixed directions needs few variables.

Rotations that leave it unchanged can put the first vector on an axis, the second in a half-plane, and so on.
That is the QR decomposition of the vectors, whose Jacobian is a sphere's area for each (Muirhead 1982,
Aspects of Multivariate Statistical Theory, chapter 2).

The test for the symmetry is our own. It tries the formula's polynomial parts at random points and parameter
values of about size 1, so it is evidence and not a proof.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, call, const, matmul, stack, take, walk
from ...model.graph.numeric import evaluate_all
from ...model.problem import Variable
from ...runtime.numerics.arrays import Floats
from ..algebra.terms import is_square, scalar_size
from ..forms.distributions import HALF_LINE, LINE, is_independent
from ..forms.form import Form, spread_over

MOST_FIXED = 4  # directions: each stays a variable of every vector, so more leave little to gain
MOST_VECTORS = 6  # the angles between them grow as the square of their number
MOST_WORK = 12_000_000  # scalar operations in one trial, to keep compiling quick
TRIALS = 6  # more than MOST_FIXED, so that a direction which moves with a parameter shows its whole span
TRIAL_VALUES = (0.3, 0.9)  # for parameters and other variables: clear of 0 and 1, where terms vanish or agree
TRIAL_POINTS = 3  # so that a part which is near zero at one of them still shows its size
TRIAL_ROUND_OFF = 1e-12  # relative: what rounding leaves in a sum of thousands of terms
MOST_PLAIN_POWER = 30  # dimensions, above which the power of the radius alone could overflow
SPELT_OUT_LENGTHS = (3, 2)  # scalars such as x1, y1, z1, x2, y2, z2 are often points in space or a plane

Vector = list[Variable]  # joined end to end


class Directions(NamedTuple):
    """Orthonormal columns."""

    fixed: Floats  # those that the integrand can tell from the rest
    free: Floats  # some of the rest


class Frame(NamedTuple):
    """A vector as basis @ coordinates."""

    basis: Floats
    coordinates: Expr


def _polynomial_parts(roots: Sequence[Expr], names: set[str]) -> dict[Expr, float]:
    """The largest subexpressions of degree 1 or 2 in these variables, with their degrees."""
    degree: dict[Expr, float] = {}
    for node in walk(*roots):
        own = [degree[arg] for arg in node.args]
        if not node.variables & names or node.op == "var":
            degree[node] = 1 if node.variables & names else 0
        elif node.op in ("add", "sub", "neg", "sum", "cumsum", "take", "stack", "matmul"):
            degree[node] = max(own)
        elif node.op == "mul" or (node.op == "div" and not own[1]):
            degree[node] = sum(own)
        else:
            degree[node] = 2 * own[0] if is_square(node) else math.inf
    outermost = walk(*roots, stop=lambda node: degree[node] <= 2)
    return {node: degree[node] for node in outermost if 0 < degree[node] <= 2}


class _Experiment:
    """The polynomial parts, from the vectors alone: shape (vectors, length, points) to (parts, points)."""

    def __init__(
        self, form: Form, vectors: list[Vector], parts: list[Expr], rng: np.random.Generator
    ) -> None:
        self.vectors = vectors
        self.parts = parts
        self.given: dict[str, float | Floats] = {name: rng.uniform(*TRIAL_VALUES) for name in form.values}
        for variable in form.variables:
            shape = (variable.size, 1) if variable.size else (1,)
            self.given[variable.name] = rng.uniform(*TRIAL_VALUES, shape)

    def __call__(self, points: Floats) -> Floats:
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


def _span(rows: Floats) -> Floats:
    """Orthonormal columns that span these rows."""
    rows = rows[rows.any(axis=1)]
    if not len(rows):
        return rows.T
    rows /= abs(rows).max(axis=1, keepdims=True)
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[sizes > TRIAL_ROUND_OFF].T


def _directions(form: Form, vectors: list[Vector], length: int) -> Directions | None:
    """None without a symmetry."""
    names = {v.name for vector in vectors for v in vector}
    parts = _polynomial_parts([*form.integrated, *form.arguments], names)
    if not parts or scalar_size(*parts) * length * len(vectors) > MOST_WORK:
        return None
    rng = np.random.default_rng(0)
    has_other_inputs = form.values or len(form.variables) > len(names)
    trials = TRIALS if has_other_inputs else 1
    experiments = [_Experiment(form, vectors, list(parts), rng) for _ in range(trials)]
    units = np.eye(len(vectors) * length).reshape(len(vectors), length, -1)
    slopes = np.vstack([(each(units) - each(-units)).reshape(-1, length) for each in experiments])
    if not np.isfinite(slopes).all():
        return None
    fixed = _span(slopes)
    count = fixed.shape[1]
    if count > min(MOST_FIXED, length - 2):
        return None
    candidates = np.hstack([fixed, np.eye(length)[:, : count + len(vectors)], rng.normal(size=(length, 1))])
    free = np.linalg.qr(candidates).Q[:, count:] if count else np.eye(length)[:, : len(vectors) + 1]
    for experiment in experiments:
        points = rng.normal(size=(len(vectors), length, TRIAL_POINTS))
        normal = rng.normal(size=length)
        normal -= fixed @ (fixed.T @ normal)
        # Reflections generate every rotation, and one that is random stands for them all.
        mirrored = points - 2 * normal[:, None] * (normal @ points)[:, None] / (normal @ normal)
        before, after = experiment(points), experiment(mirrored)
        if not (abs(before - after) <= TRIAL_ROUND_OFF * abs(before).max(axis=1, keepdims=True)).all():
            return None
    return Directions(fixed, free)


def _shortcuts(form: Form, vectors: list[Vector], frames: list[Frame]) -> dict[Expr, Expr]:
    """Squared lengths and linear forms in the new coordinates, so that long vectors need not be built."""
    names = {v.name for vector in vectors for v in vector}
    found: dict[Expr, Expr] = {}
    for (first, *others), (_, coordinates) in zip(vectors, frames, strict=True):
        if not others:
            squares = (call("sum", first.symbol**2), call("sum", first.symbol * first.symbol))
            found |= dict.fromkeys(squares, call("sum", coordinates**2))
    for part, degree in _polynomial_parts(form.integrated, names).items():
        if degree == 1 and not (part.size or part.params or part.is_complex) and part.variables <= names:
            experiment = _Experiment(form, vectors, [part], np.random.default_rng(0))
            found[part] = const(experiment(np.zeros((len(vectors), len(frames[0].basis), 1))).item())
            for k, (basis, coordinates) in enumerate(frames):
                steps = np.zeros((len(vectors), *basis.shape))
                steps[k] = basis
                slopes = (experiment(steps) - experiment(-steps))[0] / 2
                for j in np.flatnonzero(abs(slopes) > TRIAL_ROUND_OFF * abs(slopes).max()).tolist():
                    found[part] += slopes[j].item() * take(coordinates, j)
    return found


def _sphere_area(r: Expr, dimension: int) -> Expr:
    log_unit_area = math.log(2) + dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2)
    if dimension > MOST_PLAIN_POWER:
        return call("exp", log_unit_area + (dimension - 1) * call("log", r))
    return math.exp(log_unit_area) * r ** (dimension - 1)


def _reduced(form: Form, vectors: list[Vector]) -> Form | None:
    length = sum(variable.size or 1 for variable in vectors[0])
    if length < 2 or (directions := _directions(form, vectors, length)) is None:
        return None
    fixed_count = directions.fixed.shape[1]
    frames: list[Frame] = []
    old: dict[Expr, Expr] = {}
    new: list[Variable] = []
    jacobian = ONE
    for k, variables in enumerate(vectors):
        name = variables[0].name
        # It keeps a component along each fixed direction and each earlier vector. The rest is a radius.
        across = length - fixed_count - k
        along = fixed_count + k if across > 1 else length
        own = [Variable(f"along{j + 1} {name}", 0, "range", LINE) for j in range(along)]
        if across > 1:
            radius = Variable(f"r {name}", 0, "range", HALF_LINE)
            own.append(radius)
            jacobian *= _sphere_area(radius.symbol, across)
        coordinates = stack(variable.symbol for variable in own)
        basis = np.hstack([directions.fixed, directions.free])[:, : len(own)]
        frames.append(Frame(basis, coordinates))
        if fixed_count:
            vector = matmul(basis, coordinates)
        else:  # the coordinates, padded with zeros
            vector = take(stack([coordinates, ZERO]), [min(j, len(own)) for j in range(length)])
        old |= spread_over(variables, vector)
        new += own
    form = form.rewritten(_shortcuts(form, vectors, frames)).exchanged(old, new, jacobian)
    names = ", ".join(variable.name for vector in vectors for variable in vector)
    return form.after(
        f"radial coordinates for {names} ({len(vectors) * length} dimensions become {len(new)})"
    )


def _fills_the_line(variable: Variable) -> bool:
    if variable.kind == "normal":
        return is_independent(variable)
    return variable.kind == "range" and variable.args == LINE


def _groupings(variables: list[Variable]) -> list[list[Vector]]:
    """Ways to read variables as vectors of one length that turn together, the most rewarding first."""
    scalars = [v for v in variables if not v.size]
    vectors = [v for v in variables if v.size]
    groupings = [[variables]]
    for length in sorted({v.size for v in vectors}):
        groupings.append([[v] for v in vectors if v.size == length])
    groupings.append([scalars])
    for length in SPELT_OUT_LENGTHS:
        if len(scalars) % length == 0:
            groupings.append([scalars[k : k + length] for k in range(0, len(scalars), length)])
    groupings += [[[v]] for v in vectors]
    return groupings


def radial_form(form: Form) -> Form | None:
    changed = None
    tried: list[list[Vector]] = []
    for vectors in _groupings([variable for variable in form.variables if _fills_the_line(variable)]):
        members = [variable for vector in vectors for variable in vector]
        are_present = members and set(members) <= set(form.variables)
        if are_present and vectors not in tried and len(vectors) <= MOST_VECTORS:
            tried.append(vectors)
            dense = form.with_densities([variable.name for variable in members])
            if reduced := _reduced(dense, vectors):
                form = changed = reduced
    return changed
