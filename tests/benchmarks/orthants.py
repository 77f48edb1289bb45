"""Boxes under an equicorrelated multinormal: the time, the error, and how often the error bar holds.

python tests/benchmarks/orthants.py [SEEDS]
"""

import sys
import time

import numpy as np
from scipy import special, stats

import mcdsl

SAMPLES = 20_000
CASES = [(3, 0.5, 0), (10, 0.9, 6), (10, 0.2, -2), (50, 0.5, 0), (50, 0.5, 8)]  # size, correlation, limit


def chance_above(size, rho, limit):
    """Given their common part, the elements are independent."""
    common, step = np.linspace(-30, 30, 12001, retstep=True)
    each = special.log_ndtr((rho**0.5 * common - limit) / (1 - rho) ** 0.5)
    return np.exp(size * each + stats.norm.logpdf(common)).sum() * step


def main(seeds):
    print("size  rho  limit  probability  relative error  CPU a run  within 95%  worst z")
    for size, rho, limit in CASES:
        estimator = mcdsl.compile(
            f"let C = [[if(i == j, 1, {rho}) for j in 1..{size}] for i in 1..{size}]\n"
            f"over x[1..{size}] ~ multinormal(0, C)\nintegrate all(x > {limit})"
        )
        exact = chance_above(size, rho, limit)
        start = time.process_time()
        results = [estimator.run(samples=SAMPLES, seed=seed, workers=1) for seed in range(seeds)]
        seconds = (time.process_time() - start) / seeds
        error = np.median([each.error for each in results]) / exact
        covered = sum(each.interval[0] <= exact <= each.interval[1] for each in results)
        worst = max(abs(each.value - exact) / each.error for each in results)
        print(f"{size:4} {rho:4} {limit:6} {exact:12.3e} {error:15.1e} {seconds:8.2f} s", end="")
        print(f" {covered:6} / {seeds} {worst:8.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
