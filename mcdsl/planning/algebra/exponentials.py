"""Products with their exponentials joined into one, which overflows less and shows the whole exponent."""

import math
import sys
from collections.abc import Sequence

from ...model.graph.expr import Expr, call, product, total
from .terms import number_in, product_of


def exponent_of(node: Expr) -> Expr | None:
    """The a of exp(a), which may be spelt as a power of a positive number."""
    if node.op == "exp":
        return node.args[0]
    base = number_in(node.args[0]) if node.op == "pow" else None
    return math.log(base) * node.args[1] if base and base > 0 else None


def has_left_floats(node: Expr) -> bool:
    """Whether it is a constant that has overflowed or underflowed, as a high power may."""
    number = number_in(node)
    return number is not None and not sys.float_info.min < abs(number) < math.inf


def joined(parts: Sequence[Expr]) -> Expr:
    """The product of factors, among which a vector stands for the product of its elements."""
    exponents = [call("sum", exponent) for part in parts if (exponent := exponent_of(part))]
    return product_of(part for part in parts if not exponent_of(part)) * call("exp", total(exponents))


def joined_by_element(parts: Sequence[Expr]) -> Expr:
    exponents = filter(None, map(exponent_of, parts))
    return product(part for part in parts if not exponent_of(part)) * call("exp", total(exponents))
