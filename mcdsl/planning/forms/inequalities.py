"""An inequality as a conjunction of plainer ones, with its outer functions undone.

Sums and multiples are moved to the other side, monotone functions are inverted, and `max`, `min` and `abs`
become one inequality for each case. Where none of these functions is reached, it stays as written. The rules
are school algebra; their order is our own. A comparison with a NaN is false, so undoing a function with a
limited domain adds that domain to the conjunction.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...model.graph.expr import FALSE, ONE, ZERO, Expr, call, is_far
from ...model.graph.operations import Op
from ..algebra.logic import everywhere
from ..algebra.terms import number_in
from .domains import domain_of, is_defined
from .facts import Facts, is_whole_number

DEEPEST_TERM = 6  # sums and products that are looked through for a function; the search doubles with each


class Monotone(NamedTuple):
    inverse: Callable[[Expr], Expr]
    low: float = -math.inf  # the ends of its range
    high: float = math.inf
    rises: bool = True


MONOTONE: dict[Op, Monotone] = {
    "exp": Monotone(partial(call, "log"), 0),
    "expm1": Monotone(partial(call, "log1p"), -1),
    "log": Monotone(partial(call, "exp")),
    "log1p": Monotone(partial(call, "expm1")),
    "sqrt": Monotone(lambda y: y**2, 0),
    "cbrt": Monotone(lambda y: y**3),
    "sinh": Monotone(partial(call, "asinh")),
    "asinh": Monotone(partial(call, "sinh")),
    "acosh": Monotone(partial(call, "cosh"), 0),
    "tanh": Monotone(partial(call, "atanh"), -1, 1),
    "atanh": Monotone(partial(call, "tanh")),
    "asin": Monotone(partial(call, "sin"), -math.pi / 2, math.pi / 2),
    "acos": Monotone(partial(call, "cos"), 0, math.pi, rises=False),
    "atan": Monotone(partial(call, "tan"), -math.pi / 2, math.pi / 2),
    "erf": Monotone(partial(call, "erfinv"), -1, 1),
    "erfc": Monotone(partial(call, "erfcinv"), 0, 2, rises=False),
    "erfinv": Monotone(partial(call, "erf")),
    "erfcinv": Monotone(partial(call, "erfc"), rises=False),
}
_SWITCHES = ("abs", "min", "max", "least", "greatest")


class _Side(NamedTuple):
    """An inequality, seen from the side that is being undone."""

    op: Op
    node: Expr
    bound: Expr
    is_below: bool

    def moved(self, node: Expr, bound: Expr, turns: bool = False) -> "_Side":
        return _Side(self.op, node, bound, self.is_below != turns)

    @property
    def condition(self) -> Expr:
        pair = (self.node, self.bound) if self.is_below else (self.bound, self.node)
        return call(self.op, *pair)


def _domain(node: Expr, facts: Facts) -> list[Expr]:
    return [call("le", a, b) for a, b in domain_of(node) if not facts.is_at_most(a, b)]


def _is_representable(bound: Expr, image: Expr, facts: Facts) -> bool:
    """Whether inverting a constant bound has neither overflowed nor underflowed."""
    if is_far(image):
        return False
    if image.variables or not (bound.params or image.op == "const"):
        return True
    size = call("abs", image)
    is_normal = call("lt", sys.float_info.min, size)
    is_root = call("or", call("eq", bound, ZERO), call("eq", bound, ONE))  # where an inverse may be 0
    return facts.grants(call("and", call("lt", size, math.inf), call("or", is_normal, is_root)))


def _is_in_range(bound: Expr, function: Monotone, facts: Facts) -> bool:
    if function.low > -math.inf and not facts.is_positive(bound - function.low):
        return False
    return function.high == math.inf or facts.is_positive(function.high - bound)


def _inverted(side: _Side, function: Monotone, argument: Expr, facts: Facts) -> list[Expr] | None:
    if not _is_in_range(side.bound, function, facts):
        return None
    image = function.inverse(side.bound)
    if not _is_representable(side.bound, image, facts):
        return None
    return [side.moved(argument, image, turns=not function.rises).condition, *_domain(side.node, facts)]


def _without_power(side: _Side, facts: Facts) -> list[Expr] | None:
    base, exponent = side.node.args
    if not base.variables:
        if not facts.is_positive(base):
            return None
        return [side.moved(call("exp", call("log", base) * exponent), side.bound).condition]
    power = number_in(exponent)
    if exponent.variables or (power == 2 and side.bound.variables):  # a quadratic is read as it is
        return None
    rises = facts.is_positive(exponent)
    if not (rises or (facts.is_positive(-exponent) and facts.is_nonzero(base))):
        return None
    function = Monotone(lambda y: y ** (1 / exponent), 0, rises=rises)
    is_fractional = power is not None and not power.is_integer()
    is_odd = power is not None and power > 0 and power % 2 == 1
    if is_fractional or is_odd or facts.is_at_most(ZERO, base):
        return _inverted(side, function, base, facts)
    if power is not None and power % 2 == 0 and side.is_below == rises:
        return _inverted(side, function, call("abs", base), facts)
    return None


def _without_switch(side: _Side, facts: Facts) -> list[Expr] | None:
    node = side.node
    if node.op == "abs" and facts.is_at_most(ZERO, node.args[0]):
        return [side.moved(node.args[0], side.bound).condition]
    if node.op == "abs":
        argument = node.args[0]
        cases = [side.moved(argument, side.bound), side.moved(argument, -side.bound, turns=True)]
    else:
        cases = [side.moved(arg, side.bound) for arg in node.args]
    is_along = node.op in ("least", "greatest")
    if is_along and side.bound.size:
        return None
    conditions = [case.condition for case in cases]
    if side.is_below == (node.op in ("abs", "max", "greatest")):
        return [everywhere(conditions[0])] if is_along else conditions
    possible = [condition for condition in conditions if condition is not FALSE]
    return possible if len(possible) == 1 and not is_along else None


def _without_positive_factor(side: _Side, facts: Facts) -> list[Expr] | None:
    """Only the sign of a product or a quotient matters beside 0."""
    first, last = side.node.args
    for own, other in ((first, last), (last, first)):
        keeps_sign = side.node.op == "mul" or own is first
        if keeps_sign and other.variables and facts.is_positive(other) and is_defined(other, facts):
            return [side.moved(own, ZERO).condition]
    return None


def _without_function(side: _Side, facts: Facts) -> list[Expr] | None:
    node = side.node
    if node.op in _SWITCHES:
        return _without_switch(side, facts)
    if node.op == "pow":
        return _without_power(side, facts)
    if node.op in MONOTONE:
        return _inverted(side, MONOTONE[node.op], node.args[0], facts)
    if node.op in ("mul", "div") and side.bound is ZERO:
        return _without_positive_factor(side, facts)
    if node.op == "div" and node.args[1].variables:
        top, bottom = node.args
        frees_innermost = not side.bound.variables or facts.rank(bottom) == facts.rank(node)
        if frees_innermost and facts.is_positive(bottom):
            return [side.moved(top, side.bound * bottom).condition]
    return None


def _operand_alone(side: _Side, index: int, facts: Facts) -> _Side | None:
    """With the other operand of a sum or a product moved across."""
    node, bound = side.node, side.bound
    if node.op == "neg":
        return side.moved(node.args[0], -bound, turns=True)
    own, other = node.args[index], node.args[1 - index]
    if node.op == "add":
        return side.moved(own, bound - other)
    if node.op == "sub":
        return side.moved(own, other - bound, turns=True) if index else side.moved(own, bound + other)
    if (node.op == "div" and index) or (other.variables and bound is ZERO):
        return None
    rises = facts.is_positive(other)
    if not rises and (other.variables or not facts.is_positive(-other)):
        return None
    moved = ZERO if bound is ZERO else call("div" if node.op == "mul" else "mul", bound, other)
    return side.moved(own, moved, turns=not rises)


def _undone(side: _Side, facts: Facts, depth: int = DEEPEST_TERM) -> list[Expr] | None:
    """A function is undone only to free the innermost variable, whose limit the inequality can then be."""
    node = side.node
    if not node.variables or any(arg.is_complex for arg in node.args):
        return None
    is_outer_switch = node.op in _SWITCHES and depth == DEEPEST_TERM
    if not is_outer_switch and facts.rank(node) <= facts.rank(side.bound):
        return None
    with facts.attempt() as results:
        if found := _without_function(side, facts):
            results.append(found)
            return found
    if not depth or node.op not in ("add", "sub", "neg", "mul", "div"):
        return None
    for index, operand in enumerate(node.args):
        if operand.variables and operand.args:
            with facts.attempt() as results:
                inner = _operand_alone(side, index, facts)
                if inner and (found := _undone(inner, facts, depth - 1)):
                    results.append(found)
                    return found
    return None


def _on_both_sides(op: Op, small: Expr, large: Expr, facts: Facts) -> list[Expr] | None:
    """f(a) < f(b) for a monotone f."""
    if small.op != large.op or any(arg.is_complex for arg in small.args + large.args):
        return None
    if small.op in MONOTONE:
        rises = MONOTONE[small.op].rises
    elif small.op == "pow" and small.args[1] is large.args[1] and (number_in(small.args[1]) or 0) > 0:
        exponent = small.args[1]
        is_even = is_whole_number(exponent / 2)
        if is_even and not all(facts.is_at_most(ZERO, each.args[0]) for each in (small, large)):
            return None
        rises = True
    else:
        return None
    inner = _Side(op, small.args[0], large.args[0], is_below=rises)
    return [inner.condition, *_domain(small, facts), *_domain(large, facts)]


def plainer(inequality: Expr, facts: Facts) -> list[Expr] | None:
    """Conditions that all hold just where it does, with one function fewer. None if it is plain already."""
    op, (small, large) = inequality.op, inequality.args
    return (
        _on_both_sides(op, small, large, facts)
        or _undone(_Side(op, small, large, is_below=True), facts)
        or _undone(_Side(op, large, small, is_below=False), facts)
    )
