"""The arrays in which a block of points is evaluated, and how many points a block should have."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.charts import Chart
from ..core.counting import power_of_two_below
from ..numerics.arrays import Floats

CACHE_LINE = 8  # floats; arrays start on one, and a spare one between them keeps them from aliasing
BLOCK_FLOATS = 2**20  # in all the arrays of a block, so that they stay in cache
MAP_TEMPORARIES = 4  # the arrays that maps make for each axis
CHEAP_WIDTH = 16  # a kernel with no more rows than this gets the largest block
LARGEST_BLOCK = 2**17  # with less, a cheap kernel's threads would be forever handing over the interpreter
USEFUL_BLOCK = 4096  # points; with fewer, Python's share of the time grows, which is worse than a cache miss
SMALLEST_BLOCK = 16
LONG_LOOP_STEPS = 2000  # calls of numpy; with fewer, a block that fits the cache is long enough
LOOP_BLOCK = 1024  # points, at which a call does about as much work as it costs
LOOP_FLOATS = 2**23  # 64 MB for each thread
# Freeing one array this large teaches glibc to keep numpy's temporaries instead of unmapping them.
ALLOCATOR_LESSON = 3 * 2**20


class ThreadMemory(threading.local):
    floats: Floats = np.empty(0)
    aligned = 0  # the index of the first that starts a cache line


_thread_memory = ThreadMemory()


class Workspace(NamedTuple):
    u: Floats
    v: Floats
    values: Floats
    buffers: Sequence[Floats]


def _scratch_arrays(heights: Sequence[int], points: int) -> list[Floats]:
    """Arrays of these heights (0 for one dimension) that this thread reuses from block to block."""
    memory = _thread_memory
    stride = -(-points // CACHE_LINE) * CACHE_LINE
    need = sum((height or 1) * stride + CACHE_LINE for height in heights) + CACHE_LINE
    if len(memory.floats) < need:
        np.empty(ALLOCATOR_LESSON)
        memory.floats = np.empty(need)
        memory.aligned = -(memory.floats.ctypes.data // memory.floats.itemsize) % CACHE_LINE
    arrays = []
    start = memory.aligned
    for height in heights:
        flat = memory.floats[start : start + (height or 1) * points]
        arrays.append(flat.reshape(height, points) if height else flat)
        start += (height or 1) * stride + CACHE_LINE
    return arrays


def workspace_for(chart: Chart, histograms: int, points: int) -> Workspace:
    """It is valid until this thread asks for another."""
    complement = chart.dimension if chart.uses_complement else 0
    heights = (chart.dimension, complement, chart.rows + histograms, *chart.buffers)
    u, v, values, *buffers = _scratch_arrays(heights, points)
    return Workspace(u, v, values, buffers)


def points_for_loops(chart: Chart, width: int) -> int:
    """A long loop makes its calls one row at a time, so it needs long rows even at some cost in memory."""
    return min(LOOP_BLOCK, LOOP_FLOATS // width) if chart.steps > LONG_LOOP_STEPS else 1


def block_size(chart: Chart, is_mapped: bool) -> int:
    """Points whose arrays stay in cache, but enough of them that Python's share of the time is small."""
    for_each_axis = (2 if chart.uses_complement else 1) + (MAP_TEMPORARIES if is_mapped else 0)
    intermediates = max(sum(height or 1 for height in chart.buffers), chart.widest)
    width = chart.dimension * for_each_axis + chart.rows + intermediates
    if width <= CHEAP_WIDTH and not is_mapped:
        return LARGEST_BLOCK
    fitting = (BLOCK_FLOATS // 2 if is_mapped else BLOCK_FLOATS) / width
    useful = min(USEFUL_BLOCK, BLOCK_FLOATS / width)
    return power_of_two_below(max(fitting, useful, SMALLEST_BLOCK, points_for_loops(chart, width)))
