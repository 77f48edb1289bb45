"""Takes a term apart where the formula itself chooses: at a `min`, a `max`, an `if`, an `or`.

exp(-min(a, b)) is the greater of exp(-a) and exp(-b), and a union of regions has a part for each. Every mode
of the whole is a mode of some branch, and on its own branch a mode is found however narrow or rare it is.
The branches only guide a proposal density, so they may overlap. For regions this is the disjunctive normal
form, or what reliability theory calls the cut sets of a series system.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product as combinations
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, product, take, walk
from ..algebra.terms import conjuncts, quotient_parts
from .facts import Facts

MOST_BRANCHES = 96  # each has a search of its own; a choice among more stays whole
DEEPEST_CHOICE = 40  # operations that are looked through; it bounds the recursion
_RISING = ("exp", "log", "log1p", "expm1", "sqrt", "cbrt", "tanh", "atan", "sinh", "asinh", "erf")
_CHOICES = ("min", "max", "least", "greatest", "if", "abs", "logaddexp", "log", "number")


class Branch(NamedTuple):
    value: Expr
    slacks: tuple[Expr, ...] = ()  # it applies where none of these is negative


def slack_of(condition: Expr, holds: bool = True) -> Expr:
    """A number that is positive where the condition holds, or fails, and grows away from its edge."""
    op, args = condition.op, condition.args
    if op in ("lt", "le"):
        return args[1] - args[0] if holds else args[0] - args[1]
    if op == "not":
        return slack_of(args[0], not holds)
    if op in ("and", "or"):
        parts = walk(condition, stop=lambda node: node.op != op)
        first, *others = (slack_of(part, holds) for part in parts if part.op != op)
        for other in others:
            first = call("min" if (op == "and") == holds else "max", first, other)
        return first
    is_reduced = op == "ne" and args[1] is ZERO and args[0].op in ("least", "greatest")
    if is_reduced and (numbers := args[0].args[0]).op == "number":
        is_every = (args[0].op == "least") == holds
        return call("least" if is_every else "greatest", slack_of(numbers.args[0], holds))
    return call("if", condition, 1, -1) if holds else call("if", condition, -1, 1)


def _entries(vector: Expr) -> list[Expr]:
    return [take(vector, k) for k in range(vector.size)]


def log_sum_exp_of(node: Expr) -> Expr | None:
    """The v of shift + log(sum(exp(v - shift)))."""
    if node.op != "add":
        return None
    shift, inner = node.args
    for op in ("log", "sum", "exp"):
        if inner.op != op:
            return None
        inner = inner.args[0]
    return inner.args[0] if inner.op == "sub" and inner.args[1] is shift else None


def _logged_parts(node: Expr) -> list[Expr]:
    """The a of log(exp(a) + exp(b) + ...), however that is spelt."""
    if node.op == "logaddexp":
        return list(node.args)
    if (vector := log_sum_exp_of(node)) and vector.size <= MOST_BRANCHES:
        return _entries(vector)
    if node.op != "log" or node.args[0].op not in ("add", "sum"):
        return []
    whole = node.args[0]
    parts = [part for part in walk(whole, stop=lambda node: node.op != "add") if part.op != "add"]
    if whole.op == "sum" and whole.args[0].size <= MOST_BRANCHES:
        parts = [whole.args[0]]
    if not all(any(each.op == "exp" and each.variables for each in quotient_parts(p).top) for p in parts):
        return []
    logs = [part.args[0] if part.op == "exp" else call("log", part) for part in parts]
    return _entries(logs[0]) if logs[0].size else logs


class BranchReader:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._known: dict[tuple[Expr, bool, bool], list[Branch]] = {}
        self._has_choice: dict[Expr, bool] = {}

    def _may_choose(self, root: Expr) -> bool:
        known = self._has_choice
        for node in walk(root, stop=known.__contains__):
            if node not in known:
                is_own = node.op in _CHOICES
                known[node] = bool(node.variables) and (is_own or any(known[arg] for arg in node.args))
        return known[root]

    def extremes(self, node: Expr, is_max: bool, is_log: bool = False, depth: int = 0) -> list[Branch]:
        """Branches of which it is the greatest, or the least. If it `is_log`, sums under it count too."""
        if node.size or node.is_complex or depth > DEEPEST_CHOICE or not self._may_choose(node):
            return [Branch(node)]
        key = (node, is_max, is_log)
        if key not in self._known:
            found = self._opened(node, is_max, is_log, depth + 1)
            self._known[key] = found if 0 < len(found) <= MOST_BRANCHES else [Branch(node)]
        return self._known[key]

    def _opened(self, node: Expr, is_max: bool, is_log: bool, depth: int) -> list[Branch]:
        op, first, last = node.op, node.args[0], node.args[-1]

        def of(arg: Expr, rises: bool = True, is_log: bool = is_log) -> list[Branch]:
            return self.extremes(arg, is_max == rises, is_log, depth)

        if is_log and is_max and (parts := _logged_parts(node)):
            return [branch for part in parts for branch in of(part)]
        if op == ("max" if is_max else "min"):
            return of(first) + of(last)
        if op == ("greatest" if is_max else "least") and first.size <= MOST_BRANCHES:
            if first.op == "abs" and is_max:
                return [Branch(each) for entry in _entries(first.args[0]) for each in (entry, -entry)]
            return [branch for entry in _entries(first) for branch in of(entry)]
        if op == "abs" and is_max and not first.is_complex:
            return of(first, is_log=False) + of(-first, is_log=False)
        if op == "if" and first.variables:
            return _under(first, of(node.args[1]), of(last))
        if op in ("add", "sub", "min", "max"):
            return _combined([of(first), of(last, op != "sub")], lambda values: call(op, *values))
        if op == "neg" or op in _RISING:
            inner = of(first, op != "neg", is_log and op == "neg")
            return _combined([inner], lambda values: call(op, *values))
        if op in ("mul", "div") and not last.variables and (sign := self._sign(last)):
            return _combined([of(first, sign > 0, False)], lambda values: call(op, *values, last))
        if op == "mul" and not first.variables and (sign := self._sign(first)):
            return _combined([of(last, sign > 0, False)], lambda values: call(op, first, *values))
        return []

    def _sign(self, constant: Expr) -> int:
        if self.facts.is_at_most(ZERO, constant):
            return 1
        return -1 if self.facts.is_at_most(constant, ZERO) else 0

    def _of_factor(self, factor: Expr, depth: int) -> list[Branch]:
        if factor.size or factor.is_complex or depth > DEEPEST_CHOICE or not self._may_choose(factor):
            return [Branch(factor)]
        first = factor.args[0]
        if factor.op == "exp":
            return _combined([self.extremes(first, True, True)], lambda values: call("exp", *values))
        if factor.op == "number":
            return [Branch(ONE, (slack_of(first),))]
        if factor.op == "if" and first.variables:
            return _under(first, *(self.of_term(arg, depth + 1) for arg in factor.args[1:]))
        if factor.op == "max" and all(arg.variables for arg in factor.args):
            return [branch for arg in factor.args for branch in self.of_term(arg, depth + 1)]
        return [Branch(factor)]

    def of_term(self, term: Expr, depth: int = 0) -> list[Branch]:
        """Wherever the term is not zero, one of these applies and is about as large."""
        if term is ZERO:
            return []
        top, bottom = quotient_parts(term)
        choices = [self._of_factor(factor, depth) for factor in top]
        if choices == [[Branch(factor)] for factor in top]:
            return [Branch(term)]
        return _combined(choices, lambda values: product(values) / product(bottom)) or [Branch(term)]

    def regions(self, slacks: Sequence[Expr]) -> list[tuple[Expr, ...]]:
        """The parts of the region where no slack is negative, each as slacks of its own."""
        choices = [
            [Branch(ONE, (each.value, *each.slacks)) for each in self.extremes(slack, True)]
            for slack in slacks
        ]
        parts = [part.slacks for part in _combined(choices, product)] or [tuple(slacks)]
        return [tuple(dict.fromkeys(each for slack in part for each in self._faces(slack))) for part in parts]

    def _faces(self, slack: Expr) -> list[Expr]:
        """Those of which it is the least, since each is smoother than the whole."""
        faces = self.extremes(slack, False)
        return [slack] if any(face.slacks for face in faces) else [face.value for face in faces]

    def branches(self, term: Expr, cut: Expr, most: int) -> list[Branch]:
        """The term whole, if there would be more than `most`."""
        shared = [slack_of(condition) for condition in conjuncts(cut) if condition.variables]
        found = [
            Branch(value, region)
            for value, slacks in self.of_term(term)
            for region in self.regions([*shared, *slacks])
        ]
        return found if 0 < len(found) <= max(most, 1) else [Branch(term, tuple(shared))]


def _under(condition: Expr, if_true: list[Branch], if_false: list[Branch]) -> list[Branch]:
    return [
        Branch(value, (slack_of(condition, holds), *slacks))
        for holds, branches in ((True, if_true), (False, if_false))
        for value, slacks in branches
    ]


def _combined(choices: Sequence[list[Branch]], join: Callable[[list[Expr]], Expr]) -> list[Branch]:
    """One branch from each list, in every way. None if there are too many ways."""
    if math.prod(map(len, choices)) > MOST_BRANCHES:
        return []
    return [
        Branch(join([each.value for each in chosen]), tuple(s for each in chosen for s in each.slacks))
        for chosen in combinations(*choices)
    ]
