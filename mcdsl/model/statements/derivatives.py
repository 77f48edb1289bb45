"""The outputs that `derivative` asks for, added to a problem."""

from collections.abc import Sequence
from dataclasses import replace

from ...syntax.source import shorten
from ..expansion.derivatives import Request, refusal
from ..expansion.expander import Expander
from ..findings import Findings
from ..graph.expr import ZERO, Expr, call, rewrite, var, walk
from ..problem import Assumption, Problem

_ONE_SIDED = "the slopes on the two sides can differ there; move the parameter a little"


def _integrand(
    problem: Problem, integrand: Expr, request: Request, expander: Expander, is_last: bool
) -> tuple[Expr, list[Assumption]]:
    from ..calculus.rules import NotDifferentiable

    if problem.envelope and problem.method_entry.counts_hits:
        raise NotDifferentiable("the envelope does not bound it", "remove `envelope`, or use another method")
    from ..calculus.integrals import Differentiator, parameter_seeds

    seeds = parameter_seeds(request.parameter, problem.params)
    subject = f"the derivative by `{shorten(request.parameter)}`"
    assumptions: list[Assumption] = []

    def is_true(condition: Expr) -> bool:
        return all(expander.parameters.values_of(condition, request.span))

    def holds(conditions: Sequence[Expr]) -> bool:
        if not all(map(is_true, conditions)):
            return False
        message, hint = f"{subject} relies on signs that these values change", "compile again with them"
        assumptions.extend(Assumption(each, message, hint, "no-derivative", "derive") for each in conditions)
        return True

    differentiate = Differentiator(problem.variables, problem.cut, seeds, holds)
    found = differentiate(integrand, is_derivative=request.order > 1, is_last=is_last)
    expander.budget.spend(request.span, sum(1 for _ in walk(found)))
    for gap, reason in differentiate.provisos.items():
        if not is_true(gap):
            raise NotDifferentiable(reason, _ONE_SIDED)
        message = f"{subject} cannot be found: {reason}"
        assumptions.append(Assumption(call("ne", gap, ZERO), message, _ONE_SIDED, "no-derivative", "derive"))
    return found, [each for each in assumptions if each.holds.params]


def with_derivatives(problem: Problem, expander: Expander, findings: Findings) -> Problem:
    requests = expander.derivatives.requests
    if not requests or findings.found:
        return problem
    from ..calculus.rules import NotDifferentiable

    integrands, assumptions = dict(problem.outputs), list(problem.assumptions)
    sources = dict(problem.outputs)  # the forms that can be differentiated again
    for name, request in requests.items():
        forms = [(integrands, True)]
        if any(each.output == name for each in requests.values()):
            forms.insert(0, (sources, False))
        with findings.collecting():
            try:
                for found, is_last in forms if request.output in sources else ():
                    found[name], own = _integrand(
                        problem, sources[request.output], request, expander, is_last
                    )
                    assumptions += own
            except NotDifferentiable as fault:
                raise refusal(
                    f"`{shorten(request.output)}`", request.parameter, fault, request.span
                ) from None
    zeros = {var(name): ZERO for name in requests if integrands.get(name) is ZERO}
    image = rewrite(list(problem.derived.values()), replacements=zeros)
    derived = {name: image[value] for name, value in problem.derived.items()}
    used = {*problem.outputs}.union(*(value.variables for value in derived.values()))
    outputs = {name: integrand for name, integrand in integrands.items() if name in used}
    return replace(problem, outputs=outputs, derived=derived, assumptions=tuple(dict.fromkeys(assumptions)))
