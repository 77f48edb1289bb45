"""`expect` statements."""

import cmath

from ...syntax.source import shorten
from ...syntax.spelling import suggest
from ...syntax.tree import Comparison, Expect, Name, Node
from ..expansion.expander import Expander, complex_part
from ..findings import AlreadyReported, Invalid
from ..graph.expr import Expr, as_number
from ..problem import Expectation
from .options import sampler_named


def code_named(word: Name) -> str:
    return word.text.lower().replace("_", "-")


def read_expectations(statement: Expect, expander: Expander) -> list[Expectation]:
    """One on a complex output becomes one for each part."""
    kind, span, name = statement.kind, statement.span, statement.name
    text = " ".join(line.partition("#")[0].strip() for line in expander.source.text(span).split("\n"))
    if name and not statement.operands:
        return [
            Expectation(kind, text, span, word=sampler_named(name) if kind == "sampler" else code_named(name))
        ]

    written = statement.operands[0]
    if isinstance(written, Comparison):
        hint = "write `expect NAME = VALUE`, or `expect error <= VALUE`"
        raise Invalid("bad-value", "`expect` takes a value, not a comparison", written.span, hint)
    outputs = _outputs(name, expander)
    if kind == "error":
        bound = _margin(written, "the bound on the error", expander)
        return [Expectation(kind, text, span, output, bound) for output in outputs]
    slack = (
        _margin(statement.operands[1], "the part after `+-`", expander) if statement.operands[1:] else None
    )
    value = _value(written, expander)
    if len(outputs) == 1 and value.is_complex:
        raise Invalid("bad-value", "this value is complex, but the output is real", written.span)
    return [
        Expectation(kind, text, span, output, complex_part(part, value), slack)
        for output, part in zip(outputs, ("re", "im"), strict=False)
    ]


def _outputs(name: Name | None, expander: Expander) -> list[str]:
    """The real outputs that a name stands for."""
    scope = expander.scope
    if name is None:
        symbol = next(iter(scope.of_kind("output")), None)
        if symbol is None:
            raise AlreadyReported
        return (
            [f"{symbol.name.text}.re", f"{symbol.name.text}.im"]
            if expander.value_of(symbol).is_complex
            else [""]
        )
    stem, _, part = name.key.partition(".")
    symbol = scope.results.get(stem)
    if symbol is None or part not in ("", "re", "im"):
        if not scope.results:
            raise AlreadyReported
        hint = "its parts are `.re` and `.im`" if symbol else suggest(stem, map(shorten, scope.results))
        raise Invalid("unknown-name", f"there is no output called `{shorten(name.text)}`", name.span, hint)
    output = symbol.name.text
    if expander.value_of(symbol).is_complex:
        return [f"{output}.{each}" for each in ([part] if part else ["re", "im"])]
    if part == "im":
        raise Invalid("bad-value", f"`{shorten(output)}` is real, so it has no `.im`", name.span)
    return [output]


def _value(node: Node, expander: Expander) -> Expr:
    value, what = as_number(expander.expand(node)), "an expected value"
    expander.require_scalar(value, node.span, what)
    expander.require_no_outputs(value, node.span, what)
    expander.require_no_variables(value, node.span, what)
    if value.op == "const" and cmath.isinf(value.value):
        raise Invalid("bad-value", f"{what} must be finite", node.span, "write `expect failure divergent`")
    return value


def _margin(node: Node, what: str, expander: Expander) -> Expr:
    margin = expander.real(node, what, variables=False)
    if margin.op == "const" and margin.value < 0:
        raise Invalid("bad-value", f"{what} cannot be negative", node.span)
    return margin
