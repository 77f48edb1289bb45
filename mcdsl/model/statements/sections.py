"""A parsed file, cut into its shared part and its problems."""

import re
from functools import lru_cache
from typing import NamedTuple

from ...diagnostics import Diagnostic, Span
from ...syntax.parsing import parse
from ...syntax.source import Source, shorten
from ...syntax.tree import Choice, Statement
from ..names.scope import declarations


class Section(NamedTuple):
    name: str
    span: Span  # of its `problem` statement
    shared: tuple[Statement, ...]
    own: tuple[Statement, ...]
    lines: range  # its own, counted from 0
    clash: Diagnostic | None = None  # an earlier problem has the same name

    @property
    def statements(self) -> tuple[Statement, ...]:
        return self.shared + self.own


class Document(NamedTuple):
    source: Source
    sections: tuple[Section, ...]
    declared: frozenset[str]  # every name that some problem defines

    def text_of(self, section: Section) -> str:
        lines = self.source.lines
        own = lines[section.lines.start : section.lines.stop]
        return "\n".join(lines[: self.sections[0].lines.start] + own).strip("\n") + "\n"


@lru_cache(maxsize=4)
def read_document(text: str, file: str) -> Document:
    source = Source(text, file)
    statements = tuple(parse(source))
    declared = frozenset(symbol.name.key for statement in statements for symbol in declarations(statement))
    starts = [k for k, statement in enumerate(statements) if statement.keyword == "problem"]
    if not starts:
        whole = Section(_stem(file), Span(1, 1, 1, 1), (), statements, range(len(source.lines)))
        return Document(source, (whole,), declared)

    shared, sections = statements[: starts[0]], []
    first_lines = [_first_line(statements[k], source) for k in starts] + [len(source.lines)]
    seen: dict[str, Span] = {}
    for number, (start, stop) in enumerate(zip(starts, [*starts[1:], len(statements)], strict=True)):
        heading, clash = statements[start], None
        name = _name(heading, source)
        if seen.setdefault(name, heading.span) != heading.span:
            message = f"there is already a problem called `{shorten(name)}`, on line {seen[name].line}"
            clash = source.error("duplicate", message, heading.span, "give each its own name")
        lines = range(first_lines[number], first_lines[number + 1])
        sections.append(Section(name, heading.span, shared, statements[start:stop], lines, clash))
    return Document(source, tuple(sections), declared)


def _name(heading: Statement, source: Source) -> str:
    if isinstance(heading, Choice):
        return heading.word.text
    return shorten("".join(source.text(heading.span).split(None, 1)[1:])) or f"line_{heading.span.line}"


def _first_line(heading: Statement, source: Source) -> int:
    """Comments directly above a heading describe that problem."""
    line = heading.span.line - 1
    while line and source.lines[line - 1].lstrip().startswith("#"):
        line -= 1
    return line


def _stem(file: str) -> str:
    stem = re.sub(r"(?<=.)\.[^.]*$", "", re.split(r"[\\/]", file)[-1]).strip("<>")
    return "stdin" if stem == "-" else stem or "problem"
