"""Errors and CPU times on payoffs of normal paths: `python tests/benchmarks/paths.py [NAME...]`."""

import sys
import time
from pathlib import Path

import mcdsl

PROBLEMS = Path(__file__).with_suffix(".mc")
SAMPLES = 10**6


def main(names: list[str]) -> None:
    lines = PROBLEMS.read_text().splitlines()
    for name in names or [line.split()[1] for line in lines if line.startswith("problem ")]:
        start = time.process_time()
        estimator = mcdsl.load(PROBLEMS, problem=name)
        compiled = time.process_time()
        result = estimator.run(samples=SAMPLES, seed=1, workers=1)
        print(
            f"{name:22} {result.value:.8f} ± {result.error:.1e}, relative {result.error / result.value:.1e};"
            f" compiled in {compiled - start:.2f} s, run in {time.process_time() - compiled:.2f} s"
            f"\n    {result.strategy} {[warning.code for warning in result.warnings]}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
