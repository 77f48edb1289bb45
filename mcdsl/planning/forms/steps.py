"""Expressions that take only a few values, read as the condition under which they take each.

`1 - (x < y)`, `heaviside(x)`, `prod(x > 0)` and `(x > 0) + (y > 0) == 2` are all read by one rule: an
operation is applied to every combination of its arguments' values. This is Shannon's expansion (1949, The
synthesis of two-terminal switching circuits).
"""

import itertools
import math
from collections.abc import Iterable
from functools import reduce

from ...model.graph.expr import FALSE, ONE, TRUE, ZERO, Expr, all_of, call, rebuild, walk
from ..algebra.logic import everywhere, negation
from ..algebra.terms import elements, number_in
from .domains import is_defined
from .facts import Facts

MOST_VALUES = 8  # enough to count a few conditions; the combinations grow as its square

# Each value, a number or a truth, with the condition for it. Exactly one of the conditions holds.
Step = dict[Expr, Expr]


def _any_of(conditions: Iterable[Expr]) -> Expr:
    return reduce(lambda whole, each: call("or", whole, each), conditions, FALSE)


def _two_valued(condition: Expr, then: Expr, otherwise: Expr) -> Step:
    return {then: condition, otherwise: negation(condition)}


def _combined(node: Expr, args: list[Step]) -> Step | None:
    cases: dict[Expr, list[Expr]] = {}
    for combination in itertools.product(*(arg.items() for arg in args)):
        conditions = dict.fromkeys(condition for _, condition in combination)
        if not any(negation(each) in conditions for each in conditions):
            value = rebuild(node, [value for value, _ in combination])
            cases.setdefault(value, []).append(all_of(conditions))
    numbers = [number_in(value) for value in cases if not value.is_condition]
    if len(cases) > MOST_VALUES or not all(each is not None and math.isfinite(each) for each in numbers):
        return None
    if len(cases) == 2:
        rare, common = sorted(cases, key=lambda value: len(cases[value]))
        return _two_valued(_any_of(cases[rare]), rare, common)
    return {value: _any_of(conditions) for value, conditions in cases.items()}


def _reduced(node: Expr, arg: Step) -> Step | None:
    """The least, the greatest or the product of a vector with two values."""
    if len(arg) != 2:
        return None
    low, high = sorted(arg, key=lambda value: number_in(value) or 0.0)
    if node.op == "least" or (node.op == "prod" and (low, high) == (ZERO, ONE)):
        return _two_valued(everywhere(arg[high]), high, low)
    return _two_valued(everywhere(arg[low]), low, high) if node.op == "greatest" else None


class Steps:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._found: dict[Expr, Step | None] = {}

    def of(self, root: Expr) -> Step | None:
        """None unless it is seen to take few values."""
        for node in walk(root, stop=self._found.__contains__):
            if node not in self._found:
                step = self._read(node)
                if step is None and node.is_condition:
                    step = _two_valued(node, TRUE, FALSE)
                self._found[node] = step
        return self._found[root]

    def _read(self, node: Expr) -> Step | None:
        if number_in(node) is not None or node in (TRUE, FALSE):
            return {node: TRUE}
        if not node.args or node.op in ("and", "or", "not"):
            return None
        args = [step for arg in node.args if (step := self._found[arg])]
        if len(args) < len(node.args):
            return self._sign(node.args[0]) if node.op == "sign" else None
        if node.op == "sum" and node.args[0].size < MOST_VALUES:
            return self.of(elements(node)[0])
        if node.operation.kind == "reduction":
            return _reduced(node, args[0])
        return _combined(node, args) if node.operation.kind == "elementwise" else None

    def _sign(self, edge: Expr) -> Step | None:
        with self._facts.attempt() as proofs:
            if self._facts.is_nowhere_flat(edge) and is_defined(edge, self._facts):
                proofs.append(edge)
        if not proofs:
            return None
        above, below = edge.args if edge.op == "sub" else (edge, ZERO)
        return _two_valued(call("lt", below, above), ONE, -ONE)
