"""Time and honesty of the charts that are read from factors, over seeds.

python tests/benchmarks/factors.py [SAMPLES [SEEDS]]
"""

import sys
import time
from pathlib import Path

import numpy as np

import mcdsl

SPECS = Path(__file__).parents[2] / "specs"
PROBLEMS = {
    "phi4_chain": ("hard/factors.mc", 7.742878985264747e29),
    "rosenbrock": ("hard/factors.mc", 3.773857804537e-24),
    "funnel": ("hard/factors.mc", 6.07881604598315e-14),
    "shells": ("hard/factors.mc", 4.607127572e-07),
    "ising_ring": ("models/laws.mc", 9.81671504335470e11),
}


def main(samples: float = 1e6, seeds: float = 20) -> None:
    print(f"{'problem':<12}{'first run, s':>14}{'error':>10}{'mean z':>8}{'worst z':>9}{'warned':>8}")
    for name, (file, expected) in PROBLEMS.items():
        start = time.process_time()
        estimator = mcdsl.load(SPECS / file, name)
        results = [estimator.run(samples, seed=0, workers=1)]
        seconds = time.process_time() - start
        results += [estimator.run(samples, seed=seed, workers=1) for seed in range(1, int(seeds))]
        error = np.median([each.error for each in results]) / expected
        z = np.array([(each.value - expected) / each.error for each in results])
        warned = sum(bool(each.warnings) for each in results)
        print(
            f"{name:<12}{seconds:>14.2f}{error:>10.1e}{z.mean():>8.1f}{abs(z).max():>9.1f}{warned:>8}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
