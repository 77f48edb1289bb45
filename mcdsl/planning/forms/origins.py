"""Differences keep their digits far from the origin.

A variable is placed as origin + offset. Then x - c is formed as (origin - c) + offset, in which the large
numbers cancel before the offset is rounded to their spacing.
"""

from collections.abc import Collection
from typing import NamedTuple

from ...model.graph.expr import ZERO, Expr, call, take


class _Position(NamedTuple):
    origin: Expr  # it does not vary
    offset: Expr


def _position(node: Expr, placed: Collection[Expr]) -> _Position | None:
    if not node.variables:
        return _Position(node, ZERO)
    if node.op == "take":
        whole = _position(node.args[0], placed)
        return whole and _Position(take(whole.origin, node.value), take(whole.offset, node.value))
    if node not in placed or node.op not in ("add", "sub") or node.args[0].variables:
        return None
    origin, distance = node.args
    return _Position(origin, distance if node.op == "add" else -distance)


def with_origins_cancelled(node: Expr, placed: Collection[Expr]) -> Expr:
    """A rule for `rewrite`. `placed` holds what the variables have been replaced by."""
    if node.op not in ("add", "sub") or not node.variables:
        return node
    left, right = (_position(arg, placed) for arg in node.args)
    if left is None or right is None:
        return node
    moved = call(node.op, left.origin, right.origin) + call(node.op, left.offset, right.offset)
    return moved if moved.size == node.size else node
