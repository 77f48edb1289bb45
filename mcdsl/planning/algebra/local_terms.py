"""A sum as terms that each read a few elements of one vector, with like terms kept together.

A term on vectors is never written out: its elements share one template, and differ in their rows of indices.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, Expr, call, const, lookup, rebuild, stack, take, total, var, walk, whole
from ...model.graph.numeric import evaluate
from .exact import Unreadable
from .terms import MOST_PARTS

LONGEST_OPENED = 12  # elements of a reduction, or of a table of variables, inside one term
MOST_SLOTS = 64  # of either kind in one template
DEEPEST_TERM = 120  # operations; it bounds the recursion
SLOTS = var("$y", MOST_SLOTS)
CONSTANTS = var("$c", MOST_SLOTS)

Picks = tuple[int, ...]  # an element for each member of a family


class Family(NamedTuple):
    template: Expr  # in elements of SLOTS and CONSTANTS
    slots: list[Picks]
    constants: list[tuple[Expr, Picks]]
    requires: list[Expr]  # of the data and the parameters that say which elements are read


def _has_sum(node: Expr) -> bool:
    return any(each.op == "sum" and each.variables for each in walk(node))


def _joins_variables(node: Expr) -> bool:
    return node.op in ("add", "sub") and all(arg.variables for arg in node.args)


def _opens(inner: Expr, multiplier: Expr) -> bool:
    """Whether multiplying it out can leave terms in fewer variables."""
    if not multiplier.variables:
        return True
    if _has_sum(inner):
        return not _has_sum(multiplier)
    return _joins_variables(inner) and not _joins_variables(multiplier)


def spread_terms(root: Expr) -> list[Expr]:
    """Those that have variables. A vector stands for the sum of its elements."""
    found: list[Expr] = []
    pending = [(root, ONE, 0)]  # a node, its multiplier, and the size of the sum that it is in
    while pending:
        node, scale, size = pending.pop()
        if len(found) + len(pending) > MOST_PARTS:
            raise Unreadable
        if size and not node.size and not scale.size:
            scale, size = scale * size, 0
        left, right = (*node.args, ONE, ONE)[:2]
        if not node.variables:
            found += [scale * node] if scale.variables else []
        elif node.op in ("add", "sub"):
            pending += [(right, -scale if node.op == "sub" else scale, size), (left, scale, size)]
        elif node.op == "neg":
            pending.append((left, -scale, size))
        elif node.op in ("mul", "div") and left.variables and _opens(left, right):
            pending.append((left, call(node.op, scale, right), size))
        elif node.op == "mul" and _opens(right, left):
            pending.append((right, scale * left, size))
        elif node.op == "sum" and not size:
            pending.append((left, scale, left.size))
        elif node.op == "stack" and not scale.size:
            pending += [(part, scale, part.size) for part in reversed(node.args)]
        else:
            found.append(scale * node)
    return found


class _Unlike(Exception):
    """The members do not share a template. Those with equal `labels` may."""

    def __init__(self, labels: Sequence[int]) -> None:
        self.labels = labels


class _TemplateReader:
    def __init__(self, vector: Expr, values: dict[str, float], members: int) -> None:
        self.vector = vector
        self.values = values
        self.members = members
        self.slots: dict[Picks, int] = {}
        self.constants: dict[tuple[Expr, Picks], int] = {}
        self.requires: list[Expr] = []
        self._known: dict[tuple[Expr, Picks], Expr] = {}
        self._depth = 0

    def read(self, node: Expr, picks: Picks) -> Expr:
        key = node, picks if node.size else (0,) * self.members
        if key not in self._known:
            self._depth += 1
            if self._depth > DEEPEST_TERM or max(len(self.slots), len(self.constants)) >= MOST_SLOTS:
                raise Unreadable
            self._known[key] = self._template(*key)
            self._depth -= 1
        return self._known[key]

    def _each(self, vector: Expr) -> list[Expr]:
        if vector.size > LONGEST_OPENED:
            raise Unreadable
        return [self.read(vector, (k,) * self.members) for k in range(vector.size)]

    def _template(self, node: Expr, picks: Picks) -> Expr:
        if node is self.vector:
            return take(SLOTS, self.slots.setdefault(picks, len(self.slots)))
        if not node.variables and not node.is_complex:
            return take(CONSTANTS, self.constants.setdefault((node, picks), len(self.constants)))
        if not node.variables and not node.size:
            return node
        first, last = (node.args[0], node.args[-1]) if node.args else (node, node)
        match node.op:
            case "take":
                return self.read(first, tuple(np.atleast_1d(node.picked)[list(picks)].tolist()))
            case "matrix":
                return self.read(first, picks)
            case "stack":
                return self._of_stack(node.args, picks)
            case "matmul":
                return self._of_rows([node.matrix[pick] for pick in picks], first)
            case "pow" if not last.variables and not last.size:
                return self.read(first, picks) ** last
            case "lookup" if not last.variables:
                return self.read(first, self._looked_up(first, last, picks))
            case "lookup":
                return lookup(stack(self._each(first)) if first.variables else first, self.read(last, picks))
            case "cell":
                return whole("cell", (first, self.read(last, picks)), (), 0)
        if node.operation.kind == "reduction":
            return call(node.op, stack(self._each(first)))
        if node.operation.kind != "elementwise" or node.op in ("extern", "between"):
            raise Unreadable
        return rebuild(node, [self.read(arg, picks) for arg in node.args])

    def _of_stack(self, parts: Sequence[Expr], picks: Picks) -> Expr:
        starts = np.cumsum([0, *(part.size or 1 for part in parts)])
        labels = (np.searchsorted(starts, picks, side="right") - 1).tolist()
        if len(set(labels)) > 1:
            raise _Unlike(labels)
        return self.read(parts[labels[0]], tuple(pick - int(starts[labels[0]]) for pick in picks))

    def _of_rows(self, rows: Sequence[Sequence[float]], vector: Expr) -> Expr:
        """Of a sparse matrix, such as that of a graph's neighbours."""
        columns = [np.flatnonzero(row).tolist() for row in rows]
        counts = list(map(len, columns))
        if max(counts) > LONGEST_OPENED:
            raise Unreadable
        if len(set(counts)) > 1:
            raise _Unlike(counts)
        products = []
        for picks in zip(*columns, strict=True):
            entries = const([row[pick] for row, pick in zip(rows, picks, strict=True)])
            products.append(self.read(entries, tuple(range(len(rows)))) * self.read(vector, picks))
        return total(products)

    def _looked_up(self, table: Expr, index: Expr, picks: Picks) -> Picks:
        """An index from data, such as the group of each row, is read as it is now."""
        places = np.ravel(evaluate(index, self.values))
        if not np.isin(places, np.arange(1, table.size + 1)).all():
            raise Unreadable
        now = stack(places.tolist()) if index.size else float(places[0])
        self.requires.append(call("le", call("sum", call("abs", index - now)), 0.0))
        return tuple(int(places[pick if index.size else 0]) - 1 for pick in picks)


def families_of(term: Expr, vector: Expr, values: dict[str, float]) -> Iterator[Family]:
    """Raises `Unreadable` for a term that reads much of the vector at once."""
    pending = [tuple(range(term.size or 1))]
    while pending:
        picks = pending.pop()
        reader = _TemplateReader(vector, values, len(picks))
        try:
            template = reader.read(term, picks)
        except _Unlike as unlike:
            groups: dict[int, list[int]] = {}
            for pick, label in zip(picks, unlike.labels, strict=True):
                groups.setdefault(label, []).append(pick)
            pending += map(tuple, groups.values())
        else:
            if reader.slots:
                yield Family(template, list(reader.slots), list(reader.constants), reader.requires)
