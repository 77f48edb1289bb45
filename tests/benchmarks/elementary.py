"""The native back end's elementary functions: worst error in ulps, time for a value, and time to compile.

    python tests/benchmarks/elementary.py [POINTS [NAME ...]]

MCDSL_PROCESSOR=x86-64-v3 measures AVX2 with FMA, and x86-64-v2 a processor without FMA.
"""

import runpy
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

CASES = runpy.run_path(str(Path(__file__).parents[1] / "runtime/native/elementary_cases.py"))
TIMED_POINTS = 2048  # they stay in the fastest cache


def nanoseconds(action):
    return min(timeit.repeat(action, number=50, repeat=15, timer=time.process_time)) / 50 / TIMED_POINTS * 1e9


def report(name, points):
    start = time.process_time()
    machine = CASES["machine_code"](name)
    compiling = time.process_time() - start
    error, place = CASES["worst_error"](name, CASES["arguments_of"](name, points))
    typical = CASES["CASES"][name].regions[0](np.random.default_rng(0), TIMED_POINTS)
    out = np.empty(TIMED_POINTS)
    addresses = [array.ctypes.data for array in (out, typical[0], typical[-1])]
    repeats = 20  # spreads the cost of a call from Python
    ours = nanoseconds(partial(machine.call, 0, 0, *addresses, 0, TIMED_POINTS // CASES["LANES"], repeats))
    theirs = nanoseconds(partial(CASES["reference_ufunc"](name), *typical, out=out))
    print(f"{name:16}{error:6.2f}{ours / repeats:8.2f}{theirs:8.2f}{compiling * 1e3:8.0f}   {place}")


if __name__ == "__main__":
    CASES["machine_code"]("exp", False)  # loads LLVM
    print(f"{'':16}{'ulps':>6}{'ns':>8}{'numpy':>8}{'ms':>8}   worst at")
    for name in sys.argv[2:] or CASES["CASES"]:
        report(name, int(sys.argv[1]) if sys.argv[1:] else 20_000)
