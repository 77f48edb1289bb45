"""Rewrites that make a kernel cheaper without changing what it means."""

from collections.abc import Sequence

from ..model.graph.expr import ONE, Expr, call, rewrite
from ..planning.algebra.terms import is_nonnegative, number_in

LARGEST_MULTIPLIED_POWER = 32


def _whole_power(base: Expr, power: int) -> Expr:
    if power < 2:
        return base
    half = _whole_power(base, power // 2)
    return half * half * base if power % 2 else half * half


def _power(base: Expr, power: float) -> Expr:
    whole = int(abs(power))
    if abs(power) == whole:
        value = _whole_power(base, whole)
    else:
        value = call("sqrt", base) * (_whole_power(base, whole) if whole else ONE)
    return value if power > 0 else 1 / value


def _is_reciprocal(node: Expr) -> bool:
    return node.op == "div" and node.args[0] is ONE


def _scaled(node: Expr) -> tuple[Expr, Expr] | None:
    """A constant factor, and the rest."""
    if node.op == "neg":
        return -ONE, node.args[0]
    if node.op == "mul" and not node.args[0].variables:
        return node.args[0], node.args[1]
    return (node.args[1], node.args[0]) if node.op == "mul" and not node.args[1].variables else None


def _lowered(node: Expr) -> Expr:
    if not node.variables or not node.args:
        return node
    left, right = node.args[0], node.args[-1]
    power = number_in(right)
    if node.op == "pow" and power and abs(power) <= LARGEST_MULTIPLIED_POWER and (2 * power).is_integer():
        is_root_squared = left.op == "sqrt" and power % 2 == 0 and is_nonnegative(left.args[0])
        return _power(left.args[0], power / 2) if is_root_squared else _power(left, power)
    if node.op == "div" and power and 1e-100 < abs(power) < 1e100:
        return _lowered(left * (1 / power))
    if node.op == "div" and _is_reciprocal(left):
        return 1 / (left.args[1] * right)
    if node.op == "mul" and left is not right and (_is_reciprocal(left) or _is_reciprocal(right)):
        return right / left.args[1] if _is_reciprocal(left) else left / right.args[1]
    if (outer := _scaled(node)) and (inner := _scaled(outer[1])):
        factor = outer[0] * inner[0]
        if factor.params or 1e-100 < abs(number_in(factor) or 1) < 1e100 and number_in(factor) != 0:
            return factor * inner[1]
    return node


def lowered(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """Small powers become products, and constant factors are gathered."""
    return rewrite(roots, _lowered)
