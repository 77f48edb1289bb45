"""The runs behind a report. Each part has its share of counted work, so that a seed fixes the page."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ..compiler.derivation import Derivation
from ..compiler.pipeline import derive
from ..diagnostics import Error
from ..runtime.core.effort import INTERVAL_WORK
from ..runtime.core.registry import DEFAULT_METHOD, METHODS
from ..runtime.result import Result
from .comparison import BASELINE, Comparison, Row, method_row, refused_row, skipped_row
from .landscape import has_landscape
from .mass import Mass, mass_of
from .reference import find_reference
from .repeats import CURVE_POINTS, Spread, error_curves, shorter_rows, spread_of
from .results import Results, Sweep
from .status import show_status
from .subject import Subject

# The additions for each part of a report, so that the whole is ready while its user waits.
RESULT_WORK = 3e9
SWEEP_WORK = 7e9
EACH_METHOD_WORK = 2e8
OTHER_METHODS_WORK = 8e9  # for all of them, with their checks and their curves
MASS_WORK = 4e9
REFERENCE_WORK = 8e8
SPREAD_WORK = 3e9

MOST_COMPARED = 2**20  # samples: more would tell nothing new about the methods


@dataclass(frozen=True)
class Report:
    """`shortened_from` is the problem's own number of samples, if that many were too much work."""

    subject: Subject
    result: Result
    shortened_from: int | None
    derivation: Derivation
    sweep: Sweep | None
    comparison: Comparison
    curves: dict[str, list[Row]]
    spread: Spread | None
    mass: Mass | None


def _left_out(subject: Subject, samples: int) -> dict[str, Row]:
    """The methods that do not apply, and the costliest of the rest if not all are affordable."""
    own, rows, works = subject.runner(subject.problem.method), {}, {}
    for method, entry in METHODS.items():
        if method in (subject.problem.method, BASELINE, DEFAULT_METHOD):
            continue
        try:
            subject.source.problem(subject.name, subject.params, method)
        except Error as error:
            rows[method] = refused_row(method, error)
            continue
        checking = own.checking_work * (INTERVAL_WORK if entry.counts_hits else 1)
        works[method] = checking + own.work_of(2 * samples, entry) + CURVE_POINTS * own.work_of(0, entry)
    left = OTHER_METHODS_WORK
    for method in sorted(works, key=works.__getitem__):
        left -= works[method]
        if left < 0:
            message = "it would take too long for a report; `mcdsl compare` tries it"
            rows[method] = skipped_row(method, "too-large", message)
    return rows


def _comparison(subject: Subject) -> tuple[Comparison, dict[str, list[Row]]]:
    """With the curves of error against samples."""
    samples = subject.runner(subject.problem.method).affordable(EACH_METHOD_WORK, MOST_COMPARED)
    comparison, left_out, shorter = Comparison(subject, samples), _left_out(subject, samples), {}
    for method in METHODS:
        show_status(f"running {method}")
        row = left_out.get(method) or method_row(subject, method, samples, timing=0)
        comparison.rows.append(row)
        # At once, since the runtime keeps the checks and envelopes of only a few recent problems.
        shorter[method] = [] if row.skipped else shorter_rows(subject, method, samples)
    comparison.add_grids(find_reference(subject, samples, comparison.quiet_runs(), REFERENCE_WORK), timing=0)
    return comparison, error_curves(comparison, shorter)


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
    used = results.samples_within(RESULT_WORK)
    result = results.single(used)
    is_short = not samples and used < results.written
    if results.has_tolerance:
        is_short &= any(warning.code == "tolerance-not-met" for warning in result.warnings)
    sweep = results.sweep(SWEEP_WORK) if subject.sweeps else None
    show_status("deriving")
    derivation = derive(replace(subject.problem, samples=used, seed=subject.seed))
    comparison, curves = _comparison(subject)
    show_status("repeating runs")
    spread = spread_of(subject, used, comparison.reference, SPREAD_WORK)
    show_status("drawing points from the integrand")
    mass = None if has_landscape(subject.problem) else mass_of(subject, MASS_WORK)
    shortened_from = results.written if is_short else None
    return Report(subject, result, shortened_from, derivation, sweep, comparison, curves, spread, mass)
