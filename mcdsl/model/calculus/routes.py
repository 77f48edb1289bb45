"""Routes from a node down to a variable, along which each operation can be undone.

Given the other variables, the node is then a change of variables with a triangular Jacobian, as a path is of
its steps. So the velocity of the variable follows from any that is wanted for the node.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..graph.expr import ONE, ZERO, Expr, matmul, spread, walk, whole
from ..graph.recurrences import recurrence_in
from .forward import Tangents
from .rules import delayed, divided, multiplied, through, times
from .tapes import all_steps_at_once

_MONOTONE = ("add", "sub", "mul", "div", "neg", "exp", "expm1", "log", "log1p", "sqrt", "sinh", "asinh")


class Link(NamedTuple):
    node: Expr
    below: Expr  # the next on the route


class Route(NamedTuple):
    links: tuple[Link, ...]
    pivot: Expr  # a variable, or some of its elements

    @property
    def top(self) -> Expr:
        return self.links[0].node if self.links else self.pivot


def symbol_of(pivot: Expr) -> Expr:
    return pivot.args[0] if pivot.op == "take" else pivot


def elements_of(pivot: Expr) -> tuple[int, ...]:
    if pivot.op != "take":
        return tuple(range(pivot.size or 1))
    return pivot.picked if isinstance(pivot.picked, tuple) else (pivot.picked,)


def is_pivot(node: Expr) -> bool:
    return symbol_of(node).op == "var"


def uses(root: Expr, pivot: Expr, opaque: Collection[Expr] = ()) -> bool:
    """Other than through the opaque nodes."""
    symbol, own = symbol_of(pivot), set(elements_of(pivot))

    def is_end(node: Expr) -> bool:
        return node in opaque or is_pivot(node) or symbol.name not in node.variables

    ends = (node for node in walk(root, stop=is_end) if node not in opaque and symbol_of(node) is symbol)
    return any(not own.isdisjoint(elements_of(node)) for node in ends)


def is_monotone_in(node: Expr, below: Expr) -> bool:
    if node.op == "pow":  # a fractional power has no negative base
        power = node.args[1]
        return (
            power.op == "const"
            and not node.is_complex
            and not any(each.real.is_integer() for each in power.entries)
        )
    is_divisor = node.op == "div" and below is node.args[1]  # which has a pole, unless it keeps its sign
    return node.op in _MONOTONE and not node.is_complex and (below.op == "exp" or not is_divisor)


def _can_undo(node: Expr, below: Expr) -> bool:
    if node.size != below.size:
        return False
    if node.op == "matmul":
        return bool(np.linalg.matrix_rank(np.array(node.matrix)) == node.size)
    if node.op == "product":
        return node.dimensions == (node.size, node.size, 1) and below is node.args[1]
    return node.op in ("cumsum", "cumprod") or is_monotone_in(node, below)


def route_to(top: Expr, pivot: Expr, opaque: Collection[Expr] = ()) -> Route | None:
    """None unless there is just one way down."""
    links, node, opaque = [], top, set(opaque)
    while node is not pivot:
        if node.op == "recurrence":
            loop = recurrence_in(node)
            is_first_order = len(loop.states) == 1 and not uses(node.args[0], pivot, opaque)
            opened = all_steps_at_once(node, loop.following) if is_first_order else None
            if not opened or opened[0].size != node.size:
                return None
            below = opened[0]
            opaque.add(node)  # a step may use the earlier ones in any way
        else:
            ways = [arg for arg in node.args if uses(arg, pivot, opaque)]
            if len(ways) != 1 or not _can_undo(node, ways[0]):
                return None
            [below] = ways
        links.append(Link(node, below))
        node = below
    return Route(tuple(links), pivot)


def slope_of(link: Link) -> Expr | None:
    """The diagonal of its Jacobian. None for a product by a matrix."""
    node, below = link
    if node.op == "product":
        return None
    if node.op == "cumprod":
        return delayed(node, ONE)
    return through(node, node.args.index(below), ONE) if node.operation.kind == "elementwise" else ONE


def wanted_below(link: Link, wanted: Expr, tangent: Tangents) -> Expr:
    """The velocity of the next node, for this one to have that which is wanted."""
    node, below = link
    if node.op == "recurrence":
        return wanted
    if node.op == "product":
        rest = wanted - multiplied(tangent(node.args[0]), below, *node.dimensions)
        operands = node.args[0], spread(rest, node.size)
        return ZERO if rest is ZERO else whole("solve", operands, (node.size, 1), node.size)
    if node.operation.kind == "elementwise":
        for k, arg in enumerate(node.args):
            if arg is not below and tangent(arg) is not ZERO:
                wanted -= through(node, k, tangent(arg))
        slope = through(node, node.args.index(below), ONE)
        if wanted is ZERO:
            return ZERO
        return divided(wanted, slope) if slope.size and slope.variables else wanted / slope
    if wanted is ZERO:
        return ZERO
    if node.op == "matmul":
        return matmul(np.linalg.inv(np.array(node.matrix)).tolist(), spread(wanted, node.size))
    relative = wanted / node if node.op == "cumprod" else wanted
    if relative.size:
        steps = relative - delayed(relative, ZERO)
    else:
        steps = delayed(spread(ZERO, node.size), relative)
    return times(steps, below) if node.op == "cumprod" else steps
