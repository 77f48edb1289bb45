"""What takes many runs: error against the number of samples, and the spread over seeds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..diagnostics import Error
from ..runtime.numerics.arrays import Floats
from ..runtime.result import Result
from .comparison import Comparison, Row, checked, grid_row, has_warning, method_row
from .grids import RULES
from .reference import Reference
from .subject import Subject

FEWEST_SAMPLES = 2**8  # where the curves of error against samples begin
SPREAD_SAMPLES = 2**12  # in each repeated run: few, so that there can be many runs
LEAST_RUNS = 40  # fewer make no histogram
MOST_RUNS = 400  # these measure a coverage of 95% to about 1%
LEAST_SPREAD = 1e-14  # relative: runs that agree this well differ only by round-off
NEAREST_SIZE = 0.7  # of the comparison's samples: a point any nearer would crowd the last one


def error_curves(comparison: Comparison, seconds: float) -> dict[str, list[Row]]:
    """For each row of the comparison, runs of ever more samples that lead up to it."""
    subject, deadline = comparison.subject, time.monotonic() + seconds
    curves: dict[str, dict[int, Row]] = {row.method: {} for row in comparison.rows if not row.skipped}

    def add(row: Row) -> None:
        if row.samples and row.error and not row.is_bound and not has_warning(row, "all-zero"):
            curves[row.method][row.samples] = row

    for row in comparison.rows:
        add(row)
    sizes = [
        FEWEST_SAMPLES << k for k in range(64) if FEWEST_SAMPLES << k < NEAREST_SIZE * comparison.samples
    ]
    for samples in sizes[::2] + sizes[1::2]:  # if time runs out, the curves are only coarser
        for method in curves:
            if time.monotonic() > deadline:
                break
            if method in RULES:
                add(grid_row(subject, RULES[method], samples, comparison.reference, timing=0))
            else:
                add(checked(method_row(subject, method, samples, timing=0), comparison.reference))
    return {method: [rows[size] for size in sorted(rows)] for method, rows in curves.items() if rows}


class Spread(NamedTuple):
    """`pulls` are distances from the centre, each in its own run's standard errors."""

    pulls: Floats
    covered: float  # the share of 95% intervals that hold the centre
    samples: int
    freedom: float | None
    is_about_reference: bool  # or else about the mean of the runs
    warned: int


def _repeated(run: Callable[[int], Result], seconds: float) -> list[Result]:
    deadline, results = time.monotonic() + seconds, list[Result]()
    while len(results) < MOST_RUNS and time.monotonic() < deadline:
        results.append(run(len(results) + 1))
    return results


def spread_of(subject: Subject, most: int, reference: Reference | None, seconds: float) -> Spread | None:
    """Of the problem's own method. None if time allows too few runs, or if they differ only by round-off."""
    try:
        runner = subject.runner(subject.problem.method)
        most = runner.affordable(seconds / (2 * LEAST_RUNS), most)
        samples = min(most, SPREAD_SAMPLES)
        while samples < most and has_warning(runner.run(samples // 8, subject.seed), "all-zero", "few-hits"):
            samples = min(most, 2 * samples)
        results = _repeated(lambda number: runner.run(samples, subject.other_seed(number)), seconds)
    except Error:
        return None
    found = [subject.estimate_in(result) for result in results]
    values, errors, lows, highs = np.array([(e.value, e.error, *e.interval) for e in found]).T
    if len(results) < LEAST_RUNS or not errors.all() or np.ptp(values) <= LEAST_SPREAD * abs(values).max():
        return None
    is_sharp = reference is not None and reference.uncertainty < np.median(errors) / 4
    centre = reference.value if reference and is_sharp else values.mean()
    covered = float(((lows <= centre) & (centre <= highs)).mean())
    warned = sum(bool(result.warnings) for result in results)
    return Spread(
        (values - centre) / errors, covered, samples, results[0].degrees_of_freedom, is_sharp, warned
    )
