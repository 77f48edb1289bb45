"""Finished parts of a run, as plain data that any later compiler can read and pool with its own work."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..core.tally import nonzero
from ..errors.estimates import Estimates, with_derived
from ..errors.warnings import DISAGREEMENT, warning_record
from ..evaluation.setting import Setting
from ..numerics.wide import EPSILON
from ..result import HistogramRecord, Result
from .job import Goal, Job, State, closing_warnings, output_records

RunPart = dict[str, Any]


def _part_numbers(job: Job) -> RunPart:
    values, modes = job.integrals()
    floors = np.maximum(job.rounding, abs(values) * max(job.sampler.systematic_error, 2 * EPSILON))
    return {"samples": job.evaluations(job.state.done), "values": values, "modes": modes, "floors": floors}


def part_of(job: Job) -> RunPart:
    """What a job has found so far."""
    plan, sampler, tally = job.setting.plan, job.sampler, job.state.tally
    assert tally is not None
    numbers = _part_numbers(job)
    histograms = sampler.binner.histograms(tally, sampler.is_ratio) if sampler.binner else {}
    return {
        "version": plan.version,
        "outputs": plan.outputs,
        **numbers,
        "degrees_of_freedom": max(1, job.freedom()),
        "histograms": {name: HistogramRecord(fields) for name, fields in histograms.items()},
        "warnings": job.doubts(Estimates(numbers["values"], numbers["modes"])),
        "strategy": sampler.strategy,
        "samplers": dict(sampler.chart.samplers),
    }


def _part_shares(parts: Sequence[RunPart]) -> Any:
    """By sample counts. Weights from the estimated variances would bias the mean."""
    counts = np.array([part["samples"] for part in parts], float)
    return counts / counts.sum()


def _part_errors(part: RunPart) -> Any:
    return Estimates(part["values"], np.array(part["modes"])).errors


def pooled_estimates(setting: Setting, parts: Sequence[RunPart]) -> tuple[Estimates, Any]:
    """The outputs and derived values, and which of the latter are unstable."""
    shares = _part_shares(parts)
    modes = np.hstack([share * np.array(part["modes"]) for share, part in zip(shares, parts, strict=True)])
    found = Estimates(shares @ [part["values"] for part in parts], modes)
    # Round-off and a doubtful normaliser may be the same in every part, so they do not average away.
    floors = shares @ [part["floors"] for part in parts]
    missing = floors * np.sqrt(np.maximum(0, 1 - (found.errors / nonzero(floors)) ** 2))
    found = Estimates(found.values, np.hstack([modes, np.diag(missing)]))
    if derive := setting.plan.derive:
        return with_derived(found, lambda outputs: derive(setting.p, outputs))
    return found, ()


def _pooled_freedom(parts: Sequence[RunPart]) -> int:
    """Welch and Satterthwaite's, for the output that has the fewest."""
    errors = _part_shares(parts)[:, None] * [_part_errors(part) for part in parts]
    freedoms = np.array([part["degrees_of_freedom"] for part in parts], float)
    inverse = ((1 / freedoms) @ (errors / nonzero(np.hypot.reduce(errors))) ** 4).max()
    return int(1 / inverse + 1e-6 if inverse else freedoms.sum())


def _pooled_histogram(parts: Sequence[RunPart], name: str) -> dict[str, Any]:
    shares, histograms = _part_shares(parts), [part["histograms"][name] for part in parts]

    def pool(records: list[Any], value: str, error: str) -> dict[str, Any]:
        errors = np.array([record[error] for record in records]).T * shares
        return {value: shares @ [record[value] for record in records], error: np.hypot.reduce(errors, -1)}

    outside = {end: pool([each[end] for each in histograms], "value", "error") for end in ("below", "above")}
    return {"edges": histograms[-1]["edges"], **pool(histograms, "values", "errors"), **outside}


def _pooled_doubts(parts: Sequence[RunPart]) -> Iterator[Any]:
    last = parts[-1]
    for number, part in enumerate(parts, 1):
        label = f"part {number} of the run ({part['samples']} samples, by mcdsl {part['version']})"
        for warning in part["warnings"]:
            yield warning_record(warning["code"], f"in {label}, " * (len(parts) > 1) + warning["message"])
        spread = np.hypot(_part_errors(part), _part_errors(last))
        gaps = abs(np.subtract(part["values"], last["values"])) / nonzero(spread)
        row = int(gaps.argmax())
        # An error from a handful of points is too unsteady to accuse anything.
        if gaps[row] > DISAGREEMENT and min(part["degrees_of_freedom"], last["degrees_of_freedom"]) >= 8:
            message = f"{label} gave {part['values'][row]:.6g} for `{part['outputs'][row]}`"
            gap = f"{gaps[row]:.0f} standard errors from the last part; start afresh with another checkpoint"
            yield warning_record("inconsistent", f"{message}, {gap}")


def pooled_result(
    setting: Setting, goal: Goal, parts: Sequence[RunPart], seed: int, seconds: float, interrupted: bool
) -> Result:
    plan, samples, freedom = setting.plan, sum(part["samples"] for part in parts), _pooled_freedom(parts)
    found, unstable = pooled_estimates(setting, parts)
    return Result(
        problem=plan.name,
        outputs=output_records(plan, found, freedom),
        covariance=found.modes @ found.modes.T,
        histograms={name: _pooled_histogram(parts, name) for name, _, _ in plan.histograms},
        method=plan.method,
        samplers=parts[-1]["samplers"],
        samples=samples,
        seed=seed,
        params=setting.p,
        warnings=[
            *_pooled_doubts(parts),
            *closing_warnings(plan, goal, found, unstable, samples, interrupted),
        ],
        seconds=seconds,
        version=plan.version,
        strategy=parts[-1]["strategy"],
        degrees_of_freedom=freedom if freedom < 10_000 else None,
    )


class PoolingJob(Job):
    """A job that judges its accuracy together with earlier parts."""

    def __init__(self, setting: Setting, goal: Goal, state: State, earlier: Sequence[RunPart]) -> None:
        super().__init__(setting, goal, state)
        self.earlier = earlier

    def estimates(self) -> tuple[Estimates, Any]:
        return pooled_estimates(self.setting, [*self.earlier, _part_numbers(self)])
