"""A cap on the work of expansion, counted rather than clocked so that every machine agrees."""

from ...diagnostics import Span
from ...syntax.limits import MAX_STEPS
from ..graph.expr import Expr

_ELEMENTS_IN_A_STEP = 20
_STEPS_IN_A_FOLD = 3


class Exhausted(Exception):
    """Ends the checking of the whole problem."""

    def __init__(self, span: Span) -> None:
        self.span = span


class Budget:
    def __init__(self) -> None:
        self._left = float(MAX_STEPS)

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def spend(self, span: Span, steps: float = 1, elements: int = 0) -> None:
        self._left -= steps + elements / _ELEMENTS_IN_A_STEP
        if self._left < 0:
            raise Exhausted(span)

    def pay_for(self, expr: Expr, span: Span, operations: int = 1) -> None:
        listed = expr.size if expr.op in ("const", "take") else 0
        names = len(expr.variables) + len(expr.params)
        steps = _STEPS_IN_A_FOLD if expr.op == "const" else 1
        self.spend(span, steps * operations, listed * operations + 2 * names)
