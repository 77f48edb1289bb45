"""The parts of a formula whose zeros matter, and how to keep their digits near the limits."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ...model.graph.expr import Expr, call, take, var, walk
from ...model.problem import Variable
from ..algebra.polynomials import proportion
from ..algebra.terms import number_in
from .distributions import ends, is_finite

# These vanish, or have a pole, only where an argument vanishes.
_TRANSPARENT = ("mul", "div", "neg", "abs", "sqrt", "cbrt", "prod", "pow")

# For each function with poles, an expression that vanishes at them.
_POLES: dict[str, Callable[[Expr], Expr]] = {
    "tan": lambda x: call("cos", x),
    "zeta": lambda s: s - 1,
    **dict.fromkeys(("gamma", "digamma"), lambda x: call("sin", math.pi * call("min", x, 0.5))),
}


def vanishing_factors(roots: Iterable[Expr]) -> list[Expr]:
    """The factors that can be zero, from inside products, powers and roots."""
    found: dict[Expr, None] = {}
    seen: set[Expr] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node.variables and node not in seen:
            seen.add(node)
            if node.op in _TRANSPARENT:
                pending += node.args[:1] if node.op == "pow" else node.args
            elif node.op != "exp" and (node.op != "take" or vanishing_factors(node.args)):
                found[node] = None
    return list(found)


def singular_factors(roots: Sequence[Expr], poles_only: bool = False) -> list[Expr]:
    """The factors of denominators; unless `poles_only`, those under roots and logarithms too."""
    bases = []
    for node in walk(*roots):
        if node.op == "div":
            bases.append(node.args[1])
        elif node.op in _POLES:
            bases.append(_POLES[node.op](node.args[0]))
        elif node.op == "pow":
            power = number_in(node.args[1])
            if power is None or power < 0 or (power % 1 and not poles_only):
                bases.append(node.args[0])
        elif node.op in ("bessely", "besselk") or (node.op in ("log", "sqrt", "expi") and not poles_only):
            bases.append(node.args[-1])
    return vanishing_factors(bases)


def gap_symbols(variable: Variable) -> tuple[Expr, Expr]:
    """Stand for x - low and high - x, which a map can compute without cancellation."""
    return var(f"$below {variable.name}", variable.size), var(f"$above {variable.name}", variable.size)


class _Coordinate(NamedTuple):
    """A variable or some of its elements, with their limits and their distances from those."""

    x: Expr
    low: Expr
    high: Expr
    below: Expr
    above: Expr


def _coordinate_in(node: Expr, variable: Variable) -> _Coordinate | None:
    whole = _Coordinate(variable.symbol, *ends(variable), *gap_symbols(variable))
    if not variable.size or node.size == variable.size:
        return whole
    for inner in walk(node):
        if inner.op == "take" and inner.args[0] is whole.x:
            return _Coordinate(*(take(part, inner.value) for part in whole))
    return None


def _in_gaps(node: Expr, coordinate: _Coordinate) -> Expr | None:
    """A multiple of end - x, or of end^2 - x^2, without its subtraction."""
    x, low, high, below, above = coordinate
    for end, gap, side in ((high, above, 1), (low, below, -1)):
        if not is_finite(end) or number_in(end) == 0:
            continue
        if scale := proportion(node, end - x):
            return scale * side * gap
        if scale := proportion(node, end**2 - x**2):
            symmetric = is_finite(low) and is_finite(high) and proportion(low, high) == -1
            return scale * below * above if symmetric else scale * side * gap * (end + x)
    return None


def gap_replacements(nodes: Iterable[Expr], variables: Sequence[Variable]) -> dict[Expr, Expr]:
    """Those of `nodes` that measure the distance to a limit, written with `gap_symbols`."""
    order = {variable.name: (k, variable) for k, variable in enumerate(variables)}
    replacements = {}
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if node.op not in ("add", "sub") or not node.variables or node.is_complex:
            continue
        _, innermost = max(order[name] for name in node.variables)
        coordinate = _coordinate_in(node, innermost)
        if coordinate and (rewritten := _in_gaps(node, coordinate)):
            replacements[node] = rewritten
        elif not all(arg.variables for arg in node.args):
            pending += node.args  # the distance may have a small constant added, as in 1 - x + 1e-20
    return replacements
