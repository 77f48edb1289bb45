"""Whether a weight multiplies the distributions of its variables, as a likelihood does, or replaces them."""

from collections import Counter

from ...model.graph.expr import Expr
from ...model.problem import Problem
from ..algebra.terms import quotient_parts


def counted_factors(expr: Expr) -> list[Counter[Expr]]:
    """Those above the line, and those below."""
    return [Counter(side) for side in quotient_parts(expr)]


def _is_likelihood(problem: Problem) -> bool:
    """Whether the weight is a factor of some output."""
    varying = [{factor for factor in side if factor.variables} for side in counted_factors(problem.weight)]
    return any(
        all(own <= side.keys() for own, side in zip(varying, counted_factors(output), strict=True))
        for output in problem.outputs.values()
    )


def has_priors(problem: Problem) -> bool:
    return problem.weighs_integrand or (problem.method_entry.is_chained and _is_likelihood(problem))
