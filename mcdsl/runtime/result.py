"""What a run returns. Pickles name these classes by this module, so they must stay here."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

import numpy as np


class WarningFields(TypedDict):
    code: str
    message: str


class BinFields(TypedDict):
    value: float
    error: float


class HistogramFields(TypedDict):
    edges: list[float]
    values: list[float]
    errors: list[float]
    below: BinFields
    above: BinFields


class Record(dict[str, Any]):
    """A JSON object whose fields are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Estimate(Record):
    """A value, its standard error and its 95% interval."""

    value: float
    error: float
    interval: tuple[float, float]

    def __init__(self, value: float, error: float, interval: Iterable[float]) -> None:
        low, high = interval
        super().__init__(value=float(value), error=float(error), interval=(float(low), float(high)))

    def __str__(self) -> str:
        return measurement_text(self.value, self.error)


class HistogramRecord(Record):
    """`values` and `errors` for the bins between `edges`, and what fell `below` and `above` them."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        for name in ("edges", "values", "errors"):
            self[name] = np.asarray(fields[name], float).tolist()
        for name in ("below", "above"):
            self[name] = Record(value=float(fields[name]["value"]), error=float(fields[name]["error"]))

    @property
    def values(self) -> Any:  # the field, not the method of dict
        return self["values"]


class Result:
    """The fields of the JSON output, as attributes. `value`, `error` and `interval` repeat the first output.

    `strategy` says what the method chose. `degrees_of_freedom` are those of the errors, or None if many.
    """

    failure = None  # see FailedPoint

    def __init__(
        self,
        *,
        problem: str,
        outputs: Mapping[str, Mapping[str, Any]],
        covariance: Sequence[Sequence[float]],
        histograms: Mapping[str, HistogramFields],
        method: str,
        samplers: Mapping[str, str],
        samples: int,
        seed: int,
        params: Mapping[str, float],
        seconds: float,
        warnings: Sequence[WarningFields],
        version: str,
        strategy: str = "",
        degrees_of_freedom: float | None = None,
    ) -> None:
        self.problem, self.method, self.strategy, self.version = problem, method, strategy, version
        self.outputs = {name: Estimate(**fields) for name, fields in outputs.items()}
        self.covariance: list[list[float]] = np.asarray(covariance, float).tolist()
        self.histograms = {name: HistogramRecord(fields) for name, fields in histograms.items()}
        self.samplers, self.params = dict(samplers), plain_params(params)
        self.samples, self.seed, self.seconds = int(samples), int(seed), float(seconds)
        self.warnings = [Record(code=warning["code"], message=warning["message"]) for warning in warnings]
        self.degrees_of_freedom = degrees_of_freedom

    @property
    def value(self) -> float:
        return next(iter(self.outputs.values())).value

    @property
    def error(self) -> float:
        return next(iter(self.outputs.values())).error

    @property
    def interval(self) -> tuple[float, float]:
        return next(iter(self.outputs.values())).interval

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = ("problem", "value", "error", "interval", "outputs", "covariance", "histograms", "method")
        names_of_run = ("samplers", "samples", "seed", "params", "seconds", "warnings", "version")
        return {name: _strict_json(getattr(self, name)) for name in names + names_of_run}

    def __str__(self) -> str:
        lines = [f"{name} = {estimate}" for name, estimate in self.outputs.items()]
        if list(self.outputs) == ["integral"]:
            lines = [str(self.outputs["integral"])]
        return "\n".join(lines + [f"warning[{each.code}]: {each.message}" for each in self.warnings])

    def __repr__(self) -> str:
        return f"<Result of {self.problem}: {'; '.join(str(self).splitlines())}>"


class FailedPoint:
    """Stands in a sweep for a point without a result. Its NaN leaves a gap in a plot."""

    value = error = math.nan
    interval = (math.nan, math.nan)
    warnings: Sequence[Record] = ()

    def __init__(self, problem: str, params: Mapping[str, float], failure: Mapping[str, str]) -> None:
        self.problem, self.params, self.failure = problem, plain_params(params), Record(failure)

    def to_dict(self) -> dict[str, Any]:
        failure = {"code": self.failure.code, "message": self.failure.message}
        return {"problem": self.problem, "params": _strict_json(self.params), "failure": failure}

    def __repr__(self) -> str:
        return f"<FailedPoint of {self.problem} at {self.params}: {self.failure.code}>"


def plain_params(params: Mapping[str, float]) -> dict[str, float]:
    """Whole numbers as integers, so that they print as they were written."""
    floats = {name: float(value) for name, value in params.items()}
    return {name: int(x) if x.is_integer() and abs(x) < 1e15 else x for name, x in floats.items()}


def _strict_json(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _strict_json(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_strict_json(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def supported_digits(value: float, error: float) -> str:
    """`value`, down to the place of the error's second digit."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.15g}"
    first = int(f"{value:.16e}".partition("e")[2])
    last = int(f"{error:.1e}".partition("e")[2]) - 1
    if value == 0 or first < last:
        return "0"
    last = max(last, first - 16)
    if first < -4 or (first >= 6 and last > 0):
        return f"{value:.{first - last}e}"
    return f"{round(value, -last):.{max(0, -last)}f}"


def measurement_text(value: float, error: float) -> str:
    try:
        "\N{PLUS-MINUS SIGN}".encode(getattr(sys.stdout, "encoding", None) or "utf-8")
        sign = "\N{PLUS-MINUS SIGN}"
    except UnicodeError:
        sign = "+/-"
    return f"{supported_digits(value, error)} {sign} {supported_digits(error, error)}"
