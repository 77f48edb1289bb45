"""All that a run must remember, and the same as plain JSON for checkpoints and clusters."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from ..core.tally import Tally
from ..errors.consistency import EarlierEstimate
from ..methods.method import Carried, Method, StoredStrategy, Training, TrainingReport

StoredArray = Any  # a number, or lists of them to any depth


class State(NamedTuple):
    """Positions count the points of one replicate."""

    seed: int
    training: Training
    carried: Carried | None = None  # None until the measurement has started
    done: int = 0
    target: int = 0  # where the error is next looked at
    tally: Tally | None = None
    last_errors: Sequence[float] = ()  # at the look before
    early: EarlierEstimate | None = None  # from the first chunks


class StoredState(TypedDict):
    """Only the same code reads it, so its fields are no part of the checkpoint's format."""

    seed: int
    strategy: StoredStrategy
    spent: int
    pilots: Sequence[EarlierEstimate]
    chart: int
    dropped: Sequence[tuple[int, str]]
    carried: Mapping[str, StoredArray]
    done: int
    target: int
    tally: list[StoredArray]
    last_errors: Sequence[float]
    early: EarlierEstimate | None


def stored_tally(tally: Tally) -> list[StoredArray]:
    return [np.asarray(field).tolist() for field in tally]


def restored_tally(fields: Sequence[StoredArray]) -> Tally:
    return Tally._make(np.array(field, float) if isinstance(field, list) else field for field in fields)


def stored_carried(carried: Carried) -> dict[str, StoredArray]:
    return {name: array.tolist() for name, array in carried.items()}


def restored_carried(stored: Mapping[str, StoredArray]) -> Carried:
    return {name: np.array(numbers, float) for name, numbers in stored.items()}


def stored_state(state: State) -> StoredState:
    assert state.tally is not None and state.carried is not None
    return StoredState(
        seed=state.seed,
        strategy=state.training.strategy.stored(),
        spent=state.training.report.spent,
        pilots=state.training.report.pilots,
        chart=state.training.report.chart,
        dropped=state.training.report.dropped,
        carried=stored_carried(state.carried),
        done=state.done,
        target=state.target,
        tally=stored_tally(state.tally),
        last_errors=state.last_errors,
        early=state.early,
    )


def restored_state(method: Method, stored: StoredState) -> State:
    pilots = [EarlierEstimate(*each) for each in stored["pilots"]]
    report = TrainingReport(stored["spent"], pilots, chart=stored["chart"], dropped=stored["dropped"])
    return State(
        seed=stored["seed"],
        training=Training(method.restored(stored["strategy"]), report),
        carried=restored_carried(stored["carried"]),
        done=stored["done"],
        target=stored["target"],
        tally=restored_tally(stored["tally"]),
        last_errors=stored["last_errors"],
        early=EarlierEstimate(*stored["early"]) if stored["early"] else None,
    )
