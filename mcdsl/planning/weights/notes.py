"""What the planner has to say about its work, in a form that can be set as text or as mathematics."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...model.graph.expr import Expr


@dataclass(frozen=True)
class Equation:
    label: str
    symbol: str  # the left side: plain letters, brackets and slashes
    value: Expr
    names: Mapping[Expr, str] = field(default_factory=dict)


Note = str | Equation
