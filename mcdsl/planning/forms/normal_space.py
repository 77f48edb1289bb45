"""A form's normal variables as one vector, the directions in which it varies most, and rotations to them.

The directions are the leading singular vectors of sampled gradients, or the active subspace (Constantine,
Dow and Wang 2014, Active subspace methods in theory and practice; for quasi-Monte Carlo, Imai and Tan 2006,
A general dimension reduction technique for derivative pricing).

Any rotation leaves their distribution as it was, so one found for today's parameters is right for all.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, call, const, matmul, stack, var, walk
from ...model.graph.numeric import evaluate_all
from ...model.problem import Variable
from ...runtime.numerics.arrays import Floats
from ..algebra.exact import ROUNDING
from ..algebra.terms import scalar_size
from .distributions import is_independent
from .form import Form, spread_over
from .placement import CORNER_POINTS, example_points

MOST_DIRECTIONS = 8  # each adds a reflection to the cost of every point
MOST_EDGES = 8  # more would find more directions than are kept
MOST_GRADIENTS = 32  # several for each direction that is kept
FEWEST_GRADIENTS = 3  # fewer would show one place rather than the integrand
MOST_WORK = 150_000_000  # scalar operations for all the gradients, to keep compiling quick
TYPICAL_POINTS = 12  # of the variables that are not turned, used in rotation
GRADIENT_STEP = 1e-5  # of forward differences, in standard deviations
WEAKEST_DIRECTION = 1e-4  # beside the strongest; anything less could be the error of that step
ALIGNED = 0.99  # a leading direction with such a cosine to an axis has nothing to gain


def _edges(form: Form) -> list[Expr]:
    """What changes sign at a kink or a jump. Its gradient is telling even where the integrand is zero."""
    nodes = [node for node in walk(*form.outputs, form.cut) if node.variables]
    edges = [n.args[0] - n.args[1] for n in nodes if n.op in ("lt", "le", "min", "max") and not n.size]
    edges += [n.args[0] for n in nodes if n.op == "sign" and not n.size]
    return edges or [call("sum", n.args[0] - n.args[1]) for n in nodes if n.op in ("lt", "le")]


def _gradients(form: Form, z: Expr, targets: list[Expr], count: int) -> Floats:
    """At random z, with shape (targets, count, z.size). Each target's are scaled to a largest entry of 1."""
    rng = np.random.default_rng(0)
    others = example_points(form, CORNER_POINTS + TYPICAL_POINTS)
    steps = GRADIENT_STEP * np.eye(z.size, z.size + 1)  # the last column is the point itself
    given = dict[str, float | Floats](form.values)
    differences: list[list[Floats]] = [[] for _ in targets]
    for k in range(count):
        column = CORNER_POINTS + k % TYPICAL_POINTS
        given |= {name: values[..., column, None] for name, values in others.items()}
        given[z.value] = rng.normal(size=(z.size, 1)) + steps
        values = evaluate_all(targets, given)
        for rows, target in zip(differences, targets, strict=True):
            with np.errstate(all="ignore"):  # a target may overflow, and then shows no direction
                rows.append(values[target][:-1] - values[target][-1])
    gradients: Floats = np.nan_to_num(np.array(differences), posinf=0.0, neginf=0.0)
    largest = abs(gradients).max(axis=(1, 2), keepdims=True)
    gradients /= np.where(largest > 0, largest, 1.0)
    return gradients


def _leading_directions(form: Form, z: Expr) -> Floats:
    """Orthonormal columns, the strongest first. There may be none."""
    targets = [node for node in (*form.outputs, *_edges(form)[:MOST_EDGES]) if z.value in node.variables]
    count = min(MOST_GRADIENTS, MOST_WORK // (scalar_size(*targets) * z.size + 1))
    if not targets or count < FEWEST_GRADIENTS:
        return np.zeros((z.size, 0))
    gradients = _gradients(form, z, targets, count).reshape(-1, z.size)
    _, sizes, directions = np.linalg.svd(gradients, full_matrices=False)
    strong: Floats = directions[sizes > WEAKEST_DIRECTION * sizes[0]]
    return strong[: min(MOST_DIRECTIONS, max(z.size - 1, 1))].T


def reflections(directions: Floats, z: Expr) -> Expr:
    """Q z for an orthogonal Q with these first columns, up to sign.

    Q = 1 - left @ right is a product of Householder reflections, in the WY form (Bischof and Van Loan 1987,
    The WY representation for products of Householder matrices).
    """
    left = np.zeros((z.size, 0))
    right = np.zeros((0, z.size))
    for k, direction in enumerate(directions.T):
        normal = direction - right.T @ (left.T @ direction)
        normal[k] += 1 if normal[k] > 0 else -1  # the sign that does not cancel
        normal *= 2**0.5 / np.linalg.norm(normal)
        left = np.column_stack([left, normal - left @ (right @ normal)])
        right = np.vstack([right, normal])
    if z.size <= 2 * len(right):  # one square matrix is then the cheaper
        return matmul(np.eye(z.size) - left @ right, z)
    return z - matmul(left, matmul(right, z))


class NormalSpace:
    """A form's independent normal variables, as one standard vector `z`."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.normals = [v for v in form.variables if v.kind == "normal" and is_independent(v)]
        self.z = var("turned z", sum(variable.size or 1 for variable in self.normals))

    def rows_of(self, variable: Variable) -> slice:
        start = sum(each.size or 1 for each in self.normals[: self.normals.index(variable)])
        return slice(start, start + (variable.size or 1))

    def in_terms_of(self, standard: Expr, moves: Mapping[Expr, Expr] | None = None) -> Form:
        """With this expression in `z` as the standardised variables, and `moves` added to some of them."""
        parts = spread_over(self.normals, stack([standard]))
        parts |= {symbol: parts[symbol] + move for symbol, move in (moves or {}).items()}
        old = {v.symbol: v.args[0] + v.args[1] * parts[v.symbol] for v in self.normals}
        return self.form.exchanged(old, [Variable(self.z.value, self.z.size, "normal", (ZERO, ONE))])

    @cached_property
    def directions(self) -> Floats:
        return _leading_directions(self.in_terms_of(self.z), self.z)

    def turned(self, directions: Floats) -> Form:
        """With these orthonormal columns as the first axes."""
        form = self.in_terms_of(reflections(directions, self.z))
        # Each reflection is orthogonal only to round-off.
        return form.with_round_off(const(ROUNDING * directions.shape[1]))
