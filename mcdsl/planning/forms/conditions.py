"""A condition as a conjunction of the plainest conditions that can be read in it.

Negations are pushed inwards by De Morgan's laws, as for negation normal form. A disjunction stays as written,
since no transform reads one. `<` and `<=` stay apart, for their sides may be equal on a set with volume.
"""

from ...model.graph.expr import FALSE, TRUE, Expr, all_of, call, rewrite, stack, take, walk
from ..algebra.logic import everywhere, negation, vector_in
from ..algebra.terms import conjuncts, elements, scalar_size
from .domains import is_defined
from .facts import Facts
from .inequalities import plainer
from .steps import Steps

MOST_ELEMENTS = 40  # of a vector of conditions that is written out; no more can become limits
MOST_WRITTEN_OUT = 3000  # scalar operations in such a vector, to keep compiling quick
MOST_READINGS = 250  # of parts of one condition; any that are left stay as written


def _is_short(vector: Expr) -> bool:
    return vector.size <= MOST_ELEMENTS and scalar_size(vector) <= MOST_WRITTEN_OUT


class ConditionReader:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._steps = Steps(facts)
        self._elements: dict[Expr, list[Expr] | None] = {}

    def conjunction(self, condition: Expr) -> list[Expr]:
        found: list[Expr] = []
        seen = {TRUE}
        readings = 0
        pending = [condition]
        while pending:
            node = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            if node.op == "and":
                pending += reversed(node.args)
                continue
            readings += 1
            parts = self._parts(node) if node.variables and readings <= MOST_READINGS else None
            if parts is None or node in parts:
                found.append(node)
            else:
                pending += reversed(parts)
        return found

    def _parts(self, node: Expr) -> list[Expr] | None:
        """Conditions that all hold just where this one does."""
        if node.op == "not":
            return self._opposite_parts(node.args[0])
        if node.op == "or":
            return None
        if vector := vector_in(node):
            return elements(vector) if _is_short(vector) else None
        if (reread := self._reread(node)) is not node:
            return [reread]
        return plainer(node, self._facts) if node.op in ("lt", "le") else None

    def _opposite_parts(self, node: Expr) -> list[Expr] | None:
        if node.op == "not":
            return [node.args[0]]
        if node.op == "or":
            return [negation(arg) for arg in node.args]
        if node.op == "and" or vector_in(node):
            return None
        if (reread := self._reread(node)) is not node:
            return [negation(reread)]
        if node.op in ("eq", "ne"):
            return [call("ne" if node.op == "eq" else "eq", *node.args)]
        # A comparison with a NaN is false either way round.
        with self._facts.attempt() as results:
            if all(is_defined(side, self._facts) for side in node.args):
                results.append(node)
        return [call("le" if node.op == "lt" else "lt", *node.args[::-1])] if results else None

    def _reread(self, comparison: Expr) -> Expr:
        """In the elements that it picks from vectors, or as the conditions whose values it compares."""
        picks = (node for node in walk(comparison) if node.op == "take" and not node.size)
        entries = {node: entry for node in picks if (entry := self._picked(node))}
        if entries:
            return rewrite([comparison], replacements=entries)[comparison]
        step = self._steps.of(comparison)
        return step.get(TRUE, FALSE) if step else comparison

    def _picked(self, pick: Expr) -> Expr | None:
        row = self._written_out(pick.args[0])
        return row[pick.value] if row else None

    def _written_out(self, vector: Expr) -> list[Expr] | None:
        if vector not in self._elements:
            self._elements[vector] = elements(vector) if vector.args and _is_short(vector) else None
        return self._elements[vector]


def _is_pick(node: Expr) -> bool:
    return node.op == "take" and not node.size


def _regrouped(condition: Expr) -> Expr:
    """Like inequalities in the elements of one vector, which the front end spells out, as one again."""
    groups: dict[object, list[Expr]] = {}
    for each in conjuncts(condition):
        is_member = each.op in ("lt", "le") and not each.size and any(map(_is_pick, each.args))
        sources = (side.args[0] if _is_pick(side) else side.op == "const" or side for side in each.args)
        groups.setdefault((each.op, *sources) if is_member else each, []).append(each)

    def joined(members: list[Expr]) -> Expr:
        sides = zip(*(each.args for each in members), strict=True)
        return call(members[0].op, *(side[0] if len(set(side)) == 1 else stack(side) for side in sides))

    return all_of(everywhere(joined(members)) if members[1:] else members[0] for members in groups.values())


class VectorConditionReader(ConditionReader):
    """Writes out no vector. A vector of conditions in its conjunction must hold in every element."""

    def conjunction(self, condition: Expr) -> list[Expr]:
        return super().conjunction(_regrouped(condition))

    def _parts(self, node: Expr) -> list[Expr] | None:
        vector = vector_in(node)
        return [vector] if vector else super()._parts(node)

    def _picked(self, pick: Expr) -> Expr | None:
        """Taken only through what works element by element, so that f(x)[k] is f(x[k])."""

        def is_whole(node: Expr) -> bool:
            return not (node.size and node.variables and node.operation.kind == "elementwise")

        [vector] = pick.args
        if is_whole(vector):
            return None
        leaves = {
            node: take(node, pick.picked)
            for node in walk(vector, stop=is_whole)
            if node.size and is_whole(node)
        }
        return rewrite([vector], replacements=leaves)[vector]
