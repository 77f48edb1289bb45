"""Families of factors as a graph, with an order of elimination that keeps its tables small.

The order is greedy: the axis with the smallest table goes next (Kjaerulff 1990, "Triangulation of graphs:
algorithms giving small total state space").
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...model.graph.expr import ZERO, Expr, as_number, stack, walk
from ..algebra.local_terms import Family

USEFUL_CELLS = 24  # on each continuous axis; with fewer, the weights of many axes are too uneven

Rows = tuple[tuple[int, ...], ...]


class FactorFamily(NamedTuple):
    logarithm: Expr  # in `$y` and `$c`
    axes: Rows
    constants: Rows

    @property
    def broadcasts(self) -> bool:
        parts = (node for node in walk(self.logarithm) if node.variables and node.op != "var")
        return all(not node.size and node.operation.kind in ("elementwise", "gather") for node in parts)


class FactorGraph(NamedTuple):
    """The fields mean what they do in runtime/core/factor_graph.py."""

    name: str
    kinds: tuple[int, ...]
    parents: Rows
    families: tuple[FactorFamily, ...]
    constants: Expr


def _drawing_order(kinds: Sequence[int], scopes: Iterable[Sequence[int]]) -> dict[int, set[int]] | None:
    """Each axis with its parents, in the order of drawing. None if a table would be too large."""
    from ...runtime.elimination.grid_proposal import MOST_ENTRIES

    neighbours: list[set[int]] = [set() for _ in kinds]
    for scope in scopes:
        for axis in scope:
            neighbours[axis].update(each for each in scope if each != axis)
    log_sizes = [math.log2(kind if kind > 0 else USEFUL_CELLS) for kind in kinds]

    def entry(axis: int) -> tuple[float, int]:
        return math.fsum(log_sizes[each] for each in neighbours[axis]), -axis

    queue = sorted(map(entry, range(len(kinds))))
    gone: dict[int, set[int]] = {}
    while queue:
        head = heapq.heappop(queue)
        axis = -head[1]
        if axis in gone or head != entry(axis):
            continue
        if head[0] + log_sizes[axis] > math.log2(MOST_ENTRIES):
            return None
        gone[axis] = neighbours[axis]
        for each in gone[axis]:
            neighbours[each] = (neighbours[each] | gone[axis]) - {each, axis}
            heapq.heappush(queue, entry(each))
    return dict(reversed(gone.items()))


def _merged(families: Sequence[Family], places: Sequence[int]) -> tuple[tuple[FactorFamily, ...], Expr]:
    """One family for each template, and the vector of all their constants."""
    starts: dict[Expr, int] = {ZERO: 0}
    length = 1
    members: dict[Expr, list[tuple[tuple[int, ...], tuple[int, ...]]]] = {}
    for family in families:
        for node, _ in family.constants:
            if node not in starts:
                starts[node], length = length, length + (node.size or 1)
        for k, axes in enumerate(zip(*family.slots, strict=True)):
            constants = tuple(starts[node] + picks[k] for node, picks in family.constants)
            members.setdefault(family.template, []).append((tuple(places[axis] for axis in axes), constants))
    merged = (FactorFamily(template, *zip(*rows, strict=True)) for template, rows in members.items())
    return tuple(merged), stack(map(as_number, starts))


def factor_graph(
    name: str, kinds: Sequence[int], families: Sequence[Family]
) -> tuple[FactorGraph, list[int]] | None:
    """The graph, and the place of each given axis in it."""
    scopes = {axes for family in families for axes in zip(*family.slots, strict=True)}
    order = _drawing_order(kinds, scopes)
    if order is None:
        return None
    from ...runtime.elimination.grid_proposal import MOST_ENTRIES, table_entries

    rank = {axis: place for place, axis in enumerate(order)}
    places = [rank[axis] for axis in range(len(kinds))]
    ordered = tuple(kinds[axis] for axis in order)
    parents = tuple(tuple(sorted(rank[each] for each in own)) for own in order.values())
    if table_entries(ordered, parents, USEFUL_CELLS) > MOST_ENTRIES:
        return None
    return FactorGraph(name, ordered, parents, *_merged(families, places)), places
