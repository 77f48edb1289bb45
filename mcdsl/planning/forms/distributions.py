"""What follows for a variable from its law. The laws themselves are in model/laws."""

from ...model.graph.expr import Expr, walk
from ...model.graph.show import show
from ...model.laws.joint import SOUND_COVARIANCE
from ...model.laws.law import HALF_LINE, INFINITY, LINE, MINUS_INFINITY, is_finite
from ...model.laws.table import LAWS
from ...model.problem import Variable

__all__ = [
    "HALF_LINE",
    "INFINITY",
    "LINE",
    "MINUS_INFINITY",
    "condition_text",
    "conditions",
    "ends",
    "is_finite",
    "is_independent",
]


def ends(variable: Variable) -> tuple[Expr, Expr]:
    if variable.kind == "range":
        return variable.args[0], variable.args[1]
    return LAWS[variable.kind].ends(variable.args)


def is_independent(variable: Variable) -> bool:
    """Whether its limits or its distribution are free of the other variables."""
    return not any(arg.variables for arg in variable.args)


def conditions(variable: Variable) -> list[Expr]:
    """What must hold of a distribution's arguments."""
    return [] if variable.kind == "range" else LAWS[variable.kind].conditions(variable.args)


def condition_text(condition: Expr) -> str:
    """For a message about one of `conditions`."""
    is_of_covariance = any(node.op == "covariance_factor" for node in walk(condition))
    return SOUND_COVARIANCE if is_of_covariance else show(condition)
