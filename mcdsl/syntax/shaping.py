"""One method for each rule of the grammar, which makes its node of the tree as the parser reduces."""

from typing import Any, Self

from ..diagnostics import Span
from . import tree
from .source import join
from .spelling import name_key
from .tree import Name, Node

_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–", "0123456789+---", "_")


class Token(str):
    type: str  # the name of its terminal
    span: Span

    def __new__(cls, terminal: str, text: str, span: Span) -> Self:
        token = super().__new__(cls, text)
        token.type, token.span = terminal, span
        return token


def name_of(token: Token) -> Name:
    text = str(token)
    return Name(token.span, text, name_key(text))


def _head(keyword: Token) -> tuple[str, Span]:
    """The parser stretches a statement's first token over the whole statement."""
    return keyword.lower(), keyword.span


def _name_and_indices(output: Node) -> tuple[Name, tuple[Node, ...]]:
    """Of `M`, `M[1, 2]` or `M[1][2]`. Anything else gets a name that no output has."""
    indices: tuple[Node, ...] = ()
    while isinstance(output, tree.Subscript):
        indices = output.operands[1:] + indices
        output = output.operands[0]
    return output if isinstance(output, Name) else Name(output.span, "...", "..."), indices


class Shaper:
    def choice(self, keyword: Token, word: Name) -> tree.Choice:
        return tree.Choice(*_head(keyword), word)

    def definition(self, keyword: Token, name: Name, body: Node) -> tree.Definition:
        return tree.Definition(*_head(keyword), name, body)

    def function(
        self, keyword: Token, name: Name, _open: Token, names: tuple[Name, ...], _close: Token, body: Node
    ) -> tree.Definition:
        return tree.Definition(*_head(keyword), name, body, names)

    def piece(
        self, keyword: Token, name: Name, _open: Token, index: Node, _close: Token, *rest: Any
    ) -> tree.Definition:
        element = tree.Element(index, *rest)
        body: Node = tree.Vector(element.value.span, (index, element.value))
        if element.counter and element.series:
            body = tree.Comprehension(body.span, body, element.counter, element.series, continues=False)
        return tree.Definition(*_head(keyword), name, body, element=element)

    def data(self, keyword: Token, name: Name, path: Token | None) -> tree.Data:
        return tree.Data(*_head(keyword), name, None if path is None else path[1:-1])

    def extern(
        self, keyword: Token, name: Name, _open: Token, names: tuple[Name, ...], _close: Token
    ) -> tree.Extern:
        return tree.Extern(*_head(keyword), name, tuple(names))

    def column(self, before: Node, _open: Token, heading: Token, close: Token) -> Name:
        """`d["a b"]` is the name `d.a b`."""
        table = before if isinstance(before, Name) else Name(before.span, "(...)", "(...)")
        part = f".{heading[1:-1]}"
        return Name(join(table.span, close.span), table.text + part, table.key + part)

    def unnamed_output(self, keyword: Token, body: Node) -> tree.Definition:
        line, column = keyword.span[:2]
        name = Name(Span(line, column, line, column + len(keyword)), "integral", "integral")
        return tree.Definition(*_head(keyword), name, body)

    def over(self, keyword: Token, bindings: tuple[tree.Binding, ...]) -> tree.Over:
        return tree.Over(*_head(keyword), bindings)

    def formula(self, keyword: Token, body: Node) -> tree.Formula:
        return tree.Formula(*_head(keyword), body)

    def absolute_tolerance(self, keyword: Token, body: Node) -> tree.Formula:
        return tree.Formula("tolerance abs", keyword.span, body)

    def histogram(
        self, keyword: Token, name: Name, body: Node | None, ends: tuple[Node, ...], bins: Node
    ) -> tree.Binning:
        return tree.Binning(*_head(keyword), name, body or name, ends, bins)

    def sweep(self, keyword: Token, name: Name, values: Node) -> tree.Sweep:
        return tree.Sweep(*_head(keyword), name, (values,))

    def spaced_sweep(
        self, keyword: Token, name: Name, first: Node, last: Node, points: Node, log: Token | None
    ) -> tree.Sweep:
        return tree.Sweep(*_head(keyword), name, (first, last, points), log is not None)

    def expect_first(self, keyword: Token, value: Node, slack: Node | None) -> tree.Expect:
        return tree.Expect(*_head(keyword), "value", None, (value, slack) if slack else (value,))

    def expect_value(self, keyword: Token, output: Node, value: Node, slack: Node | None) -> tree.Expect:
        name, indices = _name_and_indices(output)
        return tree.Expect(*_head(keyword), "value", name, (value, slack) if slack else (value,), indices)

    def expect_error(self, keyword: Token, output: Node | None, _relation: Token, bound: Node) -> tree.Expect:
        name, indices = _name_and_indices(output) if output else (None, ())
        return tree.Expect(*_head(keyword), "error", name, (bound,), indices)

    def expect_word(self, keyword: Token, kind: Token, word: Name) -> tree.Expect:
        return tree.Expect(*_head(keyword), kind.lower(), word)

    def word(self, *parts: Token) -> Name:
        text = "-".join(parts[::2])
        return Name(join(parts[0].span, parts[-1].span), text, name_key(text))

    def name(self, token: Token) -> Name:
        return name_of(token)

    def names(self, *items: Any) -> tuple[Any, ...]:
        return items

    targets = target = names

    def bindings(self, *groups: tuple[tree.Binding, ...]) -> tuple[tree.Binding, ...]:
        return tuple(binding for group in groups for binding in group)

    def binding(
        self, targets: tuple[Any, ...], domain: tree.Call | tree.Range | tuple[Node, ...]
    ) -> tuple[tree.Binding, ...]:
        if isinstance(domain, tree.Range):
            return tuple(
                tree.Binding(name, indices, None, domain.operands, True) for name, _, indices, _ in targets
            )
        distribution, arguments = (
            (domain, domain.operands) if isinstance(domain, tree.Call) else (None, domain)
        )
        return tuple(tree.Binding(name, indices, distribution, arguments) for name, _, indices, _ in targets)

    def interval(self, _open: Token, low: Node, high: Node, _close: Token) -> tuple[Node, Node]:
        return low, high

    def binary(self, left: Node, operator: Token, right: Node) -> tree.Operation:
        return tree.Operation(join(left.span, right.span), operator.type, (left, right))

    def unary(self, operator: Token, operand: Node) -> tree.Operation:
        return tree.Operation(join(operator.span, operand.span), operator.type, (operand,))

    def comparison(self, *parts: Any) -> tree.Comparison:
        relations = tuple(token.type for token in parts[1::2])
        return tree.Comparison(join(parts[0].span, parts[-1].span), relations, parts[::2])

    def superscript(self, base: Node, exponent: Token) -> tree.Operation:
        return tree.Operation(join(base.span, exponent.span), "POWER", (base, self.number(exponent)))

    def number(self, token: Token) -> tree.Number:
        return tree.Number(token.span, token.translate(_PLAIN_DIGITS))

    def subscript(self, array: Node, _open: Token, *rest: Any) -> Node:
        """`F[1].re`, as results spell it, is `F.re[1]`."""
        *indices, close, part = rest
        span = join(array.span, (part or close).span)
        if part and isinstance(array, Name):
            return tree.Subscript(span, (Name(array.span, array.text + part, array.key + part), *indices))
        element = tree.Subscript(span, (array, *indices))
        return tree.Call(span, Name(part.span, part[1:], part[1:]), (element,)) if part else element

    def bracketed(self, opener: Token, inside: Node, close: Token) -> Node:
        return inside._replace(span=join(opener.span, close.span))

    def vector(self, *parts: Any) -> tree.Vector:
        return tree.Vector(join(parts[0].span, parts[-1].span), parts[1:-1])

    def call(self, function: Name, *parts: Any) -> tree.Call:
        return tree.Call(join(function.span, parts[-1].span), function, parts[1:-1])

    def comprehension(self, body: Node, *clauses: Any) -> Node:
        span, node = join(body.span, clauses[-1].span), body
        for name, series in zip(clauses[-2::-2], clauses[::-2], strict=True):
            node = tree.Comprehension(span, node, name, series, continues=node is not body)
        return node

    def range(self, first: Node, last: Node) -> tree.Range:
        return tree.Range(join(first.span, last.span), (first, last))
