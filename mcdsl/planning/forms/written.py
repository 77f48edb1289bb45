"""The integrand as the user wrote it, before any normal form or transform. Charts are held to it."""

from typing import NamedTuple

from ...model.graph.expr import ZERO, Expr, all_of, call, total, walk
from ...model.laws.table import LAWS
from ...model.problem import Problem, Variable
from .distributions import ends, is_finite
from .form import over_elements


class Written(NamedTuple):
    """In the user's variables."""

    rows: tuple[Expr, ...]  # the outputs, then the first times each histogram's value; 0 outside the domain
    log_density: Expr  # of all the distributions
    edges: tuple[Expr, ...]  # a comparison changes where one of these is zero


def _within_limits(variable: Variable) -> Expr:
    """Limits may be in either order."""
    low, high = ends(variable)
    if not is_finite(low) and not is_finite(high):
        return all_of([])
    x = variable.symbol
    holds = call("and", call("le", call("min", low, high), x), call("le", x, call("max", low, high)))
    return call("lt", ZERO, call("least", holds)) if holds.size else holds


def _log_density(variable: Variable) -> Expr:
    each = LAWS[variable.kind].log_density(variable.symbol, variable.args)
    return each if LAWS[variable.kind].is_joint else over_elements("sum", each, variable.size)


def _edge(node: Expr) -> Expr | None:
    if node.op == "sign":
        return node.args[0]
    if node.op in ("lt", "le", "eq", "ne"):
        gap = node.args[0] - node.args[1]
        return call("abs", gap) if gap.is_complex else gap
    return None


def as_written(problem: Problem) -> Written:
    inside = all_of([*map(_within_limits, problem.variables), problem.cut])
    outputs = list(problem.outputs.values())
    binned = [histogram.expression * outputs[0] for histogram in problem.histograms]
    rows = tuple(call("if", inside, each, ZERO) for each in (*outputs, *binned))
    edges = filter(None, (_edge(node) for node in walk(*rows) if node.variables))
    return Written(
        rows=rows,
        log_density=total(_log_density(each) for each in problem.variables if each.kind != "range"),
        edges=tuple(dict.fromkeys(edges)),
    )
