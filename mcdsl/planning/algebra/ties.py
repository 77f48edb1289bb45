"""Rounding of what takes only separate values, as in floor(k / 2) or mod(k, 2) for a whole number k.

Such an argument sits exactly on a step, at many points. Wide numbers would take the whole step for round-off,
so the result is marked as exact: it is what floats make of it, as a comparison is.
"""

from collections.abc import Callable

from ...model.graph.expr import Expr, call

_ROUNDINGS = ("floor", "ceil", "mod")
_STEPS = ("floor", "ceil", "sign", "poisson_quantile", "binomial_quantile")


def marking_ties() -> Callable[[Expr], Expr]:
    """A rule for one `rewrite`, which meets each node after its arguments."""
    stepwise: set[Expr] = set()

    def rule(node: Expr) -> Expr:
        is_of_steps = bool(node.args) and all(arg in stepwise or not arg.variables for arg in node.args)
        if is_of_steps and node.variables and node.op in _ROUNDINGS:
            node = call("exactly", node)
        if is_of_steps or node.is_condition or node.op in _STEPS:
            stepwise.add(node)
        return node

    return rule
