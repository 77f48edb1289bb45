"""Strength reduction: rewrites that make a kernel cheaper without changing what it means.

Whole powers are taken by the binary method (Knuth, The Art of Computer Programming, volume 2, 4.6.3).
"""

from collections.abc import Sequence

from ..model.graph.expr import ONE, Expr, call, rewrite
from ..planning.algebra.terms import is_nonnegative, number_in

LARGEST_MULTIPLIED_POWER = 32  # up to here the products cost less than one call of `pow`
MODERATE_RANGE = (1e-100, 1e100)  # constants within it can be inverted or gathered, far from overflow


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


def _is_moderate(number: float) -> bool:
    return MODERATE_RANGE[0] < abs(number) < MODERATE_RANGE[1]


def _lowered_power(node: Expr) -> Expr:
    """Small whole and half-whole powers become products and square roots."""
    base, exponent = node.args
    power = number_in(exponent)
    if not (power and abs(power) <= LARGEST_MULTIPLIED_POWER and (2 * power).is_integer()):
        return node
    if base.op == "sqrt" and power % 2 == 0 and is_nonnegative(base.args[0]):
        return _power(base.args[0], power / 2)
    return _power(base, power)


def _lowered_quotient(node: Expr) -> Expr:
    numerator, denominator = node.args
    divisor = number_in(denominator)
    if divisor is not None and _is_moderate(divisor):
        return _lowered(numerator * (1 / divisor))
    if _is_reciprocal(numerator):
        return 1 / (numerator.args[1] * denominator)
    return node


def _lowered_product(node: Expr) -> Expr:
    left, right = node.args
    if left is not right and _is_reciprocal(left):
        return right / left.args[1]
    if left is not right and _is_reciprocal(right):
        return left / right.args[1]
    return _with_factors_gathered(node)


def _with_factors_gathered(node: Expr) -> Expr:
    """a * (b * x) as (a * b) * x, where a and b do not vary."""
    outer = _scaled(node)
    inner = _scaled(outer[1]) if outer else None
    if not (outer and inner):
        return node
    factor = outer[0] * inner[0]
    number = number_in(factor)
    return factor * inner[1] if number is None or _is_moderate(number) else node


def _lowered(node: Expr) -> Expr:
    if not node.variables:
        return node
    match node.op:
        case "pow":
            return _lowered_power(node)
        case "div":
            return _lowered_quotient(node)
        case "mul":
            return _lowered_product(node)
        case "neg":
            return _with_factors_gathered(node)
    return node


def lowered(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """Small powers become products, and constant factors are gathered."""
    return rewrite(roots, _lowered)
