"""The front end: text to a checked `Problem`, or to every error in it."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ..diagnostics import Diagnostic, Error, Span
from ..runtime.core.registry import METHODS
from ..runtime.core.stages import in_stage
from ..runtime.tables.supplied import SuppliedData
from ..syntax.limits import MAX_STEPS
from ..syntax.source import shorten
from ..syntax.spelling import closest, name_key, one_of, suggest
from ..syntax.tree import Broken, Data, Expect
from .expansion.budget import Budget, Exhausted
from .expansion.expander import Expander
from .expansion.parameters import Parameters
from .expansion.tables import Tables, data_path
from .findings import Findings
from .names.resolution import Resolver
from .names.scope import Scope
from .problem import Problem
from .statements.assembly import Assembler
from .statements.derivatives import with_derivatives
from .statements.expectations import code_named
from .statements.options import method_named, read_strategy, single_statements
from .statements.sections import Document, Section, read_document


class Heading(NamedTuple):
    name: str
    span: Span
    expected_failure: str | None


@in_stage("reading")
def outline(text: str, file: str) -> list[Heading]:
    """The file's problems, whatever their errors. Raises `Error` only past a limit on the whole file."""
    return [Heading(s.name, s.span, _expected_failure(s)) for s in read_document(text, file).sections]


@in_stage("reading")
def build_problem(
    text: str,
    file: str,
    name: str | None = None,
    settings: Mapping[str, float] = MappingProxyType({}),
    method: str | None = None,
    data: Mapping[str, SuppliedData] = MappingProxyType({}),
) -> Problem:
    """A setting replaces a parameter's default and any sweep over it. `method` replaces the file's."""
    document = read_document(text, file)
    if method is not None and not method_named(method):
        message = f"`{shorten(method)}` is not a method"
        raise Error(Diagnostic("unknown-name", message, file, hint=suggest(method, METHODS)))
    tables = Tables(file, data)
    return _build(
        document, _select(document, name), settings, method and method_named(method), Budget(), tables
    )


def data_paths(text: str, file: str, name: str) -> dict[str, str | None]:
    """The file of each `data` statement of a problem, if it names one."""
    document = read_document(text, file)
    statements = _select(document, name).statements
    return {each.name.text: data_path(each, file) for each in statements if isinstance(each, Data)}


def diagnose(text: str, file: str) -> list[Diagnostic]:
    try:
        document = read_document(text, file)
    except Error as error:
        return list(error.diagnostics)
    findings = Findings(document.source)
    for section in document.sections:
        budget = Budget()
        try:
            _build(document, section, {}, None, budget, Tables(file, {}))
        except Error as error:
            for diagnostic in error.diagnostics:
                if diagnostic.code != "missing-data":  # no editor can know what the caller will supply
                    findings.keep(diagnostic)
        if findings.is_full or budget.is_spent:
            break  # what the problems share may be just as costly in each of the others
    return findings.in_order()


def _expected_failure(section: Section) -> str | None:
    for statement in (*section.own, *section.shared):
        if isinstance(statement, Expect) and statement.kind == "failure" and statement.name:
            return code_named(statement.name)
    return None


def _select(document: Document, name: str | None) -> Section:
    sections, file = document.sections, document.source.file
    if name is None and len(sections) == 1:
        return sections[0]
    # Of two with one name the later is taken, since it carries the error that says so.
    for section in reversed(sections):
        if name is not None and name_key(section.name) == name_key(name):
            return section
    names = [shorten(section.name) for section in sections]
    if name is None:
        message = f"the file holds {len(names)} problems, so one must be named"
        raise Error(
            Diagnostic("unknown-problem", message, file, hint=f"use `--problem` with {one_of(names)}")
        )
    raise Error(
        Diagnostic(
            "unknown-problem", f"there is no problem `{shorten(name)}`", file, hint=_choices(name, names)
        )
    )


def _choices(word: str, names: list[str]) -> str:
    match = closest(word, names)
    return (f"did you mean `{match}`? " if match else "") + f"choose {one_of(names)}"


def _build(
    document: Document,
    section: Section,
    settings: Mapping[str, float],
    method: str | None,
    budget: Budget,
    tables: Tables,
) -> Problem:
    findings = Findings(document.source)
    for diagnostic in (section.clash, *(s.diagnostic for s in section.statements if isinstance(s, Broken))):
        if diagnostic:
            findings.keep(diagnostic)
    scope = Scope(section.shared, section.own, findings)
    resolver = Resolver(scope, document.declared, findings)
    resolver.check(section.statements)
    _check_completeness(section, findings)
    singles = single_statements(section, findings)
    strategy = read_strategy(section, singles, method, findings)
    given = _read_settings(settings, scope, findings)
    unused = [
        s
        for s in resolver.unused
        if s.kind == "let" and (len(document.sections) == 1 or not scope.is_shared(s))
    ]

    fixed: set[str] = set()
    while True:
        fixed_before, attempt = len(fixed), Findings(document.source)
        expander = Expander(
            document.source, scope, resolver.faulty, Parameters(given, fixed, budget), budget, tables
        )
        assembler = Assembler(document, section, expander, attempt)
        try:
            assembler.define(scope.of_kind("param") + scope.of_kind("variable"))
            if len(fixed) > fixed_before:
                continue
            problem = assembler.problem(singles, strategy, given)
            problem = with_derivatives(problem, expander, attempt)
            assembler.define(unused)
        except Exhausted as stop:
            message = f"with its functions and loops written out, this takes over {MAX_STEPS:,} steps"
            findings.add("too-large", message, stop.span, "work on whole vectors, or make the ranges shorter")
            raise Error(*findings.in_order()) from None
        if len(fixed) == fixed_before:
            break
    for diagnostic in attempt.found.values():
        findings.keep(diagnostic)
    if findings.found:
        raise Error(*findings.in_order())
    return problem


def _check_completeness(section: Section, findings: Findings) -> None:
    keywords = {statement.keyword for statement in section.statements}
    if any(isinstance(statement, Broken) for statement in section.statements):
        return  # the missing statement may be in the one that did not parse
    if "integrate" not in keywords:
        hint = "add a line such as `integrate x^2`"
        findings.add("missing-statement", "there is nothing to integrate", section.span, hint)
    elif "over" not in keywords and not any(code == "unknown-name" for _, code in findings.found):
        span = next(statement.span for statement in section.statements if statement.keyword == "integrate")
        hint = "add a line such as `over x in [0, 1]`"
        findings.add("missing-statement", "there is no `over` to say what to integrate over", span, hint)


def _read_settings(settings: Mapping[str, float], scope: Scope, findings: Findings) -> dict[str, float]:
    given, file = {}, findings.source.file
    for word, value in settings.items():
        symbol, shown = scope.names.get(name_key(word)), shorten(word)
        if symbol is None or symbol.kind not in ("param", "broken"):
            names = [shorten(param.name.text) for param in scope.of_kind("param")]
            hint = _choices(word, names) if names else "this problem has none"
            if symbol and symbol.kind == "let":
                hint = f"change `let {shown}` to `param {shown}`"
            findings.keep(
                Diagnostic("unknown-name", f"there is no `param` called `{shown}`", file, hint=hint)
            )
        elif math.isnan(value):
            findings.keep(Diagnostic("bad-value", f"`{shown}` cannot be set to NaN", file))
        else:
            given[symbol.name.text] = float(value)
    return given
