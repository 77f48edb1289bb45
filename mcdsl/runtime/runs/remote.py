"""Chunks worked on by a Dask cluster, and handed back in order. Only source text and plain data travel."""

import os
import sys
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..core.failure import Failure
from ..core.plan import Plan
from ..core.tally import Tally
from ..evaluation.setting import setting_for
from .cluster import Cluster
from .job import Job, sampler_for
from .resumption import plain_tally, restored_tally

MOST_CHUNKS_A_TASK = 256
TASKS_A_THREAD, TASK_RETRIES = 3, 2
HEADCOUNT_SECONDS = 2.0
WORKER_SAMPLERS_KEPT = 4
_worker_samplers: dict[str, Any] = {}


def task_seconds(threads: int) -> float:
    """Longer on a large cluster, so that the scheduler sees about fifty tasks a second at most."""
    return min(10.0, max(0.5, threads / 50))


def work_on_chunks(plan: Plan, order: dict[str, Any], chunks: Sequence[Any], lock: Any) -> dict[str, Any]:
    """What a worker does for one task, in its own copy of the script."""
    tallies = []
    try:
        with lock, np.errstate(all="ignore"):
            sampler = _worker_samplers.pop(order["key"], None) or sampler_for(
                setting_for(plan, order["params"]), order["recipe"], order["seed"]
            )
            _worker_samplers[order["key"]] = sampler
            if len(_worker_samplers) > WORKER_SAMPLERS_KEPT:
                del _worker_samplers[next(iter(_worker_samplers))]
        started = time.perf_counter()
        for chunk in chunks:
            tallies.append(plain_tally(sampler.tally(*chunk)))
    except Failure as fault:
        return {"tallies": tallies, "failure": (fault.code, fault.message, fault.statement, fault.hint)}
    return {"tallies": tallies, "seconds": time.perf_counter() - started}


def _portable_task() -> Any:
    """A nested function is sent whole, not by name. It uses no global, so nothing else goes with it."""

    def task(chunks: Sequence[Any], source: str, order: dict[str, Any]) -> Any:
        from sys import modules
        from threading import Lock
        from types import ModuleType

        kept = vars(modules.setdefault("mcdsl_worker_scripts", ModuleType("mcdsl_worker_scripts")))
        lock, scripts = kept.setdefault("lock", Lock()), kept.setdefault("scripts", {})
        with lock:
            script = scripts.pop(source, None)
            if script is None:
                script = {"__name__": "mcdsl_script"}
                exec(compile(source, "<mcdsl script>", "exec", dont_inherit=True), script)  # noqa: S102
            scripts[source] = script
            if len(scripts) > 8:
                del scripts[next(iter(scripts))]
        return script[entry](script["PLAN"], order, chunks, lock)

    entry = work_on_chunks.__name__
    return task


def _script_text(file: str, plan: Plan) -> str:
    import linecache

    linecache.checkcache(file)
    source = "".join(linecache.getlines(file, globals()))
    if plan.code not in source:
        message = f"the workers need the text of this script, but {file} is gone, changed or not a file"
        raise Failure("cluster", message)
    return source


class RemoteWork:
    """One job on a cluster. Dask places the tasks, and runs again those of a worker that dies."""

    def __init__(self, cluster: Cluster, job: Job) -> None:
        self.cluster, self.job, self.task = cluster, job, _portable_task()
        self.key, self.sent = os.urandom(8).hex(), 0
        self.shared: dict[str, Any] = {}
        self.points_a_second = 0.0  # of one thread
        self.threads, self.next_headcount, self.has_said_waiting = 0, 0.0, False

    def _share(self, client: Any, label: str, kind: type, value: Any) -> Any:
        """As the result of a task, which Dask can make again. Scattered data dies with its worker."""
        return client.submit(partial(kind, value), key=f"mcdsl_{label}_{os.urandom(8).hex()}_")

    def _send_shared(self, client: Any) -> None:
        (seed, recipe, *_), setting, scripts = self.job.state, self.job.setting, self.cluster.scripts
        file = setting.plan.parameters.__code__.co_filename
        if file not in scripts:
            scripts[file] = self._share(client, "script", str, _script_text(file, setting.plan))
        params = {name: float(value) for name, value in setting.p.items() if name not in setting.plan.fixed}
        order = {"key": self.key, "params": params, "recipe": recipe, "seed": seed}
        self.shared = {"source": scripts[file], "order": self._share(client, "job", dict, order)}

    def _count_threads(self, client: Any) -> None:
        if time.monotonic() < self.next_headcount:
            return
        self.threads = sum(client.nthreads().values())
        if self.next_headcount and not (self.threads or self.has_said_waiting):
            print(f"waiting for a worker to join {client.scheduler.address}", file=sys.stderr, flush=True)
            self.has_said_waiting = True
        self.next_headcount = time.monotonic() + HEADCOUNT_SECONDS

    def _batches(self, chunks: Iterator[tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
        """Sized by the speed so far, and smaller near the target so that the workers finish together."""
        target, batch = self.job.state.target, []
        for start, stop in chunks:
            batch.append((start, stop))
            usual = task_seconds(self.threads) * self.points_a_second
            enough = min(usual, (target - stop) / (2 * self.threads or 1))
            if stop - batch[0][0] >= enough or len(batch) == MOST_CHUNKS_A_TASK:
                yield batch
                batch = []

    def _wait(self, client: Any, future: Any) -> Any:
        while True:
            self._count_threads(client)
            try:
                return future.result(timeout=HEADCOUNT_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise

    def _replies(self) -> Generator[Any, None, None]:
        client, batches = self.cluster.connected_client(), self._batches(self.job.chunks())
        pending: deque[Any] = deque()
        if not self.shared:
            self._send_shared(client)
        self._count_threads(client)
        try:
            while True:
                room = TASKS_A_THREAD * max(1, self.threads) - len(pending)
                if fresh := list(islice(batches, max(0, room))):
                    keys = [(f"mcdsl_chunks-{self.key}", self.sent + k) for k in range(len(fresh))]
                    self.sent += len(fresh)
                    futures = client.map(self.task, fresh, key=keys, retries=TASK_RETRIES, **self.shared)
                    pending += zip(fresh, futures, strict=True)
                if not pending:
                    return
                batch, reply = pending[0][0], self._wait(client, pending[0][1])
                pending.popleft()
                if reply.get("seconds"):
                    self.points_a_second = (batch[-1][1] - batch[0][0]) / reply["seconds"]
                yield reply
        finally:
            for _, future in pending:
                future.release()

    def close(self) -> None:
        if self.shared:
            self.shared["order"].release()

    def tallies(self) -> Generator[list[Tally], None, None]:
        """Those of the chunks up to the job's target, a task's worth at a time."""
        try:
            with closing(self._replies()) as replies:
                for reply in replies:
                    if reply["tallies"]:
                        yield [restored_tally(fields) for fields in reply["tallies"]]
                    if "failure" in reply:
                        raise Failure(*reply["failure"])
        except Exception as error:
            if hasattr(error, "statement"):  # a Failure, of this script or of its caller
                raise
            hint = (
                "workers need numpy, any scipy that the script asks for, and this version of Python and Dask"
            )
            message = f"the cluster could not finish a task: {type(error).__name__}: {error}"
            raise Failure("cluster", message, hint=hint) from None
