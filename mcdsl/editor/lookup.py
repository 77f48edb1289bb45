"""What stands at a place in a file: where it is defined, and what it means."""

from collections.abc import Iterator
from typing import NamedTuple

from ..diagnostics import Span
from ..model.findings import Findings
from ..model.names.builtins import builtin_name
from ..model.names.resolution import mentions
from ..model.names.scope import Scope, Symbol, declarations
from ..model.statements.generators import GENERATORS
from ..model.statements.options import SAMPLERS, method_named
from ..model.statements.sections import Document, Section
from ..runtime.core.registry import METHODS
from ..syntax import tree
from .meanings import CONSTANT_HELP, DISTRIBUTION_HELP, FUNCTION_HELP, STATEMENT_HELP, code_block

Place = tuple[int, int]  # line and column, as in a `Span`
_LONGEST_QUOTATION = 600


class Subject(NamedTuple):
    span: Span
    help: str  # in Markdown
    definitions: tuple[Span, ...] = ()
    weight_of: str | None = None  # on the keyword `weight`, its problem's name


def sections_at(document: Document, line: int) -> list[Section]:
    """The problem that holds the line, or all of them if it is shared."""
    return [section for section in document.sections if line - 1 in section.lines] or list(document.sections)


def scope_of(document: Document, section: Section) -> Scope:
    return Scope(section.shared, section.own, Findings(document.source))


def quotation(document: Document, statement: tree.Statement) -> str:
    text = document.source.text(statement.span)
    return code_block(text if len(text) <= _LONGEST_QUOTATION else f"{text[:_LONGEST_QUOTATION]} ...")


def subject_at(document: Document, place: Place) -> Subject | None:
    sections = sections_at(document, place[0])
    for statement in sections[0].statements:
        if _holds(statement.span, place):
            subjects = _subjects(document, sections, statement, place)
            # A cursor just after a name is on it too, unless another begins there.
            return max(subjects, key=lambda subject: subject.span, default=None)
    return None


def _holds(span: Span, place: Place) -> bool:
    return span[:2] <= place <= span[2:]


def _subjects(
    document: Document, sections: list[Section], statement: tree.Statement, place: Place
) -> Iterator[Subject]:
    keyword, (line, column) = statement.keyword.removesuffix(" abs"), statement.span[:2]
    start = Span(line, column, line, column + len(keyword))
    if keyword and _holds(start, place):
        yield Subject(
            start, STATEMENT_HELP[keyword], weight_of=sections[0].name if keyword == "weight" else None
        )
        return
    for name, meaning in _fixed_words(statement):
        if meaning and _holds(name.span, place):
            yield Subject(name.span, meaning)
    for symbol in declarations(statement):
        if symbol.kind != "broken" and _holds(symbol.name.span, place):
            yield _defined(document, symbol.name, [symbol])

    scopes = (scope_of(document, section) for section in sections)
    if (
        isinstance(statement, tree.Sweep | tree.Expect)
        and statement.name
        and _holds(statement.name.span, place)
    ):
        key = statement.name.key.partition(".")[0]
        tables = (scope.names if keyword == "sweep" else scope.results for scope in scopes)
        if symbols := [table[key] for table in tables if key in table]:
            yield _defined(document, statement.name, symbols)
    parameters = statement.parameters if isinstance(statement, tree.Definition) else ()
    for name, within, bound, given_to in mentions(tree.expressions(statement), parameters):
        if not _holds(name.span, place):
            continue
        if given_to and not any(given_to in scope.names for scope in scopes):
            if meaning := DISTRIBUTION_HELP.get(name.key.lower()):
                yield Subject(name.span, meaning)
            continue
        if local := bound.find(name.key):
            yield Subject(name.span, quotation(document, statement), (local.span,))
            continue
        deriving = keyword == "derive" and not isinstance(within, tree.Call)
        if symbols := [found for scope in scopes if (found := scope.value_named(name.key, deriving))]:
            yield _defined(document, name, symbols)
        elif meaning := CONSTANT_HELP.get(name.key) or FUNCTION_HELP.get(builtin_name(name.key) or ""):
            yield Subject(name.span, meaning)


def _fixed_words(statement: tree.Statement) -> Iterator[tuple[tree.Name, str | None]]:
    if isinstance(statement, tree.Over):
        for name in (binding.distribution.function for binding in statement.bindings if binding.distribution):
            yield name, DISTRIBUTION_HELP.get(name.key.lower())
    elif isinstance(statement, tree.Choice) and statement.keyword == "method":
        method = method_named(statement.word.key)
        yield statement.word, METHODS[method].summary if method else None
    elif isinstance(statement, tree.Choice) and statement.keyword == "sampler":
        yield statement.word, SAMPLERS.get(statement.word.key.lower())
    elif isinstance(statement, tree.Formula) and statement.keyword == "generator":
        word = statement.body.function if isinstance(statement.body, tree.Call) else statement.body
        if isinstance(word, tree.Name):
            yield word, GENERATORS.get(word.key.lower())


def _defined(document: Document, name: tree.Name, symbols: list[Symbol]) -> Subject:
    """In the shared part, a name may have a definition in each problem. A recurrence has several."""
    distinct = {symbol.name.span: symbol.statement for symbol in symbols}
    distinct |= {piece.name.span: piece for symbol in symbols for piece in symbol.pieces}
    quotations = [quotation(document, statement) for statement in list(distinct.values())[:5]]
    return Subject(name.span, "\n".join(quotations), tuple(distinct))
