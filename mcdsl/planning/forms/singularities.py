"""The parts of a formula whose zeros matter, and how to keep their digits near the limits."""

import math
from collections.abc import Callable, Iterable, Sequence

from ...model.graph.expr import Expr, call, take, var, walk
from ...model.problem import Variable
from ..algebra.polynomials import proportion
from ..algebra.terms import number_in
from .distributions import ends, is_finite

_TRANSPARENT = ("mul", "div", "neg", "abs", "sqrt", "cbrt", "prod", "pow")


_POLES: dict[str, Callable[[Expr], Expr]] = {
    "tan": lambda x: call("cos", x),
    "zeta": lambda s: s - 1,
    **dict.fromkeys(("gamma", "digamma"), lambda x: call("sin", math.pi * call("min", x, 0.5))),
}


def vanishing_factors(roots: Iterable[Expr]) -> list[Expr]:
    found: dict[Expr, None] = {}
    seen, pending = set[Expr](), list(roots)
    while pending:
        node = pending.pop()
        if node.variables and node not in seen:
            seen.add(node)
            if node.op in _TRANSPARENT:
                pending += node.args[:1] if node.op == "pow" else node.args
            elif node.op != "exp":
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
        elif node.op in ("bessely", "besselk") or (node.op in ("log", "sqrt") and not poles_only):
            bases.append(node.args[-1])
    return vanishing_factors(bases)


def gap_symbols(variable: Variable) -> tuple[Expr, Expr]:
    """Stand for x - low and high - x, which a map can compute without cancellation."""
    return var(f"$below {variable.name}", variable.size), var(f"$above {variable.name}", variable.size)


def _in_gaps(node: Expr, x: Expr, limits: Sequence[Expr], gaps: Sequence[Expr]) -> Expr | None:
    low, high = limits
    for end, gap, side in ((high, gaps[1], 1), (low, gaps[0], -1)):
        if not is_finite(end) or number_in(end) == 0:
            continue
        if scale := proportion(node, end - x):
            return scale * side * gap
        if scale := proportion(node, end**2 - x**2):
            symmetric = is_finite(low) and is_finite(high) and proportion(low, high) == -1
            return scale * gaps[0] * gaps[1] if symmetric else scale * side * gap * (end + x)
    return None


def gap_replacements(nodes: Iterable[Expr], variables: Sequence[Variable]) -> dict[Expr, Expr]:
    """Those of `nodes` that measure the distance to a limit, written with `gap_symbols`."""
    order = {variable.name: (k, variable) for k, variable in enumerate(variables)}
    replacements = {}
    for node in nodes:
        if node.op not in ("add", "sub") or not node.variables or node.is_complex:
            continue
        variable = max(order[name] for name in node.variables)[1]
        parts = (variable.symbol, *ends(variable), *gap_symbols(variable))
        if variable.size and node.size != variable.size:
            picked = next((n.value for n in walk(node) if n.op == "take" and n.args[0] is parts[0]), None)
            if picked is None:
                continue
            parts = tuple(take(part, picked) for part in parts)  # type: ignore[assignment]
        if rewritten := _in_gaps(node, parts[0], parts[1:3], parts[3:]):
            replacements[node] = rewritten
    return replacements
