"""A kernel whose rows may be beyond the range of floats, with each row in a unit of its own."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..core.charts import Chart, SeparableChart
from ..core.formulas import Kernel, Params, RowFormula
from ..core.plan import Plan
from ..core.scale import Exponents, unit_exponents
from ..numerics.arrays import Floats
from ..numerics.extended import BASE_PARAMETER, Extended, WatchedFloats, extended_rows
from ..numerics.extended_intervals import ExtendedInterval
from ..numerics.intervals import Interval
from ..numerics.wide import Wide
from .workspace import points_for_loops

EXTENDED_NUMBERS = 2**18  # in one array, which bounds the memory of an evaluation
EXTENDED_ARRAYS = 8  # about so many of the widest are alive at once
FACTOR_PROBE_COORDINATES = 2**15  # points times axes, at which the factors of a separable chart are sized
FACTOR_PROBES = (16, 1024)  # the fewest and the most such points


def params_as(kind: Callable[[float], object], p: Params) -> Any:
    """Formulas take parameters of any kind of number, though `Params` names only floats."""
    return {
        name: value if callable(value) else kind(value) for name, value in {**p, BASE_PARAMETER: 2.0}.items()
    }


def extended_formula(formula: RowFormula, p: Params, inputs: Extended) -> Extended:
    rows: Any = inputs
    return extended_rows(formula(params_as(Extended, p), rows), inputs.mantissa.shape[1])


def batches_of(chart: Chart, count: int) -> list[slice]:
    width = max(chart.widest, chart.dimension)
    step = max(1, EXTENDED_NUMBERS // width, points_for_loops(chart, EXTENDED_ARRAYS * width))
    return [slice(start, start + step) for start in range(0, count, step)]


def has_extended_constants(chart: Chart, p: Params) -> bool:
    """Whether what the kernel works out from the parameters alone is beyond floats."""
    try:
        chart.kernel(params_as(WatchedFloats, p))
    except FloatingPointError:
        return True
    return False


class ExtendedKernel:
    """A chart's kernel on each kind of number that has no limit to its range."""

    def __init__(self, chart: Chart, p: Params) -> None:
        self.chart = chart
        self.p = p
        self.no_buffers = (None,) * len(chart.buffers)
        self.kernels: dict[object, Kernel] = {}

    @cached_property
    def _has_extended_constants(self) -> bool:
        return has_extended_constants(self.chart, self.p)

    def params_for(self, kind: Any) -> Params:
        p: Params = params_as(kind.of, self.p) if self._has_extended_constants else self.p
        return p

    def rows(self, kind: Any, u: Any, v: Any) -> Any:
        """All of them in one array. `kind` is Extended, Wide or ExtendedInterval."""
        if kind not in self.kernels:
            self.kernels[kind] = self.chart.kernel(self.params_for(kind))
        points = kind.of(u)
        found = self.kernels[kind](points, None if v is None else kind.of(v), self.no_buffers)
        return points.joined([*found, points[0]])[:-1]  # the last gives constant rows their length

    def at(self, u: Floats, v: Floats) -> Extended:
        """The rows to integrate, at any number of points."""
        batches = batches_of(self.chart, u.shape[1])
        parts = [self.rows(Extended, u[:, each], v[:, each])[: self.chart.rows] for each in batches]
        exponents = [np.broadcast_to(part.split().exponent, part.mantissa.shape) for part in parts]
        return Extended(np.hstack([part.mantissa for part in parts]), np.hstack(exponents))


class ScaledKernel:
    """Takes and gives what any kernel does, with row k as a multiple of 2^exponents[k]."""

    def __init__(self, chart: Chart, p: Params, exponents: Floats, histograms: int) -> None:
        self.extended = ExtendedKernel(chart, p)
        self.units = np.concatenate([exponents, np.zeros(histograms)])[:, None]

    def __call__(self, u: Any, v: Any, scratch: Sequence[Floats | None], /) -> Sequence[Any]:
        if isinstance(u, Interval):
            rows = self.extended.rows(ExtendedInterval, u, v).plain(self.units)
        elif isinstance(u, Wide):
            mantissa, exponent, noise, invalid = self.extended.rows(Wide, u, v).parts()
            rows = Wide.from_parts([mantissa, exponent - self.units, noise, invalid])
        else:
            rows = self.extended.rows(Extended, u, v).floats(self.units)
        if isinstance(self.extended.chart, SeparableChart):
            return [rows]
        return [rows[k] for k in range(len(self.units))]


def largest_log2(values: Extended) -> Floats:
    """Of the finite sizes in each row; -inf if there is none but zero."""
    sizes = values.log2_size()
    largest: Floats = np.where(np.isfinite(sizes), sizes, -np.inf).max(axis=1)
    return largest


def _factor_probes(chart: Chart) -> Floats:
    fewest, most = FACTOR_PROBES
    count = max(fewest, min(most, FACTOR_PROBE_COORDINATES // chart.dimension))
    return np.random.Generator(np.random.SFC64(0)).random((chart.dimension, count))


def _factor_exponents(chart: SeparableChart, p: Params, is_scaled: bool) -> Floats | None:
    """Factors may overflow though their product does not."""
    u = _factor_probes(chart)
    if not is_scaled:
        rows = chart.kernel(p)(u, 1 - u, (None,) * len(chart.buffers))
        if not any(np.isinf(row).any() for row in rows):
            return None
    return unit_exponents(largest_log2(ExtendedKernel(chart, p).at(u, 1 - u)))


def row_exponents(plan: Plan, chart: Chart, p: Params, scale: Exponents | None) -> Floats | None:
    """None if plain floats serve."""
    if isinstance(chart, SeparableChart):
        return _factor_exponents(chart, p, scale is not None)
    if scale is None:
        return None
    # After the outputs there may be their envelope, or else a ratio's denominator.
    exponents = np.full(chart.rows, scale[0] if plan.method.counts_hits else 0, float)
    exponents[: len(scale)] = scale[: chart.rows]
    return exponents
