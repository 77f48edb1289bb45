"""The runs behind a report. Each part has its share of the time, so that a heavy problem costs no more."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

from ..compiler.derivation import Derivation
from ..compiler.pipeline import derive
from ..diagnostics import Error
from ..runtime.core.registry import METHODS
from ..runtime.result import Result
from .comparison import BASELINE, Comparison, Row, method_row, skipped_row
from .reference import find_reference
from .repeats import Spread, error_curves, spread_of
from .results import Results, Sweep
from .status import show_status
from .subject import Subject

# In seconds.
# The time for each part of a report, so that the whole is ready while its user waits.
RESULT_SECONDS = 1.5
SWEEP_SECONDS = 3.5
COMPILING_SECONDS = 4.0
EACH_METHOD_SECONDS = 0.15
REFERENCE_SECONDS = 0.4
CURVES_SECONDS = 1.2
SPREAD_SECONDS = 1.2

MOST_COMPARED = 2**20  # samples: more would tell nothing new about the methods
_BY_INTEREST = ("qmc", "vegas", "importance")


@dataclass(frozen=True)
class Report:
    """`shortened_from` is the problem's own number of samples, if time did not allow that many."""

    subject: Subject
    result: Result
    shortened_from: int | None
    derivation: Derivation
    sweep: Sweep | None
    comparison: Comparison
    curves: dict[str, list[Row]]
    spread: Spread | None


def _comparison(subject: Subject) -> Comparison:
    deadline, samples, rows = time.monotonic() + COMPILING_SECONDS, MOST_COMPARED, {}
    needed = (subject.problem.method, BASELINE, "auto")
    for method in dict.fromkeys((*needed, *_BY_INTEREST, *METHODS)):
        show_status(f"compiling for {method}")
        if time.monotonic() > deadline and method not in needed:
            rows[method] = skipped_row(method, "no-time", "left out to save time; `mcdsl compare` runs it")
            continue
        with suppress(Error):
            samples = subject.runner(method).affordable(EACH_METHOD_SECONDS, samples)
    show_status("comparing the methods")
    timing = EACH_METHOD_SECONDS / 2
    comparison = Comparison(subject, samples)
    comparison.rows += [rows.get(name) or method_row(subject, name, samples, timing) for name in METHODS]
    comparison.add_grids(find_reference(subject, samples, REFERENCE_SECONDS), timing)
    return comparison


def _with_a_result(subject: Subject) -> Subject:
    """A swept problem may have no result at its defaults; then a point of the sweep stands in."""
    method, sweeps = subject.problem.method, subject.sweeps
    try:
        subject.runner(method)
    except Error:
        for share in (0.5, 1.0, 0.0) if sweeps else ():
            with suppress(Error):
                moved = subject.at({name: xs[int(share * (len(xs) - 1))] for name, xs in sweeps.items()})
                moved.runner(method)
                return moved
        raise
    return subject


def make_report(subject: Subject, samples: int | None) -> Report:
    """`samples`, if given, is for the result and for each point of a sweep, however long that takes."""
    show_status("running the problem")
    subject = _with_a_result(subject)
    results = Results(subject, samples)
    used = results.samples_within(RESULT_SECONDS)
    result = results.single(used)
    is_short = not samples and used < results.written
    if results.has_tolerance:
        is_short &= any(warning.code == "tolerance-not-met" for warning in result.warnings)
    sweep = results.sweep(SWEEP_SECONDS) if subject.sweeps else None
    show_status("deriving")
    derivation = derive(replace(subject.problem, samples=used, seed=subject.seed))
    comparison = _comparison(subject)
    show_status("repeating runs")
    curves = error_curves(comparison, CURVES_SECONDS)
    spread = spread_of(subject, used, comparison.reference, SPREAD_SECONDS)
    shortened_from = results.written if is_short else None
    return Report(subject, result, shortened_from, derivation, sweep, comparison, curves, spread)
