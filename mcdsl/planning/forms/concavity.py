"""A proof that a term has all its mass in one place, because it is log-concave on a convex region.

The rules are those of disciplined convex programming (Grant, Boyd and Ye 2006), for each expression and for
its logarithm, with the eigenvalues of the Hessian for a quadratic form. An answer of False means only that
no proof was found.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, call, param, total, walk
from ...model.graph.numeric import evaluate
from ...runtime.numerics.arrays import Floats
from ..algebra.terms import is_even_power, is_square, number_in, scalar_size, terms
from .branches import log_sum_exp_of
from .distributions import ends
from .facts import Facts

HIGHEST_MILD_DEGREE = 4  # a polynomial factor up to this reshapes the mass, but puts none far from the rest
MOST_HESSIAN_WORK = 2e7  # scalar operations, to keep compiling quick
MOST_WELLS = 64  # each costs a climb
FAR_STEP = 2.0**200  # so far out, only the terms of degree 2 are left
EIGENVALUE_ROUND_OFF = 1e-12  # beside a diagonal of 1
_LINEAR = ("take", "stack", "sum", "cumsum", "add", "matrix")
_KEEPS_LOGARITHM = ("take", "stack", "prod", "cumprod", "mul", "abs", "neg", "sqrt")


class Curvature(NamedTuple):
    """What is proved of every element."""

    is_convex: bool = False
    is_concave: bool = False

    @property
    def flipped(self) -> "Curvature":
        return Curvature(self.is_concave, self.is_convex)


AFFINE = Curvature(is_convex=True, is_concave=True)
CONVEX = Curvature(is_convex=True)
CONCAVE = Curvature(is_concave=True)
UNKNOWN_CURVATURE = Curvature()


def _common(parts: Iterable[Curvature]) -> Curvature:
    return Curvature(*map(all, zip(*parts, strict=True)))


def _degree(node: Expr, degrees: Sequence[float]) -> float:
    if not node.variables or node.op == "var":
        return float(node.op == "var")
    if node.op in (*_LINEAR, "sub", "neg", "matmul"):
        return max(degrees)
    if node.op in ("mul", "product") or (node.op == "div" and not degrees[1]):
        return sum(degrees)
    power = number_in(node.args[1]) if node.op == "pow" else None
    return power * degrees[0] if power and power > 0 and power.is_integer() else math.inf


class ConcavityProver:
    """Conditions on the parameters that a proof rests on are recorded in its `facts`."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._degrees: dict[Expr, float] = {}
        self._plain: dict[Expr, Curvature] = {}
        self._logged: dict[Expr, Curvature] = {}  # of log |node|
        self._is_squared_norm: dict[Expr, bool] = {}

    def _read(self, root: Expr) -> None:
        for node in walk(root, stop=self._plain.__contains__):
            if node in self._plain:
                continue
            self._degrees[node] = _degree(node, [self._degrees[arg] for arg in node.args])
            self._is_squared_norm[node] = self._reads_as_squared_norm(node)
            if not node.variables:
                self._plain[node] = self._logged[node] = AFFINE
            elif node.is_complex or node.is_condition:
                self._plain[node] = self._logged[node] = UNKNOWN_CURVATURE
            else:
                self._plain[node] = AFFINE if self._degrees[node] <= 1 else self._plain_rule(node)
                self._logged[node] = self._logged_rule(node)

    def _is_nonnegative(self, node: Expr) -> bool:
        return not node.is_complex and not node.is_condition and self.facts.has_no_negative(node)

    def _scaled(self, curvature: Curvature, constant: Expr) -> Curvature:
        if curvature in (AFFINE, UNKNOWN_CURVATURE) or self._is_nonnegative(constant):
            return curvature
        return curvature.flipped if self._is_nonnegative(-constant) else UNKNOWN_CURVATURE

    def _reads_as_squared_norm(self, node: Expr) -> bool:
        if not node.variables:
            return not node.params and self._is_nonnegative(node)
        if is_square(node) or (node.op == "mul" and node.args[0] is node.args[1]):
            return self._degrees[node] == 2
        is_scaled = node.op in ("mul", "div") and self._degrees[node] == 2
        return (is_scaled or node.op in _LINEAR) and all(self._is_squared_norm[arg] for arg in node.args)

    def _has_convex_size(self, node: Expr) -> bool:
        return self._plain[node] == AFFINE or (self._plain[node].is_convex and self._is_nonnegative(node))

    def _power_rule(self, node: Expr) -> Curvature:
        base, exponent = node.args
        power = 2.0 if node.op == "mul" else number_in(exponent)
        if power is None:
            return CONVEX if not base.variables and self._plain[exponent] == AFFINE else UNKNOWN_CURVATURE
        if power >= 1 and self._has_convex_size(base):
            return Curvature(is_even_power(node) or self._is_nonnegative(base))
        if power < 1 and self._plain[base].is_concave and self._is_nonnegative(base):
            return CONCAVE if power > 0 else CONVEX
        return UNKNOWN_CURVATURE

    def _plain_rule(self, node: Expr) -> Curvature:
        op, first, last = node.op, node.args[0], node.args[-1]
        args = [self._plain[arg] for arg in node.args]
        if vector := log_sum_exp_of(node):
            return Curvature(self._plain[vector].is_convex)
        if op in _LINEAR or (op == "if" and not first.variables):
            return _common(args)
        if op in ("sub", "neg"):
            return _common([*args[:-1], args[-1].flipped])
        if op in ("mul", "div") and not last.variables:
            return self._scaled(args[0], last)
        if op == "mul" and not first.variables:
            return self._scaled(args[1], first)
        if op == "pow" or (op == "mul" and first is last):
            return self._power_rule(node)
        if op in ("exp", "expm1", "max", "greatest", "logaddexp"):
            return Curvature(_common(args).is_convex)
        if op in ("min", "least"):
            return Curvature(is_concave=_common(args).is_concave)
        if op in ("abs", "cosh"):
            return Curvature(self._has_convex_size(first))
        if op == "sqrt":
            return Curvature(self._is_squared_norm[first], args[0].is_concave)
        if op == "log":
            return Curvature(
                self._logged[first].is_convex, self._logged[first].is_concave or args[0].is_concave
            )
        if op == "log1p":
            return Curvature(
                self._logged[first].is_convex and self._is_nonnegative(first), args[0].is_concave
            )
        return UNKNOWN_CURVATURE

    def _logged_rule(self, node: Expr) -> Curvature:
        if node.op == "var":
            return Curvature(is_concave=self._is_nonnegative(node))
        op, first, last = node.op, node.args[0], node.args[-1]
        args = [self._logged[arg] for arg in node.args]
        if op == "exp":
            return self._plain[first]
        if op == "abs" and not first.size and args[0] == UNKNOWN_CURVATURE and self._plain[first] == AFFINE:
            return Curvature(is_concave=self.facts.is_at_most(ZERO, first))
        if op in _KEEPS_LOGARITHM or (op == "if" and not first.variables):
            return _common(args)
        if op == "div":
            return _common([args[0], args[1].flipped])
        if op == "pow" and not last.variables:
            return self._scaled(args[0], last)
        if op == "pow" and not first.variables:
            return self._scaled(self._plain[last], call("log", first))
        if (
            op in ("add", "sum", "max")
            and _common(args).is_convex
            and all(map(self._is_nonnegative, node.args))
        ):
            return CONVEX
        if op == "cosh":
            return Curvature(self._has_convex_size(first))
        if op == "erfc":
            return Curvature(is_concave=self._plain[first].is_convex)
        return Curvature(is_concave=self._plain[node].is_concave and self._is_nonnegative(node))

    def _at_steps(self, root: Expr, steps: Floats) -> Floats:
        given = dict[str, float | Floats](self.facts.form.values)
        row = 0
        for variable in self.facts.form.variables:
            given[variable.name] = steps[row : row + variable.size] if variable.size else steps[row]
            row += variable.size or 1
        return np.asarray(evaluate(root, given) / FAR_STEP**2)

    def _is_concave_quadratic(self, root: Expr) -> bool:
        """By polarisation, in units that make the diagonal 1. It holds for today's parameters alone."""
        form = self.facts.form
        rows, columns = np.triu_indices(form.dimension, 1)
        if (
            len(rows) * scalar_size(root) > MOST_HESSIAN_WORK
            or root.has_data
            or root.params - form.values.keys()
        ):
            return False
        diagonal = -self._at_steps(root, FAR_STEP * np.eye(form.dimension))
        is_curved = abs(diagonal) > FAR_STEP**-0.5
        if not np.isfinite(diagonal).all() or (is_curved & (diagonal < 0)).any():
            return False
        steps = np.diag(FAR_STEP / np.sqrt(np.where(is_curved, diagonal, 1.0)))
        matrix = np.diag(is_curved.astype(float))
        pairs = -self._at_steps(root, steps[:, rows] + steps[:, columns])
        matrix[columns, rows] = (pairs - matrix[rows, rows] - matrix[columns, columns]) / 2
        if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] < -EIGENVALUE_ROUND_OFF:
            return False
        return all(
            self.facts.grants(call("eq", param(name), form.values[name])) for name in sorted(root.params)
        )

    def _are_concave(self, parts: Sequence[Expr]) -> bool:
        """Whether their sum is. A vector stands for the sum of its elements."""
        for part in parts:
            self._read(part)
        doubtful = [part for part in parts if not self._plain[part].is_concave]
        if any(self._degrees[part] != 2 or part.is_complex for part in doubtful):
            return False
        quadratic = total(call("sum", part) for part in parts if self._degrees[part] == 2)
        return not doubtful or self._is_concave_quadratic(quadratic)

    def is_concave(self, node: Expr) -> bool:
        self._read(node)
        return self._plain[node].is_concave or (not node.size and self._are_concave(terms(node)))

    def wells(self, *roots: Expr) -> list[Expr]:
        """Their largest quadratic parts that have one lowest point, or one highest and are then negated."""
        for root in roots:
            self._read(root)
        found = []
        for node in walk(*roots, stop=lambda node: self._degrees[node] <= 2):
            if self._degrees[node] == 2 and node.size <= MOST_WELLS and not node.is_complex:
                found += [each for each in (node, -node) if self.is_concave(-each)][:1]
        rows = np.cumsum([well.size or 1 for well in found])
        return [well for well, count in zip(found, rows, strict=True) if count <= MOST_WELLS]

    def _is_mild(self, part: Expr) -> bool:
        """Whether it is the logarithm of a polynomial factor of low degree."""
        if part.op != "log" or part.size:
            return False
        self._read(part)
        factor = part.args[0]
        return self._degrees[factor.args[0] if factor.op == "abs" else factor] <= HIGHEST_MILD_DEGREE

    def _falls_with_convex(self, part: Expr) -> bool:
        """Whether it is a negative multiple of log(g) for a convex g, as under Student's density."""
        multiple = ONE
        if part.op == "neg":
            multiple, part = -ONE, part.args[0]
        elif part.op == "mul" and not part.args[0].variables:
            multiple, part = part.args
        if part.op not in ("log", "log1p") or part.size or multiple.size:
            return False
        self._read(part)
        inner = part.args[0]
        inner = inner.args[0] if inner.op == "abs" and self._is_nonnegative(inner.args[0]) else inner
        return inner.op != "abs" and self._is_nonnegative(-multiple) and self.is_concave(-inner)

    def has_one_mode(self, logarithm: Expr, slacks: Sequence[Expr]) -> bool:
        """Of exp(logarithm), on the part of the domain where no slack is negative."""
        limits = [ends(variable) for variable in self.facts.form.variables]
        faces = [*slacks, *(-low for low, _ in limits), *(high for _, high in limits)]
        if not all(map(self.is_concave, faces)):
            return False
        parts = [part for part in terms(logarithm) if part.variables]
        if len(parts) == 1 and self._falls_with_convex(parts[0]):
            return True
        mild = next(filter(self._is_mild, parts), None)
        return self._are_concave([part for part in parts if part is not mild])
