"""Where functions have a real value, and whether an expression has one throughout a form's domain."""

import cmath
import math
from collections.abc import Iterable
from functools import lru_cache

from ...model.graph.expr import ZERO, Expr, const, walk
from ...model.graph.operations import Op
from ..algebra.polynomials import proportion
from ..algebra.terms import conjuncts
from .facts import Facts, is_whole_number

MOST_KNOWN = 16  # inequalities of one condition; each is compared with every function's domain
DEEPEST_BRANCH = 4  # of nested `if`s whose conditions are taken into account; it bounds the recursion
REMEMBERED_ORDERS = 512  # the branches of a derivative ask the same few questions many times

Order = tuple[Expr, Expr]  # the first is at most the second

# The least and the greatest last argument. A pole at a single point does not count.
DOMAINS: dict[Op, tuple[float, float]] = {
    "sqrt": (0, math.inf),
    "log": (0, math.inf),
    "log1p": (-1, math.inf),
    "asin": (-1, 1),
    "acos": (-1, 1),
    "acosh": (1, math.inf),
    "atanh": (-1, 1),
    "erfinv": (-1, 1),
    "erfcinv": (0, 2),
    "loggamma": (0, math.inf),
    "gammainc": (0, math.inf),
    "gammaincc": (0, math.inf),
    "betainc": (0, 1),
    "lambertw": (-1 / math.e, math.inf),
    "hyp2f1": (-math.inf, 1),
    "besselj": (0, math.inf),
    "bessely": (0, math.inf),
    "besseli": (0, math.inf),
    "besselk": (0, math.inf),
    "ellipk": (-math.inf, 1),
    "ellipe": (-math.inf, 1),
    "ellipf": (-math.inf, 1),
    "ellipeinc": (-math.inf, 1),
    "assoc_legendre": (-1, 1),
}
_WITH_POLES = ("gamma", "digamma", "zeta", "loggamma", "log", "expi", "bessely", "besselk")


def domain_of(node: Expr) -> list[Order]:
    """What must hold for this operation to have a real value."""
    if node.is_complex or (node.op in ("besselj", "besseli") and is_whole_number(node.args[0])):
        return []
    if node.op == "pow":
        return [] if is_whole_number(node.args[1]) else [(ZERO, node.args[0])]
    low, high = DOMAINS.get(node.op, (-math.inf, math.inf))
    orders = []
    if low > -math.inf:
        orders.append((const(low), node.args[-1]))
    if high < math.inf:
        orders.append((node.args[-1], const(high)))
    return orders


def orders_in(condition: Expr, holds: bool = True) -> frozenset[Order]:
    """What follows from a condition's holding, or from its failing where its sides have values."""
    if holds:
        inequalities = [each for each in conjuncts(condition) if each.op in ("lt", "le")]
        return frozenset((each.args[0], each.args[1]) for each in inequalities[:MOST_KNOWN])
    return frozenset([(condition.args[1], condition.args[0])] if condition.op in ("lt", "le") else [])


@lru_cache(maxsize=REMEMBERED_ORDERS)
def _is_among(order: Order, known: frozenset[Order]) -> bool:
    a, b = order
    return any((proportion(b - a, large - small) or 0) > 0 for small, large in known)


def _follow(orders: Iterable[Order], facts: Facts, known: frozenset[Order]) -> bool:
    return all(_is_among(order, known) or facts.is_at_most(*order) for order in orders)


def _is_finite(node: Expr, facts: Facts) -> bool:
    """Whether it stays off its poles, where a product with 0 would have no value."""
    if node.op in ("div", "mod"):
        return facts.is_nonzero(node.args[1])
    if node.op == "pow":
        base, power = node.args
        is_power_nonnegative = not power.is_complex and not power.params and facts.is_at_most(ZERO, power)
        return is_power_nonnegative or facts.is_nonzero(base) or facts.is_positive(power)
    if node.op in _WITH_POLES and node.args[-1].variables:
        argument = node.args[-1]
        return facts.is_nowhere_flat(argument) or (node.op != "zeta" and facts.is_positive(argument))
    return True


def is_defined(
    root: Expr, facts: Facts, known: frozenset[Order] = frozenset(), depth: int = DEEPEST_BRANCH
) -> bool:
    """Whether it is a number, not a NaN or a pole, at almost every point where the `known` orders hold."""
    for node in walk(root, stop=lambda node: node.is_condition or (node.op == "if" and depth > 0)):
        if node.op == "if" and depth:
            condition, then, otherwise = node.args
            is_decisive = all(is_defined(side, facts, known, 0) for side in condition.args)
            failing = orders_in(condition, holds=False) if is_decisive else frozenset()
            for branch, orders in ((then, orders_in(condition)), (otherwise, failing)):
                if not is_defined(branch, facts, known | orders, depth - 1):
                    return False
        elif node.op == "const":
            if not all(map(cmath.isfinite, node.entries)):
                return False
        elif not (_follow(domain_of(node), facts, known) and _is_finite(node, facts)):
            return False
    return True
