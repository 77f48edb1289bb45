#!/usr/bin/env python3
"""Holds `auto` to generated problems whose values are known.

    judge.py [COUNT [FIRST]]    run COUNT problems (default 2,000), numbered from FIRST, on two processes
    judge.py --show NUMBER      print one problem, and its verdict

The exit status is 1 if any was refused, or was wrong without a warning.
"""

import math
import os
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from families import generated
from scipy import stats

import mcdsl

SAMPLES = 2**15
FALSE_ALARM = 1e-5  # for each problem, so that chance fails one run of 2,000 problems in fifty
VERDICTS = ("right", "warned", "wrong", "refused")


class Verdict(NamedTuple):
    index: int
    family: str
    word: str
    detail: str
    relative_error: float = math.nan
    is_covered: bool = False


def verdict_on(index):
    case = generated(index)
    try:
        result = mcdsl.compile(case.text).run(samples=SAMPLES, seed=index, workers=1, params=case.params)
    except mcdsl.Error as error:
        return Verdict(index, case.family, "refused", f"{error.code}: {error.diagnostics[0].message}")
    found = result.outputs[case.output]
    if result.warnings:
        return Verdict(index, case.family, "warned", "{code}: {message}".format(**result.warnings[0]))
    is_positive = not str(found).startswith("-") and found.log_value is not None
    miss = abs(math.expm1(min(case.log_value - found.log_value, 700))) if is_positive else math.inf
    widths = stats.t.isf([FALSE_ALARM / 2, 0.025], result.degrees_of_freedom or math.inf)
    is_right, is_covered = miss <= widths * found.relative_error + case.uncertainty
    detail = f"off by {miss:.2g}, with a relative error of {found.relative_error:.2g}, from {result.strategy}"
    return Verdict(
        index, case.family, "right" if is_right else "wrong", detail, found.relative_error, is_covered
    )


def summary(name, verdicts):
    counts = Counter(verdict.word for verdict in verdicts)
    quiet = [verdict for verdict in verdicts if verdict.word in ("right", "wrong")]
    errors = [verdict.relative_error for verdict in quiet] or [math.nan]
    covered = sum(verdict.is_covered for verdict in quiet) / max(len(quiet), 1)
    columns = "".join(f"{counts[word]:9}" for word in VERDICTS)
    return f"{name:18}{columns}{covered:9.1%}{median(errors):10.1e}{max(errors):10.1e}"


def main(count=2000, first=0):
    started = time.perf_counter()
    verdicts = []
    with ProcessPoolExecutor(2) as pool:
        for verdict in pool.map(verdict_on, range(first, first + count), chunksize=4):
            verdicts.append(verdict)
            if verdict.word != "right":
                print(verdict.index, verdict.family, verdict.word, verdict.detail, flush=True)
    print(f"{'':18}{''.join(f'{word:>9}' for word in VERDICTS)}  covered    median   largest relative error")
    for family in dict.fromkeys(verdict.family for verdict in verdicts):
        print(summary(family, [verdict for verdict in verdicts if verdict.family == family]))
    print(summary("all", verdicts), f"  {time.perf_counter() - started:.0f} s")
    return any(verdict.word in ("wrong", "refused") for verdict in verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["MCDSL_CACHE_DIR"] = empty
        if sys.argv[1:2] == ["--show"]:
            case = generated(int(sys.argv[2]))
            print(f"{case.text}# run with {case.params}; log({case.output}) = {case.log_value!r}")
            print("#", *verdict_on(int(sys.argv[2]))[2:4])
        else:
            sys.exit(main(*map(int, sys.argv[1:])))
