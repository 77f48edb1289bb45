"""The error, the miss, the warnings and the time of a method on hard integrals with known values.

    measure.py SET [NAME ...] [--method auto] [--samples 1e6] [--tolerance T] [--seeds 1]

Exits with 1 if a run without a warning is wrong. Times are of the processor, on one thread. The first run
includes compiling and the search for modes, which later seeds share.
"""

import argparse
import contextlib
import importlib
import os
import sys
import tempfile
import time
import zlib

import numpy as np

import mcdsl

SETS = ("standard", "unseen", "rotated", "many_modes")
WRONG = 4  # errors, as for `expect`
VALUE_PRECISION = 1e-9  # of the known values


@contextlib.contextmanager
def empty_cache():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MCDSL_CACHE_DIR"] = folder
        yield


def timed_runs(name, text, seeds, **options):
    """Each result with its seconds. Problems that shared seeds would hit and miss together."""
    first = zlib.crc32(name.encode())
    started = time.process_time()
    estimator = mcdsl.compile(text)
    for seed in range(first, first + seeds):
        result = estimator.run(seed=seed, workers=1, **options)
        yield result, time.process_time() - started
        started = time.process_time()


def miss_of(result, value):
    return (result.value - value) / np.hypot(result.error, VALUE_PRECISION * value)


def covers(result, value):
    slack = VALUE_PRECISION * value
    return result.interval[0] - slack <= value <= result.interval[1] + slack


def report(name, value, runs):
    """Prints a row, and says whether every run was right or warned."""
    results, seconds = zip(*runs, strict=True)
    quiet = [result for result in results if not result.warnings]
    miss = max((miss_of(result, value) for result in quiet or results), key=abs)
    codes = sorted({warning.code for result in results for warning in result.warnings})
    cells = [
        name,
        f"{np.median([result.value for result in results]) / value:.4f}",
        f"{np.median([result.error for result in results]) / value:.1e}",
        f"{miss:.1f}",
        f"{sum(covers(result, value) for result in quiet)} of {len(quiet)}",
        ", ".join(codes),
        f"{seconds[0]:.1f}",
        f"{np.median(seconds[1:]):.2f}" if seconds[1:] else "",
        results[0].strategy,
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    return not quiet or abs(miss) <= WRONG


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--samples", type=float)
    parser.add_argument("--tolerance", type=float)
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    problems = importlib.import_module(given.set).PROBLEMS
    if unknown := set(given.names) - set(problems):
        parser.error(f"{given.set} has no {', '.join(sorted(unknown))}")
    print(
        "| Problem | Of the truth | Error | Worst miss | Covered | Warnings | First, s | Next, s | Strategy |"
    )
    options = {"samples": given.samples, "tolerance": given.tolerance}
    passed = []
    for name in given.names or problems:
        text, value = problems[name]()
        runs = timed_runs(name, f"{text}\nmethod {given.method}", given.seeds, **options)
        with empty_cache():
            passed.append(report(name, value, runs))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
