"""An integrand as a value inside some conditions, and zero outside them.

0 times NaN is NaN, so a factor's condition guards a whole product only if the other factors have values
outside it. The branch of an `if` needs none.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, product
from ..algebra.exponentials import has_left_floats
from ..algebra.logic import everywhere, negation
from ..algebra.terms import conjuncts, number_in, quotient_parts
from .domains import is_defined, orders_in
from .facts import Facts
from .form import over_elements
from .steps import Steps

DEEPEST_GUARD = 12  # of products within branches within sums; it bounds the recursion


class Guarded(NamedTuple):
    """if(all of the conditions, value, 0)"""

    conditions: list[Expr]
    value: Expr


def shared_guard(parts: Sequence[Guarded]) -> tuple[list[Expr], list[Expr]]:
    """The conditions that they all have, and each one's value inside those."""
    shared = [each for each in parts[0].conditions if all(each in part.conditions for part in parts[1:])]
    rests = [all_of(each for each in part.conditions if each not in shared) for part in parts]
    return shared, [call("if", rest, part.value, ZERO) for rest, part in zip(rests, parts, strict=True)]


class ProductReader:
    """If it `reads_ramps`, max(g, 0) is g where that is positive."""

    def __init__(self, facts: Facts, reads_ramps: bool) -> None:
        self._reads_ramps = reads_ramps
        self._facts = facts
        self._steps = Steps(facts)
        self._known = orders_in(facts.form.cut)
        self._found: dict[Expr, Guarded] = {}

    def guarded(self, node: Expr, depth: int = DEEPEST_GUARD) -> Guarded:
        if node not in self._found:
            found = self._read(node, depth - 1) if depth and node.variables else None
            self._found[node] = found if found and found.conditions else Guarded([], node)
        return self._found[node]

    def _read(self, node: Expr, depth: int) -> Guarded | None:
        step = self._steps.of(node)
        if step and len(step) == 2 and ZERO in step:
            [value] = (each for each in step if each is not ZERO)
            return Guarded(conjuncts(step[value]), value)
        if node.op in ("mul", "div", "neg"):
            return self._product(node, depth)
        if node.op == "if":
            return self._branch(node, depth)
        if node.op == "max" and ZERO in node.args and self._reads_ramps:
            ramp = node.args[1] if node.args[0] is ZERO else node.args[0]
            return Guarded([call("lt", ZERO, ramp)], ramp) if self._is_defined(ramp) else None
        if node.op in ("add", "sub"):
            shared, values = shared_guard([self.guarded(arg, depth) for arg in node.args])
            return Guarded(shared, call(node.op, *values))
        is_positive_power = node.op == "pow" and (number_in(node.args[1]) or 0) > 0
        if node.op in ("re", "im", "conj", "abs", "sqrt") or is_positive_power:
            conditions, value = self.guarded(node.args[0], depth)
            return Guarded(conditions, call(node.op, value, *node.args[1:]))
        if node.op == "prod":
            [vector] = node.args
            conditions, value = self.guarded(vector, depth)
            whole = over_elements("prod", value, vector.size)
            if conditions and self._is_defined(vector) and not has_left_floats(whole):
                return Guarded(list(map(everywhere, conditions)), whole)
        return None

    def _is_defined(self, factor: Expr) -> bool:
        return is_defined(factor, self._facts, self._known)

    def _branch(self, node: Expr, depth: int) -> Guarded | None:
        condition, then, otherwise = node.args
        if ZERO not in (then, otherwise):
            return None
        if then is ZERO:
            condition, then = negation(condition), otherwise
        inner = self.guarded(then, depth)
        return Guarded(conjuncts(condition) + inner.conditions, inner.value)

    def _product(self, node: Expr, depth: int) -> Guarded | None:
        top, bottom = quotient_parts(node)
        parts = [self.guarded(factor, depth) for factor in top]
        if not any(part.conditions for part in parts):
            return None
        everything = [*top, *(ONE / divisor for divisor in bottom)]
        doubtful = [k for k, each in enumerate(everything) if not self._is_defined(each)]
        for k, factor in enumerate(top):
            if doubtful not in ([], [k]):
                parts[k] = Guarded([], factor)
        conditions = [condition for part in parts for condition in part.conditions]
        return Guarded(conditions, product(part.value for part in parts) / product(bottom))
