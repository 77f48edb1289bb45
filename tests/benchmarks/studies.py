"""A sweep beside separate runs, and five outputs beside one. Every run has one thread."""

import os
import tempfile
import time

import mcdsl

ROUNDS, POINTS = 3, 100
METHODS = ("mean", "auto")
OSCILLATOR = """\
param T = 1
let energy = p^2 / 2 + q^2 / 2 + q^4 / 10
integrate Z = exp(-energy / T)
integrate H = energy * exp(-energy / T)
over p in (-inf, inf), q in (-inf, inf)
derive E = H / Z
samples 2^18
"""
SWEEP = f"sweep T from 0.5 to 5 points {POINTS}\n"
CHAIN = """\
let w = exp(sum(cos(x[i] - x[i + 1]) for i in 1..5) - sum(x^2) / 2)
over x[1..6] in [-2, 2]
integrate Z = w
"""
MOMENTS = "".join(f"integrate M{k} = x[{k}]^2 * w\n" for k in range(1, 5))


def timed(action, *arguments, **options):
    started = time.perf_counter()
    outcome = action(*arguments, **options)
    return outcome, time.perf_counter() - started


def first_compilation(text, method):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MCDSL_CACHE_DIR"] = folder
        return timed(mcdsl.compile, text, method=method)


def sweep_round(method):
    """Both sides compile once, and visit the same parameter values."""
    swept, compiling_swept = first_compilation(OSCILLATOR + SWEEP, method)
    points, sweeping = timed(swept.sweep, seed=1, workers=1)
    single, compiling = first_compilation(OSCILLATOR, method)
    runs = sum(single.run(seed=1, workers=1, params=point.params).seconds for point in points)
    return compiling_swept + sweeping, compiling + runs


def outputs_times(method):
    estimators = [first_compilation(text, method)[0] for text in (CHAIN + MOMENTS, CHAIN)]
    rounds = [[each.run(4e6, seed=1, workers=1).seconds for each in estimators] for _ in range(ROUNDS + 1)]
    return map(min, zip(*rounds, strict=True))


def main():
    first_compilation(OSCILLATOR, "auto")  # imports the compiler
    for method in METHODS:
        sweep, runs = map(min, zip(*(sweep_round(method) for _ in range(ROUNDS)), strict=True))
        both = f"{POINTS}-point sweep {sweep:.2f} s   {POINTS} runs and a compilation {runs:.2f} s"
        print(f"{method:<5} {both}   ratio {sweep / runs:.2f} (aim: 1)")
    for method in METHODS:
        five, one = outputs_times(method)
        print(f"{method:<5} five outputs {five:.3f} s   one {one:.3f} s   ratio {five / one:.2f} (aim: 2)")


if __name__ == "__main__":
    main()
