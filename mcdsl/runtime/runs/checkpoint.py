"""An open checkpoint: which of its runs a problem may resume, and when to save."""

import math
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from ..core.data import data_digest
from ..core.failure import Failure
from ..core.formulas import Params
from ..core.plan import Plan
from ..result import plain_params
from .checkpoint_file import (
    checkpoint_refusal,
    hidden_companion,
    read_checkpoint_lines,
    write_checkpoint_lines,
)
from .file_lock import holding_lock
from .stored_runs import StoredRun

SAVE_SECONDS = 2.0  # between saves, at least
LONGEST_UNSAVED = 20.0  # seconds; what a kill may cost, however slow the disk
SAVING_SHARE = 0.01  # of the time; a large file or a slow disk is saved to less often
PARAM_SLACK = 2e-15  # another compiler may round a computed parameter differently


def problem_heading(plan: Plan) -> str:
    """Without a `problem` statement the name is only that of the file, which may be renamed."""
    return plan.name if "problem" in plan.places else ""


def _changed_params(run: StoredRun, plan: Plan, values: Params) -> list[str]:
    stored, slack = run["params"], 0.0 if run["code"] == plan.code else PARAM_SLACK
    shared = (name for name in values if name in stored)
    return [name for name in shared if not math.isclose(stored[name], values[name], rel_tol=slack)]


def _grid_point(plan: Plan, values: Params) -> tuple[str, ...]:
    return tuple(f"{values.get(name, math.nan):.10g}" for name in plan.sweeps)


class Checkpoint:
    """One run for each problem and point of a sweep. It stands in for its path in `Options`."""

    def __init__(self, path: str) -> None:
        import json

        self.path, self.real_path = path, os.path.realpath(path)
        self.lines = read_checkpoint_lines(path)
        self.runs: list[StoredRun] = [json.loads(line) for line in self.lines]
        self.problems: dict[str, list[int]] = {}
        for index, run in enumerate(self.runs):
            self.problems.setdefault(run["problem"], []).append(index)
        self.takes_new_problems = not self.runs
        self.unsaved = ""  # the latest estimate that is not on disk
        self.due = 0.0
        self._grids: dict[tuple[str, ...], dict[tuple[str, ...], list[int]]] = {}

    def __fspath__(self) -> str:
        return self.path

    def holds(self, name: str) -> bool:
        return name in self.problems

    def _require_same_problem(self, plan: Plan, indices: list[int]) -> None:
        for run in (self.runs[index] for index in indices):
            if run["fingerprint"] == plan.fingerprint or run["wording"] == plan.wording:
                break
        else:
            reason = f"it holds another problem than `{plan.name}`, or the integral or its weight was changed"
            raise checkpoint_refusal(self.path, reason)
        if run.get("data", "") != data_digest(plan.data):
            raise checkpoint_refusal(self.path, "it was run with other data")
        if run["method"] != plan.method.name:
            raise checkpoint_refusal(
                self.path, f"it was run by method {run['method']}, not {plan.method.name}"
            )

    def admit(self, plan: Plan, seed: int | None = None) -> int | None:
        """The stored seed, if any. A new problem is let in only after one that the file is known to hold."""
        indices = self.problems.get(problem_heading(plan))
        if not indices:
            if self.takes_new_problems:
                return None
            held = ", ".join(dict.fromkeys(f"`{run['name']}`" for run in self.runs))
            raise checkpoint_refusal(self.path, f"it holds another problem ({held}), not this `{plan.name}`")
        self._require_same_problem(plan, indices)
        first = self.runs[indices[0]]
        if seed is None and plan.seed != first["seed_statement"]:
            seed = plan.seed
        if seed not in (None, first["seed"]):
            hint = "give that seed or none, or name another file"
            raise checkpoint_refusal(self.path, f"it was run with seed {first['seed']}, not {seed}", hint)
        self.takes_new_problems = True
        return int(first["seed"])

    def _grid(self, plan: Plan) -> dict[tuple[str, ...], list[int]]:
        key = (problem_heading(plan), *plan.sweeps)
        if key not in self._grids:
            grid = self._grids[key] = {}
            for index in self.problems.get(key[0], ()):
                grid.setdefault(_grid_point(plan, self.runs[index]["params"]), []).append(index)
        return self._grids[key]

    def find(self, plan: Plan, values: Params, given: Mapping[str, float]) -> int | None:
        """The index of the run with these parameter values. Only a sweep can have a new point."""
        nearby = self._grid(plan).get(_grid_point(plan, values), [])
        changes = {index: _changed_params(self.runs[index], plan, values) for index in nearby}
        for index, changed in changes.items():
            if not changed:
                self._require_same_problem(plan, [index])
                return index
        clashes = {index: names for index, names in changes.items() if plan.sweeps.keys().isdisjoint(names)}
        for index in self.problems.get(problem_heading(plan), [])[:1]:
            unswept = {name: value for name, value in given.items() if name not in plan.sweeps}
            clashes.setdefault(index, _changed_params(self.runs[index], plan, unswept))
        for index, names in clashes.items():
            if names:
                stored, now = self.runs[index]["params"], plain_params(values)
                reason = "; ".join(f"{name} = {stored[name]}, not {now[name]}" for name in names)
                raise checkpoint_refusal(self.path, f"it was run with {reason}")
        return None

    def put(self, plan: Plan, index: int | None, run: StoredRun, estimate: str) -> int:
        """Replace a run, or add one, in memory. Returns its index."""
        import json

        line = json.dumps(run, separators=(",", ":")).encode()
        if index is None:
            index = len(self.runs)
            self._grid(plan).setdefault(_grid_point(plan, run["params"]), []).append(index)
            self.problems.setdefault(run["problem"], []).append(index)
        # One statement, so that Ctrl-C finds the three in step.
        self.runs[index : index + 1], self.lines[index : index + 1], self.unsaved = [run], [line], estimate
        return index

    def is_due(self) -> bool:
        return time.monotonic() >= self.due

    def save(self) -> None:
        if not self.unsaved:
            return
        started = time.monotonic()
        has_exponents = any("exponents" in part for run in self.runs for part in run["parts"])
        try:
            write_checkpoint_lines(self.real_path, self.lines, has_exponents)
        except OSError as error:
            message = f"cannot save the checkpoint {self.path}: {error.strerror or error}"
            hint = f"what was saved before is whole, and the same command resumes from it; {self.unsaved}"
            raise Failure("checkpoint-not-saved", message, hint=hint) from None
        now = time.monotonic()
        self.unsaved = ""
        self.due = now + min(LONGEST_UNSAVED, max(SAVE_SECONDS, (now - started) / SAVING_SHARE))


@contextmanager
def opened_checkpoint(path: str) -> Iterator[Checkpoint]:
    """Locked meanwhile, and saved at the end, whatever ends it."""
    if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
        raise Failure("bad-checkpoint", f"a checkpoint must be an ordinary file, which {path!r} is not")
    with ExitStack() as stack:
        try:
            stack.enter_context(holding_lock(hidden_companion(os.path.realpath(path), "lock")))
            checkpoint = Checkpoint(path)
        except BlockingIOError:
            hint = "wait for that run to end, stop it, or name another file"
            raise Failure("checkpoint-in-use", f"another run is using {path}", hint=hint) from None
        except OSError as error:
            message = f"cannot use {path} as a checkpoint: {error.strerror or error}"
            raise Failure("bad-checkpoint", message) from None
        stack.callback(checkpoint.save)
        yield checkpoint
