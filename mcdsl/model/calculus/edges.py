"""The surfaces across which an expression may jump. There may be too many here, but never too few."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import Literal, NamedTuple

from ..graph.expr import ZERO, Expr, call, stack, take, walk
from ..graph.recurrences import recurrence_in
from .tapes import all_steps_at_once

KINKS = ("abs", "min", "max", "least", "greatest", "sort")
MOST_SPELT_TIES = 3  # elements, whose ties are listed pair by pair
_CUT_ON_REAL_AXIS = {"log", "complex_log1p", "sqrt", "acos", "asin", "acosh", "atanh", "loggamma", "lambertw"}
_CUT_ON_REAL_AXIS |= {"besselj", "bessely", "besseli", "besselk"}


class Edge(NamedTuple):
    """A "level" is where the two sides are equal, element by element. "ties" are where two elements of
    `left` are. A "hidden" edge is somewhere in the values of `left`, so these must not change at all.
    """

    left: Expr
    right: Expr = ZERO
    kind: Literal["level", "ties", "hidden"] = "level"

    @property
    def gap(self) -> Expr:
        return self.left - self.right


def _is_running_extreme(node: Expr) -> bool:
    if node.op != "recurrence":
        return False
    loop = recurrence_in(node)
    parts = [each for each in loop.nodes if each.op != "const"]
    return len(parts) == len(loop.nodes) and all(each.op in ("min", "max") for each in parts)


def _is_selection(node: Expr) -> bool:
    inner = node.args[0] if node.op == "take" else node
    is_picking = inner.op in ("min", "max", "least", "greatest", "sort", "stack") or _is_running_extreme(
        inner
    )
    return bool(node.variables) and is_picking


def _sources(side: Expr) -> list[Expr]:
    """Each element of the side is an element of one of these."""
    found = []
    for node in walk(side, stop=lambda part: not _is_selection(part)):
        if not _is_selection(node):
            is_magnitude = node.op == "abs" and not node.args[0].is_complex
            found += [node.args[0], -node.args[0]] if is_magnitude else [node]
    return found


def _ties(vector: Expr) -> Iterator[Edge]:
    if vector.size > MOST_SPELT_TIES:
        yield Edge(vector, kind="ties")
    else:
        yield from (Edge(take(vector, i), take(vector, j)) for i, j in combinations(range(vector.size), 2))


def _where_equal(left: Expr, right: Expr) -> Iterator[Edge]:
    """`max(v) < b` changes only where some element of v is b, and those surfaces are smooth."""
    pairs = list(product(_sources(left), _sources(right)))
    if any(a.size and b.size and a is not b for a, b in pairs):  # their elements may no longer be in line
        yield Edge(left, kind="ties") if left is right else Edge(left, right)
        return
    for a, b in pairs:
        yield from _ties(a) if a is b else [Edge(a, b)]


def _of_kink(node: Expr) -> Iterator[Edge]:
    if node.op == "abs":
        yield from () if node.args[0].is_complex else _where_equal(node.args[0], ZERO)
    else:
        yield from _where_equal(node.args[0], node.args[-1])


def _hidden_in(node: Expr) -> Edge:
    """All its arguments together, since one may hold the parameter and another the variables."""
    return Edge(stack(node.args), kind="hidden")


def _at_whole_numbers(x: Expr) -> Edge:
    return Edge(call("sin", math.pi * x) if x.variables else x - call("floor", x))


def _branch_cut(node: Expr) -> Iterator[Edge]:
    if node.op == "pow":
        base, power = node.args
        is_whole = power.op == "const" and all(not k.imag and k.real.is_integer() for k in power.entries)
        if base.is_complex and not is_whole:
            yield Edge(call("im", base))
    elif node.op in _CUT_ON_REAL_AXIS and node.args[-1].is_complex:
        yield Edge(call("im", node.args[-1]))
    elif node.op in ("atan", "asinh"):
        yield Edge(call("re", node.args[0]))


def _of_node(node: Expr, is_derivative: bool) -> Iterator[Edge]:
    match node.op:
        case "lt" | "le":
            yield from _where_equal(*node.args)
        case "eq" | "ne":  # two sides can be equal on a whole region that ends at a kink
            for part in walk(*node.args):
                yield from _of_kink(part) if part.op in KINKS else ()
                yield from _of_node(part, True) if part.op == "cell" else ()
        case "sign" | "atan2":
            yield from _where_equal(node.args[0], ZERO)
        case "floor" | "ceil":
            yield _at_whole_numbers(node.args[0])
        case "mod":
            yield _at_whole_numbers(node.args[0] / node.args[1])
        case "cell":
            yield from [_hidden_in(node)] if is_derivative else ()
        case _ if node.operation.jumps:
            yield _hidden_in(node)
        case _ if node.is_complex:
            yield from _branch_cut(node)


def _all_edges(roots: Iterable[Expr], is_derivative: bool) -> Iterator[Edge]:
    for node in walk(*roots):
        if node.op != "recurrence":
            yield from _of_node(node, is_derivative)
            continue
        jumping = [part for part in recurrence_in(node).nodes if any(_of_node(part, is_derivative))]
        if jumping and (opened := all_steps_at_once(node, jumping)):
            for part in opened:
                yield from _of_node(part, is_derivative)
        elif jumping:
            yield _hidden_in(node)


def distinct(edges: Iterable[Edge]) -> list[Edge]:
    found: dict[object, Edge] = {}
    for edge in edges:
        if edge.left is not edge.right:
            is_turned = edge.right.variables and not edge.left.variables
            key = frozenset((edge.left, edge.right)), edge.kind
            found.setdefault(key, Edge(edge.right, edge.left) if is_turned else edge)
    return list(found.values())


def edges_of(*roots: Expr, is_derivative: bool) -> list[Edge]:
    """An interpolant is continuous at its knots, but its derivatives need not be."""
    return distinct(_all_edges(roots, is_derivative))
