"""Building and recognising conditions on vectors, and negations."""

from ...model.graph.expr import ZERO, Expr, call


def negation(condition: Expr) -> Expr:
    return condition.args[0] if condition.op == "not" else call("not", condition)


def everywhere(conditions: Expr) -> Expr:
    """That every element of a vector of conditions holds."""
    return call("ne", call("least", conditions), ZERO) if conditions.size else conditions


def vector_in(condition: Expr) -> Expr | None:
    """The vector of a condition that `everywhere` made."""
    if condition.op != "ne" or condition.args[1] is not ZERO or condition.args[0].op != "least":
        return None
    [numbers] = condition.args[0].args
    return numbers.args[0] if numbers.op == "number" else None
