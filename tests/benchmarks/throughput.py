"""`method mean` beside the whole-array numpy that a user would write; peak memory; compile times."""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

RACE = Path(__file__).parent / "race"
NAMES = ("fermi", "wiggle", "corner_peak", "robbins")
SAMPLES = 10**7
FERMI = "integrate x^(-1/2) / (exp(x) + 1)\nover x in [0, 1]\nweight x^(-1/2)"
CORNER = "integrate (1 + sum(x))^(-9)\nover x[1..8] in [0, 1]"
COMPILED = {
    "x[1..100]": "integrate cos(norm(x)) * prod(1 + x / 9)\nover x[1..100] in [0, 1]",
    "x[1..1000]": "integrate cos(norm(x)) * prod(1 + x / 9)\nover x[1..1000] in [0, 1]",
    "300 terms": "integrate " + " + ".join(f"sin({k}*x + y)" for k in range(300)) + "\nover x, y in [0, 1]",
    "3000 terms": "integrate " + " + ".join(f"sin({k}*x + y)" for k in range(3000)) + "\nover x, y in [0, 1]",
    "hard weight": "integrate x\nover x in [0, 5]\nweight exp(-sqrt(x)) / (1 + x^3) + log(2 + sin(x^2))^3",
}


def fastest(actions, repeats=5):
    """The least time of each, with the repeats interleaved."""
    times = [[] for _ in actions]
    for _ in range(repeats):
        for action, kept in zip(actions, times, strict=True):
            start = time.perf_counter()
            action()
            kept.append(time.perf_counter() - start)
    return [min(kept) for kept in times]


def speed_ups(problem):
    import mcdsl

    def plain():
        values = problem.on_unit_cube(np.random.default_rng(1).random((problem.dim, SAMPLES)))
        return values.mean(), values.std() / SAMPLES**0.5

    run = mcdsl.compile(problem.text + "\nmethod mean").run
    theirs, *ours = fastest([plain, lambda: run(SAMPLES, 1, workers=1), lambda: run(SAMPLES, 1, workers=2)])
    one, two = (theirs / each for each in ours)
    print(f"{problem.name:12} numpy {theirs:.3f} s; {one:.2f}x on one thread, {two:.2f}x on two")
    return one, two


def peak_megabytes(text, samples):
    command = [sys.executable, "-m", "mcdsl", "run", "-", "--samples", samples]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as child:
        child.stdin.write(text)
        child.stdin.close()
        return os.wait4(child.pid, 0)[2].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    if "--speed" not in sys.argv:
        # First, while this process is small: a child starts with its parent's peak.
        for label, text in (("importance", FERMI), ("auto", CORNER)):
            sizes = [peak_megabytes(text, samples) for samples in ("1e3", "1e7", "1e9")]
            print("peak MB, {}: {:.0f} compiling, {:.0f} at 1e7, {:.0f} at 1e9".format(label, *sizes))
        import mcdsl

        for label, text in COMPILED.items():
            seconds = fastest([lambda text=text: mcdsl.compile(text).run(samples=100)], repeats=1)[0]
            print(f"compile and check, {label}: {seconds:.2f} s")
    sys.path.insert(0, str(RACE))
    problems = [p for p in runpy.run_path(str(RACE / "problems.py"))["PROBLEMS"] if p.name in NAMES]
    one, two = np.exp(np.log([speed_ups(problem) for problem in problems]).mean(axis=0))
    print(f"geometric mean: {one:.2f}x on one thread, {two:.2f}x on two")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["MCDSL_CACHE_DIR"]:
        main()
