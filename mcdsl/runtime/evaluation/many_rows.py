"""A formula on a long table is evaluated a few points at a time, and is searched at fewer points."""

from collections.abc import Callable

import numpy as np

from ..core.charts import Chart
from ..core.plan import Plan
from ..numerics.arrays import Floats

MANY_ROWS = 500  # from here on, a full survey in wide numbers would take longer than most runs
ROW_BATCH_NUMBERS = 2**16  # in one array, so that a few of them stay in cache
LEAST_ROW_BATCH = 4  # points; with fewer, the work on the data alone would outweigh theirs


def has_many_rows(plan: Plan, chart: Chart) -> bool:
    return bool(plan.data) and chart.widest >= max(MANY_ROWS, 2 * chart.dimension)


def row_batches(plan: Plan, chart: Chart, points: int) -> list[slice]:
    """One for all the points, unless the table is long."""
    if not (points and has_many_rows(plan, chart)):
        return [slice(0, points)]
    step = max(LEAST_ROW_BATCH, ROW_BATCH_NUMBERS // chart.widest)
    return [slice(start, min(start + step, points)) for start in range(0, points, step)]


def in_row_batches(plan: Plan, chart: Chart, function: Callable[..., Floats], *points: Floats) -> Floats:
    """`function(*points)`. Its result must have a last axis for the points."""
    if not has_many_rows(plan, chart):
        return function(*points)
    batches = row_batches(plan, chart, points[0].shape[-1])
    return np.concatenate([function(*(each[..., batch] for each in points)) for batch in batches], axis=-1)
