"""The syntax tree. It can be very deep, so never recurse on it, hash it or compare it."""

from __future__ import annotations

from typing import NamedTuple

from ..diagnostics import Diagnostic, Span


class Number(NamedTuple):
    span: Span
    text: str  # as Python's `float` reads it, but for a final `i`


class Name(NamedTuple):
    span: Span
    text: str
    key: str  # the same for spellings that look alike


class Operation(NamedTuple):
    span: Span
    operator: str  # the grammar's name for it, such as "PLUS"
    operands: tuple[Node, ...]


class Comparison(NamedTuple):
    span: Span
    relations: tuple[str, ...]
    operands: tuple[Node, ...]


class Call(NamedTuple):
    span: Span
    function: Name
    operands: tuple[Node, ...]


class Subscript(NamedTuple):
    span: Span
    operands: tuple[Node, ...]  # the vector or matrix, and its indices


class Range(NamedTuple):
    span: Span
    operands: tuple[Node, Node]


class Vector(NamedTuple):
    span: Span
    operands: tuple[Node, ...]


class Comprehension(NamedTuple):
    span: Span
    body: Node
    name: Name
    series: Node
    continues: bool  # the body is the next `for` of the same comprehension


Node = Number | Name | Operation | Comparison | Call | Subscript | Range | Vector | Comprehension


class Choice(NamedTuple):
    """`problem`, `method` or `sampler`."""

    keyword: str
    span: Span
    word: Name


class Element(NamedTuple):
    """Of `let r[INDEX] = VALUE`, perhaps with `for COUNTER in SERIES`."""

    position: Node
    value: Node
    counter: Name | None
    series: Node | None


class Definition(NamedTuple):
    """`param`, `let`, `integrate` or `derive`."""

    keyword: str
    span: Span
    name: Name
    body: Node
    parameters: tuple[Name, ...] = ()
    element: Element | None = None  # the body then only holds its parts, each in its scope


class Data(NamedTuple):
    keyword: str
    span: Span
    name: Name
    path: str | None  # None if the caller supplies the table


class Extern(NamedTuple):
    keyword: str
    span: Span
    name: Name
    parameters: tuple[Name, ...]


class Binding(NamedTuple):
    name: Name
    indices: Range | None
    distribution: Call | None
    arguments: tuple[Node, ...]  # the limits, or those of the distribution
    counts: bool = False  # its limits are those of a range of whole numbers


class Over(NamedTuple):
    keyword: str
    span: Span
    bindings: tuple[Binding, ...]


class Formula(NamedTuple):
    """A keyword and one expression. The keyword of an absolute tolerance is "tolerance abs"."""

    keyword: str
    span: Span
    body: Node


class Binning(NamedTuple):
    keyword: str
    span: Span
    name: Name
    body: Node
    ends: tuple[Node, ...]
    bins: Node


class Sweep(NamedTuple):
    keyword: str
    span: Span
    name: Name
    operands: tuple[Node, ...]  # the values, or else the first, the last and how many
    geometric: bool = False


class Expect(NamedTuple):
    keyword: str
    span: Span
    kind: str
    name: Name | None  # the output, the sampler or the code
    operands: tuple[Node, ...] = ()  # the value, and perhaps its slack
    indices: tuple[Node, ...] = ()  # of the output's element


class Broken(NamedTuple):
    """A statement that does not parse. Its likely keyword and names keep other errors from following."""

    keyword: str
    span: Span
    names: tuple[Name, ...]
    diagnostic: Diagnostic


Statement = Choice | Data | Definition | Extern | Over | Formula | Binning | Sweep | Expect | Broken


def expressions(statement: Statement) -> tuple[Node, ...]:
    match statement:
        case Formula(keyword="generator"):  # its name is no variable or function
            return statement.body.operands if isinstance(statement.body, Call) else ()
        case Definition() | Formula():
            return (statement.body,)
        case Over():
            sizes = [binding.indices for binding in statement.bindings if binding.indices]
            return (*sizes, *(node for binding in statement.bindings for node in binding.arguments))
        case Binning():
            return (statement.body, *statement.ends, statement.bins)
        case Sweep():
            return statement.operands
        case Expect():
            return (*statement.indices, *statement.operands)
    return ()
