"""A run's place in a checkpoint: what it takes up from there, and what it leaves."""

import time
from typing import Any, cast

import numpy as np

from ..core.options import Options, fresh_seed
from ..core.plan import Plan
from ..core.tally import Tally
from ..evaluation.sampler import power_of_two_below
from ..evaluation.setting import Setting
from ..result import Result, measurement_text, plain_params
from .checkpoint import Checkpoint, StoredRun, problem_heading
from .checkpoint_file import checkpoint_refusal
from .job import Goal, Job, State, allowed_errors
from .parts import PoolingJob, RunPart, part_of, pooled_estimates, pooled_result

LEAST_NEW_PART = 1 / 16  # of the samples so far; fewer quasi-random points would only add error


def chosen_seed(plan: Plan, options: Options) -> int:
    """`options.checkpoint` is open, if there is one."""
    checkpoint = cast("Checkpoint | None", options.checkpoint)
    stored = checkpoint.admit(plan, options.seed) if checkpoint else None
    seed = next((each for each in (stored, options.seed, plan.seed) if each is not None), None)
    return fresh_seed() if seed is None else seed


def plain_tally(tally: Tally) -> list[Any]:
    return [field.tolist() if isinstance(field, np.ndarray | np.generic) else field for field in tally]


def restored_tally(fields: list[Any]) -> Tally:
    return Tally._make(np.array(field, float) if isinstance(field, list) else field for field in fields)


def _part_seed(seed: int, number: int) -> int:
    """Far from any other part's, so their streams are independent however each compiler derives them."""
    from hashlib import sha256

    return int.from_bytes(sha256(f"{seed} part {number}".encode()).digest()[:16]) if number else seed


class Resumption:
    """The same code takes up the stored state. Other code keeps it as a finished part, and adds its own."""

    def __init__(self, setting: Setting, options: Options, goal: Goal, seed: int) -> None:
        self.checkpoint = checkpoint = cast(Checkpoint, options.checkpoint)
        self.setting, self.goal, self.seed = setting, goal, seed
        plan = setting.plan
        self.index = checkpoint.find(plan, setting.p, options.params or {})
        self.stored: StoredRun = {} if self.index is None else checkpoint.runs[self.index]
        parts: list[RunPart] = self.stored.get("parts", [])
        if parts and tuple(parts[-1]["outputs"]) != plan.outputs:
            raise checkpoint_refusal(checkpoint.path, f"its outputs are {', '.join(parts[-1]['outputs'])}")
        self.is_same_code = self.stored.get("code") == plan.code
        self.earlier = parts[: len(parts) - self.is_same_code]
        self.inherited = sum(part["samples"] for part in self.earlier)
        self.recorded: int = self.stored["state"]["done"] if self.is_same_code else 0

    def _earlier_parts_suffice(self) -> bool:
        plan, goal, left = self.setting.plan, self.goal, self.goal.samples - self.inherited
        is_finished = self.stored["finished"]
        if left <= 0 or (is_finished and self.stored["goal"] == goal._asdict()):
            return True
        found = pooled_estimates(self.setting, self.earlier)[0]
        if is_finished and goal.accuracy and (found.errors <= allowed_errors(plan, goal, found)).all():
            return True
        return plan.method in ("qmc", "vegas", "auto") and left < max(2, LEAST_NEW_PART * self.inherited)

    def job(self) -> Job | None:
        """None if there is nothing to add to the earlier parts."""
        setting, goal = self.setting, self.goal._replace(samples=self.goal.samples - self.inherited)
        if self.is_same_code:
            stored = self.stored["state"]
            tuples = {name: tuple(field) for name, field in stored.items() if isinstance(field, list)}
            state = State(**{**stored, **tuples, "tally": restored_tally(stored["tally"])})
            if self.stored["goal"] != self.goal._asdict():
                # The old target may be far off. Replicates are at their best at a power of two.
                is_replicated = state.tally is not None and len(state.tally.shares) > 1
                state = state._replace(target=power_of_two_below(2 * state.done - 1) * is_replicated)
        elif self.earlier and self._earlier_parts_suffice():
            return None
        else:
            seed = _part_seed(self.seed, len(self.earlier))
            state = State(seed, setting.plan.engine.train(setting, seed, goal.samples, goal.accuracy))
        return PoolingJob(setting, goal, state, self.earlier) if self.earlier else Job(setting, goal, state)

    def record(self, job: Job, finished: bool) -> None:
        """Hand any new work to the checkpoint, and save it if that is due."""
        plan, state = self.setting.plan, job.state
        was_heading_here = self.stored.get("goal") == self.goal._asdict() and not self.stored["finished"]
        if state.tally is None or not (state.done > self.recorded or (finished and was_heading_here)):
            return
        parts = [*self.earlier, part_of(job)]
        if not np.isfinite(parts[-1]["values"]).all() or not np.isfinite(parts[-1]["modes"]).all():
            return
        run = {
            "problem": problem_heading(plan),
            "name": plan.name,
            "fingerprint": plan.fingerprint,
            "wording": plan.wording,
            "method": plan.method,
            "params": plain_params(self.setting.p),
            "seed": self.seed,
            "seed_statement": plan.seed,
            "goal": self.goal._asdict(),
            "finished": finished,
            "parts": parts,
            "code": plan.code,
            "state": {**state._asdict(), "tally": plain_tally(state.tally)},
        }
        self.index = self.checkpoint.put(plan, self.index, run, self._estimate_text(job))
        self.stored, self.recorded = run, state.done
        if self.checkpoint.is_due():
            self.checkpoint.save()

    def _estimate_text(self, job: Job) -> str:
        plan, found = self.setting.plan, job.estimates()[0]
        rows = zip(plan.outputs + plan.derived, found.values, found.errors, strict=True)
        values = ", ".join(f"{name} = {measurement_text(value, error)}" for name, value, error in rows)
        point = "".join(f" at {name} = {self.setting.p[name]:g}" for name in plan.sweeps)
        samples = self.inherited + job.evaluations(job.state.done)
        return f"after {samples} samples, `{plan.name}`{point} had reached {values}"

    def result(self, job: Job | None, started: float, interrupted: bool = False) -> Result:
        if job and not self.earlier:
            return job.result(started, interrupted)
        parts = [*self.earlier, part_of(job)] if job else self.earlier
        seconds = time.perf_counter() - started
        return pooled_result(self.setting, self.goal, parts, self.seed, seconds, interrupted)
