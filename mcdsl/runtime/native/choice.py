"""Which back end does a piece of work. It is decided by counting, so a seed fixes the digits."""

import re
from collections.abc import Callable
from functools import cache

from ..core.charts import Chart
from ..core.failure import Failure

LEAST_LLVMLITE = (0, 50)
# In additions, of which numpy does this many in about a millisecond. Compiling takes far longer, but only
# once, and the runs that repeat, as in a sweep or a fit, are those whose time adds up.
LEAST_NATIVE_WORK = 2e6
# Beside the kernel's own work: for a point, for each of its axes, and for each axis in each map.
NATIVE_POINT_WORK = 12
NATIVE_AXIS_WORK = 3
NATIVE_MAP_WORK = 15

# From a key and a way to make machine code, to that code. The package puts its cache here; a script has none.
MACHINE_CODE_STORES: list[Callable[[tuple[object, ...], Callable[[], bytes]], bytes]] = []


@cache
def has_llvm() -> bool:
    """An older llvmlite, such as numba may have brought, would not read our IR."""
    try:
        import llvmlite
    except ImportError:
        return False
    return tuple(map(int, re.findall(r"\d+", llvmlite.__version__)[:2])) >= LEAST_LLVMLITE


def require_backend(backend: str | None) -> None:
    if backend == "native" and not has_llvm():
        message = "the native back end needs llvmlite {}.{} or later".format(*LEAST_LLVMLITE)
        hint = "choose `--backend auto`, or run: pip install --upgrade llvmlite"
        raise Failure("missing-extra", message, hint=hint)


def goes_native(backend: str, chart: Chart, points: int, maps: int = 0) -> bool:
    if backend != "auto":
        return backend == "native"
    each = chart.cost + NATIVE_POINT_WORK + chart.dimension * (NATIVE_AXIS_WORK + NATIVE_MAP_WORK * maps)
    return points * each >= LEAST_NATIVE_WORK and has_llvm()
