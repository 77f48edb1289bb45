"""Runs a problem as a test."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..diagnostics import Diagnostic, Error, Span
from ..model.build import Heading
from ..model.problem import Problem
from ..program import Program
from ..runtime.core.failure import Failure
from ..runtime.core.options import Options
from ..runtime.interface.sweeps import point_label, was_interrupted
from ..runtime.result import FailedPoint, Result
from ..source import Source
from .expectations import complaint

DEFAULT_SEED = 1


class Verdict(NamedTuple):
    file: str
    name: str
    summary: str
    complaints: Sequence[Diagnostic]
    seconds: float

    @property
    def passed(self) -> bool:
        return not self.complaints


def judge_problem(source: Source, heading: Heading, options: Options) -> Verdict:
    started = time.perf_counter()
    complaints: Sequence[Diagnostic]
    try:
        summary, complaints = _run(source, heading, options)
    except Error as error:
        expected = any(diagnostic.code == heading.expected_failure for diagnostic in error.diagnostics)
        summary, complaints = (
            (f"fails with {heading.expected_failure}", ()) if expected else ("", error.diagnostics)
        )
    return Verdict(source.file, heading.name, summary, complaints, time.perf_counter() - started)


def _run(source: Source, heading: Heading, options: Options) -> tuple[str, list[Diagnostic]]:
    problem, program = source.problem(heading.name), Program(source, heading.name)
    if options.seed is None and problem.seed is None:
        options = options._replace(seed=DEFAULT_SEED)
    outcomes = []
    with program.placing_failures():
        for outcome in program.sweep(options):
            if was_interrupted(outcome):
                raise KeyboardInterrupt
            outcomes.append(outcome)
    summary = f"{len(outcomes)} points" if problem.sweeps else "; ".join(str(outcomes[0]).splitlines()[:1])
    if not problem.expectations:
        summary += "  (no `expect`: only has to run without warnings)"
    complaints = [each for outcome in outcomes for each in _point_complaints(program, problem, outcome)]
    return summary, complaints + list(_absences(source, problem, outcomes))


def _placed(source: Source, span: Span, code: str, message: str) -> Diagnostic:
    lines = source.text.split("\n")
    return Diagnostic(code, message, source.file, span, lines[span.line - 1].replace("\t", " "))


def _point_complaints(
    program: Program, problem: Problem, outcome: Result | FailedPoint
) -> Iterator[Diagnostic]:
    at = point_label({name: outcome.params[name] for name in problem.sweeps})
    allowed = {(expectation.kind, expectation.word) for expectation in problem.expectations}
    if isinstance(outcome, FailedPoint):
        fault = outcome.failure
        if ("failure", fault.code) not in allowed:
            yield from program.error(
                Failure(fault.code, at + fault.message, fault.statement, fault.hint)
            ).diagnostics
        return
    # A swept size is a constant in the expected values too, so they are read again for each.
    sizes = {name: outcome.params[name] for name in problem.sweeps if name in program.plan.fixed}
    expectations = (program.source.problem(problem.name, sizes) if sizes else problem).expectations
    for expectation in expectations:
        if found := complaint(expectation, expectations, outcome):
            yield _placed(program.source, expectation.span, found[0], at + found[1])
    for warning in outcome.warnings:
        if ("warning", warning.code) not in allowed:
            hint = f"a warning fails a test, unless it says `expect warning {warning.code}`"
            placed = program.error(Failure(warning.code, at + warning.message, hint=hint)).diagnostics[0]
            yield placed._replace(severity="warning")


def _absences(
    source: Source, problem: Problem, outcomes: Sequence[Result | FailedPoint]
) -> Iterator[Diagnostic]:
    seen = {("warning", warning.code) for outcome in outcomes for warning in outcome.warnings}
    seen |= {("failure", outcome.failure.code) for outcome in outcomes if outcome.failure}
    for expectation in problem.expectations:
        kind, code = expectation.kind, expectation.word
        if kind in ("warning", "failure") and (kind, code) not in seen:
            yield _placed(source, expectation.span, f"missing-{kind}", f"the run gave no {kind} `{code}`")
