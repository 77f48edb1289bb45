"""What may be typed at a place. It reads the text of the line, since the statement is seldom whole yet."""

import os
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..model.expansion.tables import data_path
from ..model.statements.generators import GENERATORS
from ..model.statements.options import SAMPLERS
from ..model.statements.sections import Document, Section
from ..runtime.core.failure import Failure
from ..runtime.core.registry import METHODS
from ..runtime.tables.supplied import SuppliedData
from ..syntax.tree import Data
from .lookup import Place, quotation, scope_of, sections_at
from .meanings import CONSTANT_HELP, DISTRIBUTION_HELP, FUNCTION_HELP, STATEMENT_HELP

_WARNINGS = (
    "infinite-variance",
    "all-zero",
    "few-hits",
    "incomplete-search",
    "inconsistent",
    "not-mixed",
    "short-period",
    "tolerance-not-met",
)
_FAILURES = ("divergent", "not-a-number", "bad-weight", "bad-envelope", "syntax", "unknown-name", "too-large")
# After text that matches, nothing else can come.
_CLOSED_CHOICES: dict[str, Mapping[str, str]] = {
    r"method\s+[\w-]*": {name: entry.summary for name, entry in METHODS.items()},
    r"(expect\s+)?sampler\s+\w*": SAMPLERS,
    r"generator\s+\w*": GENERATORS,
    r"expect\s+warning\s+[\w-]*": dict.fromkeys(_WARNINGS, ""),
    r"expect\s+failure\s+[\w-]*": dict.fromkeys(_FAILURES, ""),
    r".*([~∼]|\b(pdf|logpdf|cdf)\()\s*\w*": DISTRIBUTION_HELP,
    r"(problem|let|param|data|extern|derive|over)\s+\w*|.*#.*": {},
}
_INNER_KEYWORDS = {
    "expect": ("error", "sampler", "warning", "failure"),
    "sweep": ("from", "to", "points"),
    "histogram": ("bins",),
}


class Completion(NamedTuple):
    word: str
    kind: str  # "keyword", "choice", "function", "constant" or "variable"
    help: str = ""


def completions(document: Document, place: Place) -> list[Completion]:
    line, column = place
    before = document.source.lines[line - 1][: column - 1].lstrip()
    sections = sections_at(document, line)
    statement = next((s for s in sections[0].statements if s.span.line <= line <= s.span.end_line), None)
    continues = statement is not None and statement.span.line < line
    if not continues and re.fullmatch(r"\w*", before):
        return _all(STATEMENT_HELP, "keyword")
    for pattern, choices in _CLOSED_CHOICES.items():
        if re.fullmatch(pattern, before, re.IGNORECASE):
            return _all(choices, "choice")

    if columns := _columns(document, sections[0], before):
        return columns

    keyword, text = (statement.keyword, document.source.text(statement.span)) if statement else ("", "")
    found = _all(FUNCTION_HELP, "function") + _all(CONSTANT_HELP, "constant")
    found += [Completion(word, "keyword") for word in ("and", "or", "not", "for", "in")]
    found += [Completion(word, "keyword") for word in _INNER_KEYWORDS.get(keyword, ())]
    for section in sections:
        scope = scope_of(document, section)
        results = scope.results.values() if keyword in ("derive", "expect") else ()
        for symbol in (*scope.names.values(), *results):
            if symbol.kind != "broken" or symbol.statement is not statement:
                kind = "function" if symbol.parameters else "variable"
                found.append(Completion(symbol.name.text, kind, quotation(document, symbol.statement)))
    found += [Completion(word, "variable") for word in _local_names(text)]
    return list({completion.word: completion for completion in found}.values())  # later ones hide earlier


def _columns(document: Document, section: Section, before: str) -> list[Completion]:
    """After `d.`, or `d["`."""
    typed = re.search(r'(\w+)(?:(\.)\w*|\["[^"]*)$', before)
    symbol = scope_of(document, section).names.get(typed[1]) if typed else None
    if not (typed and symbol and isinstance(symbol.statement, Data)):
        return []
    path = data_path(symbol.statement, document.source.file)
    try:
        names = SuppliedData.of(typed[1], path).column_names() if path and os.path.isfile(path) else []
    except Failure:
        return []  # the diagnostics say why
    return [Completion(name, "variable") for name in names if name.isidentifier() or (name and not typed[2])]


def _all(helps: Mapping[str, str], kind: str) -> list[Completion]:
    return [Completion(word, kind, text) for word, text in helps.items()]


def _local_names(statement: str) -> list[str]:
    header = re.match(r"let\s+\w+\s*\(([^)]*)", statement, re.IGNORECASE)
    return re.findall(r"\w+", header[1] if header else "") + re.findall(r"(?i)\bfor\s+(\w+)", statement)
