"""`derivative(value, parameter)`: the chain rule over the outputs, whose derivatives are outputs too."""

from typing import TYPE_CHECKING, NamedTuple

from ...diagnostics import Span
from ...runtime.core.auxiliary import auxiliary_name
from ...syntax import tree
from ...syntax.source import shorten
from ..findings import Invalid
from ..graph.expr import Expr, as_number, var
from ..names.scope import Scope
from .outputs import OUTPUT_MARK
from .parameters import Parameters

if TYPE_CHECKING:
    from ..calculus.rules import NotDifferentiable

HIGHEST_ORDER = 4  # each order makes the formula several times larger


class Request(NamedTuple):
    output: str
    parameter: str
    span: Span
    order: int


def refusal(what: str, parameter: str, fault: "NotDifferentiable", span: Span) -> Invalid:
    message = f"the derivative of {what} by `{shorten(parameter)}` cannot be found: {fault.reason}"
    return Invalid("no-derivative", message, span, fault.hint)


class Derivatives:
    def __init__(self, scope: Scope, parameters: Parameters) -> None:
        self._scope, self._parameters = scope, parameters
        self.requests: dict[str, Request] = {}  # by the name of the new output, each after what it needs

    def _parameter(self, written: tree.Node, value: Expr) -> str:
        if value.op == "param":
            return value.name
        symbol = self._scope.names.get(written.key) if isinstance(written, tree.Name) else None
        name = shorten(symbol.name.text) if symbol else ""
        if symbol and symbol.kind == "param":
            message = f"`{name}` is compiled in, as a size or an index is, so it has no derivative"
            raise Invalid(
                "no-derivative", message, written.span, "give that use a number or a `let` of its own"
            )
        hint = f"change `let {name}` to `param {name}`" if symbol and symbol.kind == "let" else ""
        raise Invalid(
            "bad-call", "the second argument of `derivative` is the name of a `param`", written.span, hint
        )

    def of(self, node: tree.Call, value: Expr, by: Expr) -> Expr:
        from ..calculus.forward import Tangents
        from ..calculus.integrals import parameter_seeds
        from ..calculus.rules import NotDifferentiable

        parameter = self._parameter(node.operands[1], by)
        seeds = parameter_seeds(parameter, list(self._parameters.declared.values()))
        for marked in sorted(value.variables):
            if not marked.startswith(OUTPUT_MARK):
                message = "`derivative` takes an output or a derived value, not a formula in the variables"
                hint = "write `integrate F = ...`, and then `derive slope = derivative(F, a)`"
                raise Invalid("bad-call", message, node.operands[0].span, hint)
            output = marked.removeprefix(OUTPUT_MARK)
            order = self.requests[output].order + 1 if output in self.requests else 1
            if order > HIGHEST_ORDER:
                raise Invalid("too-large", f"derivatives go up to the order {HIGHEST_ORDER}", node.span)
            name = auxiliary_name(output, parameter)
            self.requests.setdefault(name, Request(output, parameter, node.span, order))
            seeds[var(marked)] = var(OUTPUT_MARK + name)
        try:
            return Tangents(seeds).whole(as_number(value))
        except NotDifferentiable as fault:
            raise refusal("this", parameter, fault, node.span) from None
