"""The integrand as the user wrote it, at the points that a chart stands for."""

from collections.abc import Sequence
from typing import Generic, NamedTuple

import numpy as np

from ..core.charts import Chart, PieceSource
from ..core.formulas import CubeRows, Params
from ..core.plan import Plan
from ..numerics.arrays import Floats
from ..numerics.operands import Numbers
from ..numerics.special import join_rows
from ..numerics.wide import Wide
from .scaled_kernel import params_as


class WrittenValues(NamedTuple, Generic[Numbers]):
    variables: Sequence[Numbers]
    rows: Sequence[Numbers]
    log_density: Numbers
    edges: Sequence[Numbers]


def wide_stack(rows: Sequence[Numbers], points: int) -> Wide:
    return Wide.of(join_rows(np.zeros((0, points)), *rows))  # type: ignore[arg-type]


def with_idle_axes(source: PieceSource, u: Numbers, v: Numbers, points: int) -> tuple[Numbers, Numbers]:
    """The chart claims that these make no difference, so any values will do."""
    if not source.idle_axes:
        return u, v
    idle = np.random.Generator(np.random.SFC64(1)).random((source.idle_axes, points))
    return join_rows(u, idle), join_rows(v, 1 - idle)


def written_at(
    plan: Plan, p: Params, point: CubeRows, u: Numbers, v: Numbers, points: int
) -> WrittenValues[Numbers]:
    assert plan.written is not None
    shapes = [(size, points) if size else (points,) for _, size in plan.variables]
    # A variable that the chart holds still is a bare number.
    variables = [x + np.zeros(shape) for x, shape in zip(point(p, u, v), shapes, strict=True)]
    values = plan.written(p, *variables)
    count = len(plan.outputs) + len(plan.histograms)
    return WrittenValues(variables, values[:count], values[count], values[count + 1 :])


def wide_params(plan: Plan, p: Params) -> Params | None:
    """If the formula as written makes a constant that floats cannot hold. A chart may have avoided it."""
    assert plan.written is not None
    # NaN stays NaN without a signal, so only the constants can give one.
    variables = [np.full((size, 1) if size else 1, np.nan) for _, size in plan.variables]
    try:
        with np.errstate(over="raise", under="raise"):
            plan.written(p, *variables)
    except FloatingPointError:
        widened: Params = params_as(Wide.of, p)
        return widened
    return None


def is_at_fault(plan: Plan, chart: Chart, p: Params, u: Floats, v: Floats) -> bool:
    """Whether a chart that has no value at this point has itself to blame, and so can be dropped."""
    if chart is plan.box or not chart.sources:
        return False
    p = wide_params(plan, p) or p
    for source in chart.sources:
        at = with_idle_axes(source, Wide.of(u[:, None]), Wide.of(v[:, None]), 1)
        written = written_at(plan, p, source.point, *at, 1)
        is_a_point = np.isfinite(wide_stack(written.variables, 1).floats()).all()
        rows = wide_stack(written.rows, 1)
        if is_a_point and (rows.invalid | ~np.isfinite(rows.mantissa)).any():
            return False
    return True
