"""Conditions as stretches of a line, however they are spelt: with `all`, `any`, `min`, `max` or `not`."""

from collections import defaultdict
from collections.abc import Callable

from ...model.graph.expr import ZERO, Expr, all_of, call, stack
from ..algebra.line_terms import FAR_LEFT, FAR_RIGHT, WHOLE_LINE, Stretch, Terms, collected, negated
from ..algebra.terms import conjuncts
from .facts import Facts
from .line_roots import positive_stretch

DEEPEST_CONDITION = 8  # operations that are looked through; it bounds the recursion


def _complement(stretch: Stretch | None) -> Stretch | None:
    parts = stretch.outside() if stretch else []
    return parts[0] if len(parts) == 1 else None


def _is_half_line(stretch: Stretch) -> bool:
    return stretch.low is FAR_LEFT or stretch.high is FAR_RIGHT


def _both(a: Stretch | None, b: Stretch | None) -> Stretch | None:
    return a.meet(b) if a and b else None


def _either(a: Stretch | None, b: Stretch | None) -> Stretch | None:
    if a and b and (a.low is b.low is FAR_LEFT or a.high is b.high is FAR_RIGHT):
        return a.hull(b)
    return None


def _over_elements(op: str, stretch: Stretch | None) -> Stretch | None:
    """Where all of them hold, for `least`, or any, for `greatest`."""
    if stretch and op == "least":
        return stretch.meet_of_elements()
    return stretch.hull_of_elements() if stretch and _is_half_line(stretch) else None


class LineConditions:
    """`terms_of` gives None for what it cannot read in full."""

    def __init__(self, t: Expr, facts: Facts, terms_of: Callable[[Expr], Terms | None]) -> None:
        self._t = t
        self._facts = facts
        self._terms_of = terms_of

    def _moves(self, node: Expr) -> bool:
        return self._t.name in node.variables

    def split(self, condition: Expr) -> tuple[Stretch, Expr]:
        """A stretch, and what else must hold."""
        stretch, others = WHOLE_LINE, []
        for part in self._regrouped(conjuncts(condition)):
            if found := self._stretch(part, DEEPEST_CONDITION):
                stretch = stretch.meet(found)
            else:
                others.append(part)
        return stretch, all_of(others) if stretch != WHOLE_LINE else condition

    def _regrouped(self, parts: list[Expr]) -> list[Expr]:
        """A short `all` has been spelt out by elements, which are quicker as a vector."""
        groups: dict[object, list[Expr]] = defaultdict(list)
        for part in parts:
            moving = [arg for arg in part.args if self._moves(arg)]
            is_element = part.op in ("lt", "le") and not part.size and [arg.op for arg in moving] == ["take"]
            key = (part.op, part.args.index(moving[0]), moving[0].args[0]) if is_element else part
            groups[key].append(part)
        return [group[0] if len(group) == 1 else self._joined(group) for group in groups.values()]

    @staticmethod
    def _joined(group: list[Expr]) -> Expr:
        sides = zip(*(part.args for part in group), strict=True)
        vectors = [side[0] if len(set(side)) == 1 else stack(side) for side in sides]
        return call("ne", call("least", call(group[0].op, *vectors)), ZERO)

    def _stretch(self, condition: Expr, depth: int) -> Stretch | None:
        if not depth or not self._moves(condition):
            return None
        op, first, last = condition.op, condition.args[0], condition.args[-1]
        if op in ("lt", "le"):
            return self._exceeds(last, first, depth - 1)
        if op == "not":
            return _complement(self._stretch(first, depth - 1))
        if op == "or":
            return _either(self._stretch(first, depth - 1), self._stretch(last, depth - 1))
        if op == "and":
            parts = [self._stretch(part, depth - 1) for part in self._regrouped(conjuncts(condition))]
            stretch: Stretch | None = WHOLE_LINE
            for part in parts:
                stretch = _both(stretch, part)
            return stretch
        if op == "ne" and last is ZERO and first.op in ("least", "greatest") and first.args[0].op == "number":
            return _over_elements(first.op, self._stretch(first.args[0].args[0], depth - 1))
        return None

    def _exceeds(self, a: Expr, b: Expr, depth: int) -> Stretch | None:
        """Where a > b."""
        larger, smaller = self._terms_of(a), self._terms_of(b)
        if larger is not None and smaller is not None:
            terms = collected(larger + negated(smaller))
            is_mixed = (a.size or b.size) and any(term.is_summed for term in terms)
            if not is_mixed and (stretch := positive_stretch(terms, self._facts)):
                return stretch
        for side, other, is_larger in ((a, b, True), (b, a, False)):
            if depth and self._moves(side) and (stretch := self._peeled(side, other, is_larger, depth - 1)):
                return stretch
        return None

    def _peeled(self, side: Expr, other: Expr, is_larger: bool, depth: int) -> Stretch | None:
        """With the outermost operation of one side undone."""

        def compared(inner: Expr, bound: Expr) -> Stretch | None:
            a, b = (inner, bound) if is_larger else (bound, inner)
            return self._exceeds(a, b, depth)

        if not side.args:
            return None
        op, first, last = side.op, side.args[0], side.args[-1]
        if op in ("least", "greatest") and not other.size:
            needs_all = (op == "least") == is_larger
            return _over_elements("least" if needs_all else "greatest", compared(first, other))
        if op in ("min", "max"):
            join = _both if (op == "min") == is_larger else _either
            return join(compared(first, other), compared(last, other))
        if op == "abs" and not is_larger:
            return _both(compared(first, other), compared(-first, other))
        if op == "sub":
            return compared(first, last + other)
        if op in ("add", "mul", "div") and not (self._moves(first) and self._moves(last)):
            inner, fixed = (first, last) if self._moves(first) else (last, first)
            if op == "add":
                return compared(inner, other - fixed)
            if (op == "mul" or inner is first) and self._facts.is_positive(fixed):
                return compared(inner, other / fixed if op == "mul" else other * fixed)
        return None
