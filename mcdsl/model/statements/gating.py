"""Keeps a problem's Python functions inside its domain and its cut."""

from collections.abc import Sequence
from dataclasses import replace

from ..graph.expr import TRUE, Expr, all_of, call, product, walk
from ..graph.externs import extern_names, only_where, with_gates
from ..problem import Problem, Variable


def cut_in_turn(conditions: Sequence[Expr]) -> Expr:
    """Each `where` is needed only inside those before it."""
    cut = TRUE
    for condition in conditions:
        cut = all_of([cut, only_where(cut, condition)])
    return cut


def _has_limit(variable: Variable) -> bool:
    is_infinite = (arg.op == "const" and min(map(abs, arg.entries)) == float("inf") for arg in variable.args)
    return variable.kind == "range" and not all(is_infinite)


def _domain_gate(node: Expr, variables: Sequence[Variable]) -> Expr:
    """Of the variables that the call depends on, and of those on which their limits do."""
    arguments = node.args[2:] if node.op == "extern" else node.args
    needed = {name for argument in arguments for name in argument.variables}
    gates = []
    for variable in reversed(variables):
        if variable.name in needed:
            needed.update(*(arg.variables for arg in variable.args))
            if _has_limit(variable):
                gates.append(call("prod", call("between", variable.symbol, *variable.args)))
    return product(gates)


def _inside_domain(roots: Sequence[Expr], variables: Sequence[Variable]) -> dict[Expr, Expr]:
    return with_gates(roots, lambda node: _domain_gate(node, variables))


def with_calls_gated(problem: Problem) -> Problem:
    counted = [*problem.outputs.values(), problem.weight, *(each.expression for each in problem.histograms)]
    counted += filter(None, [problem.envelope])
    limits = [arg for variable in problem.variables for arg in variable.args]
    ends = [end for each in problem.histograms for end in (each.low, each.high)]
    names = extern_names(*counted, problem.cut, *limits, *ends, *problem.derived.values())
    if not names:
        return problem
    variables: list[Variable] = []
    for variable in problem.variables:
        image = _inside_domain(variable.args, variables)
        variables.append(replace(variable, args=tuple(image[arg] for arg in variable.args)))
    used = set(walk(*counted))
    named = [node for node in problem.names if node in used]
    in_cut = {root: only_where(problem.cut, root) for root in (*counted, *named)}
    image = _inside_domain([*in_cut.values(), problem.cut], variables)
    final = {root: image[each] for root, each in in_cut.items()}
    return replace(
        problem,
        externs=tuple(names),
        variables=tuple(variables),
        outputs={name: final[output] for name, output in problem.outputs.items()},
        cut=image[problem.cut],
        weight=final[problem.weight],
        envelope=problem.envelope and final[problem.envelope],
        histograms=tuple(replace(each, expression=final[each.expression]) for each in problem.histograms),
        names={final.get(node, node): name for node, name in problem.names.items()},
    )
