"""What a cluster's worker does, in its own copy of the script. Only text, data and `extern`s travel."""

import json
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from ..analysis.preparation import prepared_setting
from ..core.data import DataArrays
from ..core.externs import restored_function
from ..core.failure import Failure
from ..core.scale import OutOfScale
from ..evaluation.setting import with_scale
from ..methods.method import Chunk, Measurement
from ..native.choice import require_backend
from .compiled import Compiled
from .state import StoredArray, restored_carried, stored_carried, stored_tally
from .threads import advances_in_turn

WORKER_MEASUREMENTS_KEPT = 4  # enough for a few drivers that share a cluster
WORKER_SCRIPTS_KEPT = 8

_worker_measurements: dict[str, Measurement] = {}
_worker_lock = threading.Lock()


class Order(TypedDict):
    """What all the tasks of one job have in common."""

    key: str
    params: dict[str, float]
    strategy: str  # as JSON, since a worker could not unpickle the strategy's own records
    seed: int
    scale: NotRequired[Sequence[int] | None]
    backend: NotRequired[tuple[str, int]]  # and the samples that are planned
    data: NotRequired[DataArrays]
    functions: NotRequired[Mapping[str, object]]


class Reply(TypedDict):
    advances: list[tuple[list[StoredArray], dict[str, StoredArray]]]  # each tally, and what is carried on
    seconds: float
    failure: tuple[str, str, str, str] | None  # after those advances
    better_scale: Sequence[int] | None  # if that failure was OutOfScale


Task = Callable[[Sequence[tuple[int, int]], str, Order, Mapping[str, StoredArray]], Reply]


def _ordered_measurement(compiled: Compiled, order: Order) -> Measurement:
    with _worker_lock, np.errstate(all="ignore"):
        measurement = _worker_measurements.pop(order["key"], None)
        if measurement is None:
            strategy = compiled.method.restored(json.loads(order["strategy"]))
            plan = compiled.plan._replace(data=order["data"]) if "data" in order else compiled.plan
            if supplied := order.get("functions"):
                plan = plan._replace(
                    functions={name: restored_function(name, each) for name, each in supplied.items()}
                )
            setting = with_scale(prepared_setting(plan, order["params"]), order.get("scale"))
            backend, planned = order.get("backend", ("auto", 0))
            require_backend(backend)
            measurement = strategy.measurement(setting.on_backend(backend, planned), order["seed"])
        _worker_measurements[order["key"]] = measurement
        if len(_worker_measurements) > WORKER_MEASUREMENTS_KEPT:
            del _worker_measurements[next(iter(_worker_measurements))]
    return measurement


def work_on_chunks(
    compiled: Compiled, order: Order, chunks: Sequence[tuple[int, int]], carried: Mapping[str, StoredArray]
) -> Reply:
    reply = Reply(advances=[], seconds=0.0, failure=None, better_scale=None)
    try:
        measurement = _ordered_measurement(compiled, order)
        started = time.perf_counter()
        for advance in advances_in_turn(measurement, restored_carried(carried), map(Chunk._make, chunks)):
            reply["advances"].append((stored_tally(advance.tally), stored_carried(advance.carried)))
        reply["seconds"] = time.perf_counter() - started
    except Failure as fault:
        reply["failure"] = (fault.code, fault.message, fault.statement, fault.hint)
        reply["better_scale"] = fault.scale if isinstance(fault, OutOfScale) else None
    return reply


def portable_task() -> Task:
    """A nested function is sent whole, not by name. It uses no global, so nothing else goes with it."""
    entry = work_on_chunks.__name__
    most_scripts = WORKER_SCRIPTS_KEPT

    def task(
        chunks: Sequence[tuple[int, int]], source: str, order: Order, carried: Mapping[str, StoredArray]
    ) -> Reply:
        from sys import modules
        from threading import Lock
        from types import ModuleType

        kept = vars(modules.setdefault("mcdsl_worker_scripts", ModuleType("mcdsl_worker_scripts")))
        scripts = kept.setdefault("scripts", {})
        with kept.setdefault("lock", Lock()):
            script = scripts.pop(source, None)
            if script is None:
                script = {"__name__": "mcdsl_script"}
                exec(compile(source, "<mcdsl script>", "exec", dont_inherit=True), script)  # noqa: S102
            scripts[source] = script
            if len(scripts) > most_scripts:
                del scripts[next(iter(scripts))]
        reply: Reply = script[entry](script["COMPILED"], order, chunks, carried)
        return reply

    task.__annotations__ = {}  # they would bring this module's types along, by name
    return task
