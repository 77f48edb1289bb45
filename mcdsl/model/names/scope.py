"""The names that one problem defines, and what a name in an expression refers to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...syntax.source import shorten
from ...syntax.tree import Broken, Data, Definition, Extern, Name, Node, Over, Statement, Vector
from ..findings import Findings
from .builtins import CONSTANTS, builtin_name

_KINDS = {"param": "param", "let": "let", "integrate": "output", "derive": "derived"}
_OVERRIDABLE = ("param", "let", "data", "function")


@dataclass(eq=False)
class Symbol:
    kind: str  # "param", "let", "data", "function", "variable", "output", "derived" or "broken"
    name: Name
    statement: Statement
    body: Node | None = None  # for a vector of variables, its range
    parameters: tuple[Name, ...] = ()
    pieces: tuple[Definition, ...] = ()  # of a `let` that is defined element by element

    @property
    def is_result(self) -> bool:
        return self.statement.keyword in ("integrate", "derive")


def declarations(statement: Statement) -> Iterator[Symbol]:
    match statement:
        case Definition():
            kind = "function" if statement.parameters else _KINDS[statement.keyword]
            pieces = (statement,) if statement.element else ()
            yield Symbol(kind, statement.name, statement, statement.body, statement.parameters, pieces)
        case Data():
            yield Symbol("data", statement.name, statement)
        case Extern():
            yield Symbol("function", statement.name, statement, None, statement.parameters)
        case Over():
            yield from (Symbol("variable", b.name, statement, b.indices) for b in statement.bindings)
        case Broken() if statement.keyword != "problem":
            yield from (Symbol("broken", name, statement) for name in statement.names)


class Scope:
    """Results have their own names, so `integrate H = H * w` may use a `let H`."""

    def __init__(self, shared: Sequence[Statement], own: Sequence[Statement], findings: Findings) -> None:
        self.names: dict[str, Symbol] = {}
        self.results: dict[str, Symbol] = {}
        self._first_own_line = own[0].span.line if own else 0
        symbols = [symbol for statement in (*shared, *own) for symbol in declarations(statement)]
        for symbol in symbols:
            if symbol.kind != "broken":
                self._declare(symbol, findings)
        for symbol in symbols:
            if symbol.kind == "broken":
                if (
                    (known := self.names.get(symbol.name.key))
                    and known.pieces
                    and symbol.statement.keyword == "let"
                ):
                    known.kind = "broken"  # the statement may have been one of its pieces
                (self.results if symbol.is_result else self.names).setdefault(symbol.name.key, symbol)
        for key, result in self.results.items():
            if key in self.names and self.names[key].kind == "param" and result.kind != "broken":
                _report_duplicate(result, self.names[key], findings)

    def is_shared(self, defined: Symbol | Definition) -> bool:
        statement = defined.statement if isinstance(defined, Symbol) else defined
        return statement.span.line < self._first_own_line

    def of_kind(self, *kinds: str) -> list[Symbol]:
        return [symbol for symbol in (*self.names.values(), *self.results.values()) if symbol.kind in kinds]

    def _declare(self, symbol: Symbol, findings: Findings) -> None:
        table = self.results if symbol.is_result else self.names
        earlier = table.get(symbol.name.key)
        if earlier and earlier.pieces and symbol.pieces:
            earlier.pieces += symbol.pieces
            earlier.statement = symbol.statement
            earlier.body = Vector(earlier.name.span, tuple(piece.body for piece in earlier.pieces))
        elif earlier is None or self._overrides(symbol, earlier):
            table[symbol.name.key] = symbol
        else:
            _report_duplicate(symbol, earlier, findings)

    def _overrides(self, symbol: Symbol, earlier: Symbol) -> bool:
        replaceable = symbol.kind in _OVERRIDABLE and earlier.kind in _OVERRIDABLE
        return replaceable and self.is_shared(earlier) and not self.is_shared(symbol)

    def value_named(self, key: str, deriving: bool) -> Symbol | None:
        """None means a built-in or nothing. `F.re` gives `F`, and `d.x` `d`. In a `derive`, results lead."""
        stem, dot, part = key.partition(".")
        if dot:
            table = self.names.get(stem)
            is_result_part = deriving and stem in self.results and part in ("re", "im")
            if table and table.statement.keyword == "data" and not is_result_part:
                return table
            return self.results.get(stem) if part in ("re", "im") else None
        if deriving and key in self.results:
            return self.results[key]
        if key in self.names or key in CONSTANTS or builtin_name(key):
            return self.names.get(key)
        return self.results.get(key)


def _report_duplicate(symbol: Symbol, earlier: Symbol, findings: Findings) -> None:
    line = earlier.name.span.line
    if symbol.kind == earlier.kind == "output" and symbol.name.key == "integral":
        message = f"there is already an unnamed `integrate`, on line {line}"
        hint = "name each, as in `integrate A = ...`, or start a new `problem`"
    else:
        message = f"`{shorten(symbol.name.text)}` is already defined on line {line}"
        hint = "remove one of them, or give it another name"
    findings.add("duplicate", message, symbol.name.span, hint)
