"""The lines of a checkpoint, in versions 1 and 2 of its format. docs/long-runs.md describes each field."""

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

from ..result import HistogramFields, WarningFields
from .function_samples import FunctionSamples
from .state import StoredState


class StoredPart(TypedDict):
    """A finished part of a run, which any later compiler can read and pool with its own work."""

    version: str
    outputs: Sequence[str]
    samples: int
    values: Sequence[float]
    modes: Sequence[Sequence[float]]  # the covariance factor
    floors: Sequence[float]
    degrees_of_freedom: int
    histograms: Mapping[str, HistogramFields]
    warnings: Sequence[WarningFields]
    strategy: str
    samplers: Mapping[str, str]
    backend: NotRequired[str]
    exponents: NotRequired[Sequence[int]]  # of each output's unit; version 2, for what floats cannot hold


class StoredRun(TypedDict):
    problem: str
    name: str
    fingerprint: str
    wording: str
    data: NotRequired[str]  # a digest of the numbers, if the problem has data
    functions: NotRequired[FunctionSamples]
    method: str
    params: Mapping[str, float]
    seed: int
    seed_statement: int | None
    goal: Mapping[str, float | None]
    finished: bool
    parts: list[StoredPart]
    code: str
    scale: NotRequired[Sequence[int] | None]  # the units of `state`, and as private as it is
    state: StoredState
