"""A run: its state, how far it must go, and the result so far."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..analysis.checks import chart_survey
from ..core.failure import Failure
from ..core.options import Options
from ..core.plan import Plan
from ..core.tally import Tally, merged
from ..errors.estimates import Estimates, estimates_from, point_errors, with_derived
from ..errors.warnings import FEW_HITS, disagreement, effective_hits, sampling_doubts, warning_record
from ..evaluation.sampler import Sampler, power_of_two_below
from ..evaluation.setting import Setting
from ..numerics.student import student_width
from ..result import Result

DEFAULT_SAMPLES, DEFAULT_CAP = 10**6, 10**9
FIRST_LOOK = 2**14  # evaluations before a tolerance is first tested
ZEROS_ENOUGH = 2**24
FASTEST_FALL = 4.0  # an error that fell by more than this in one doubling may have been lucky


class Goal(NamedTuple):
    samples: int
    tolerance: float | None
    absolute_tolerance: float | None

    @staticmethod
    def of(setting: Setting, options: Options) -> "Goal":
        plan = setting.plan
        tolerance = options.tolerance or plan.tolerance
        default = DEFAULT_CAP if tolerance or plan.absolute_tolerance else DEFAULT_SAMPLES
        return Goal(options.samples or plan.samples or default, tolerance, plan.absolute_tolerance)

    @property
    def accuracy(self) -> tuple[float, float] | None:
        pair = self.tolerance or 0.0, self.absolute_tolerance or 0.0
        return pair if any(pair) else None


class State(NamedTuple):
    """All that a run must remember. Positions count the points of one replicate."""

    seed: int
    recipe: dict[str, Any]
    done: int = 0
    target: int = 0  # where the error is next looked at
    tally: Tally | None = None
    last_errors: tuple[float, ...] = ()  # at the look before
    early: tuple[Any, ...] = ()  # the label, values and errors of the first chunk


def sampler_for(setting: Setting, recipe: dict[str, Any], seed: int) -> Sampler:
    plan = setting.plan
    sampler: Sampler = plan.engine.build(setting, recipe, seed)
    if plan.binner:
        sampler.binner = plan.binner(setting)
    return sampler


def allowed_errors(plan: Plan, goal: Goal, found: Estimates) -> Any:
    sizes = dict(zip(plan.outputs + plan.derived, abs(found.values), strict=True))
    wholes = [name.partition(".")[0] for name in sizes]
    # Each part of a complex output is judged against its modulus.
    moduli = [np.hypot(sizes.get(f"{w}.re", sizes.get(w, 0)), sizes.get(f"{w}.im", 0)) for w in wholes]
    return np.maximum(np.array(moduli) * (goal.tolerance or 0), goal.absolute_tolerance or 0)


def output_records(plan: Plan, found: Estimates, freedom: int) -> dict[str, dict[str, Any]]:
    names, errors = plan.outputs + plan.derived, found.errors
    for name, value, error in zip(names, found.values, errors, strict=True):
        if not np.isfinite(value + error):
            statement = "derive" if name in plan.derived else "integrate"
            fault = "is not a number" if np.isnan(value) else "is beyond the range of floats"
            inputs = ", ".join(
                f"{each} = {x:.6g}" for each, x in zip(plan.outputs, found.values, strict=False)
            )
            fault += f" for {inputs}" if statement == "derive" else ""
            hint = "an integrand that underflows gives 0; scale it up" if not found.values[0] else ""
            raise Failure("not-a-number", f"`{name}` {fault}", statement, hint)
    reach = errors * student_width(0.95, freedom if freedom < 10_000 else np.inf)
    return {
        name: {"value": value, "error": error, "interval": (value - half, value + half)}
        for name, value, error, half in zip(names, found.values, errors, reach, strict=True)
    }


def closing_warnings(
    plan: Plan, goal: Goal, found: Estimates, unstable: Any, used: int, interrupted: bool
) -> Iterator[Any]:
    """Those that follow from the final estimates and from how the run ended."""
    for name, bends in zip(plan.derived, unstable, strict=True):
        if bends:
            message = f"`{name}` is far from linear within the errors of the outputs; take more samples"
            yield warning_record("unstable-derive", message)
    if interrupted:
        yield warning_record("interrupted", f"this is the estimate after {used} samples")
    elif goal.accuracy and (too_large := found.errors > allowed_errors(plan, goal, found)).any():
        row = int(too_large.argmax())
        message = f"the error of `{(plan.outputs + plan.derived)[row]}` is still {found.errors[row]:.2g}"
        cure = "raise `samples`, or for a value near zero use `tolerance abs`"
        yield warning_record("tolerance-not-met", f"{message} after {used} samples; {cure}")


class Job:
    def __init__(self, setting: Setting, goal: Goal, state: State) -> None:
        self.setting, self.goal, self.state = setting, goal, state
        self.sampler = sampler_for(setting, state.recipe, state.seed)
        chart = self.sampler.chart
        self.stride = self.sampler.points.replicates * chart.pieces
        # Rounding is read off the chart in use, where that is a plain one.
        box, count = setting.plan.box, len(setting.plan.outputs)
        charts = [box] if chart.combine or chart.samplers else [box, chart] if chart.terms else [chart]
        self.rounding = np.max([chart_survey(setting, each).rounding[:count] for each in charts], axis=0)

    def evaluations(self, position: int) -> int:
        return int(self.state.recipe["spent"]) + position * self.stride

    def _room(self) -> int:
        room = max(1, (self.goal.samples - self.state.recipe["spent"]) // self.stride)
        return int(room) if self.sampler.points.replicates == 1 else power_of_two_below(room)

    def advance(self) -> bool:
        """Set the next target. False if the run is over."""
        state, room = self.state, self._room()
        if not self.goal.accuracy:
            self.state = state._replace(target=room)
        elif state.done < state.target:
            self.state = state._replace(target=min(state.target, room))
        elif state.tally is None:
            first = max(power_of_two_below(FIRST_LOOK / self.stride), self.sampler.points.period)
            self.state = state._replace(target=min(first, room))
        elif state.done < room and (shortfall := self._shortfall(state.tally)) > 1:
            growth = min(4.0, max(1.25, 1.1 * min(shortfall, 2) ** 2)) if len(state.tally.shares) == 1 else 2
            errors = tuple(self.estimates()[0].errors.tolist())
            self.state = state._replace(target=min(int(state.done * growth), room), last_errors=errors)
        return self.state.done < self.state.target

    def _shortfall(self, tally: Tally) -> float:
        """By what factor the errors must still fall."""
        if not tally.largest.any():
            return 2.0 if tally.points < ZEROS_ENOUGH else 0.0
        found = self.estimates()[0]
        errors, allowed = found.errors, allowed_errors(self.setting.plan, self.goal, found)
        # The leading modes are the sampling error. Where the rest dominates and stays put, it is round-off.
        sampling = np.hypot.reduce(
            found.modes[:, : max(tally.shares.shape[0], len(tally.products), 1)], axis=1, initial=0.0
        )
        is_stuck = (sampling < errors / 3) & (errors > 0.9 * np.array(self.state.last_errors or np.inf))
        if (is_stuck | (errors <= allowed)).all() and (errors > allowed).any():
            return 0.0
        if len(tally.shares) > 1:
            errors = np.maximum(errors, np.array(self.state.last_errors or np.inf) / FASTEST_FALL)
        shortfall = float(np.where(errors > allowed, errors / allowed, 0.0).max())
        unsure = effective_hits(tally).min() < FEW_HITS and tally.points < ZEROS_ENOUGH
        return max(shortfall, 2.0 * unsure)

    def chunks(self) -> Iterator[tuple[int, int]]:
        start, target = self.state.done, self.state.target
        while start < target:
            stop = self.sampler.chunk_end(start, target)
            yield start, stop
            start = stop

    def absorb(self, part: Tally) -> None:
        """Add the next chunk. One assignment, so that Ctrl-C finds the state whole."""
        state = self.state
        early = state.early
        has_spread = state.tally is not None and not early and state.tally.unit.all()
        if state.tally and has_spread and effective_hits(state.tally).min() >= FEW_HITS:
            early = self._early(state.tally)
        tally = part if state.tally is None else merged([state.tally, part])
        self.state = state._replace(done=tally.points // len(tally.shares), tally=tally, early=early)

    def _early(self, tally: Tally) -> tuple[Any, ...]:
        found = estimates_from(self.sampler, tally, self.rounding)
        errors = found.errors
        if len(tally.shares) > 1:
            # A few replicates understate their spread too often to accuse the rest of the run.
            errors = np.maximum(3 * errors, 0 if self.sampler.chart.combine else point_errors(tally) / 30)
        return f"the first {tally.points} samples", found.values.tolist(), errors.tolist()

    def integrals(self) -> Estimates:
        assert self.state.tally is not None
        return estimates_from(self.sampler, self.state.tally, self.rounding)

    def freedom(self) -> int:
        assert self.state.tally is not None
        replicates = len(self.state.tally.shares)
        return (replicates if replicates > 1 else self.state.tally.points) - 1

    def estimates(self) -> tuple[Estimates, Any]:
        """The outputs and derived values, and which of the latter are unstable."""
        found = self.integrals()
        if derive := self.setting.plan.derive:
            return with_derived(found, lambda outputs: derive(self.setting.p, outputs))
        return found, ()

    def doubts(self, found: Estimates) -> list[Any]:
        """The warnings that the samples themselves give."""
        plan, state = self.setting.plan, self.state
        assert state.tally is not None
        integrals = Estimates(*(part[: len(plan.outputs)] for part in found))
        warnings = list(sampling_doubts(self.setting, self.sampler, state.tally, integrals))
        # A pilot that found less than the run only missed something itself.
        earlier = [
            (label, values, np.where(np.abs(values) > abs(integrals.values), errors, np.inf))
            for label, values, errors in state.recipe.get("pilots", ())
        ]
        earlier += filter(None, [state.early])
        warnings += disagreement(plan.outputs, integrals, earlier)
        return warnings

    def result(self, started: float, interrupted: bool = False) -> Result:
        plan, state, sampler = self.setting.plan, self.state, self.sampler
        assert state.tally is not None
        found, unstable = self.estimates()
        freedom, used = self.freedom(), self.evaluations(state.done)
        return Result(
            problem=plan.name,
            outputs=output_records(plan, found, freedom),
            covariance=found.modes @ found.modes.T,
            histograms=sampler.binner.histograms(state.tally, sampler.is_ratio) if sampler.binner else {},
            method=plan.method,
            samplers=dict(sampler.chart.samplers),
            samples=used,
            seed=state.seed,
            params=self.setting.p,
            warnings=[
                *self.doubts(found),
                *closing_warnings(plan, self.goal, found, unstable, used, interrupted),
            ],
            seconds=time.perf_counter() - started,
            version=plan.version,
            strategy=sampler.strategy,
            degrees_of_freedom=freedom if freedom < 10_000 else None,
        )
