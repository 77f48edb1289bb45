"""How often the 95% intervals of `sampler metropolis` cover: python tests/benchmarks/chains.py [SEEDS]"""

import sys
import time
from pathlib import Path

import numpy as np

import mcdsl

SPECS = Path(__file__).parents[2] / "specs/statistical_mechanics/metropolis.mc"
THERMAL, COUPLING, SPINS = 4.1e-21, 0.5, 6
TANH = np.tanh(COUPLING)
EXACT = {
    "oscillators": {"Z": (2 * np.pi * THERMAL / 0.05) ** 1.5, "mean_energy": 1.5 * THERMAL},
    "ising_ring": {
        "Z": (2 * np.cosh(COUPLING)) ** SPINS * (1 + TANH**SPINS),
        "bond": (TANH + TANH ** (SPINS - 1)) / (1 + TANH**SPINS),
    },
    "posterior": {"mean": 5.5 / 5.25},
}


def main(seeds):
    for problem, values in EXACT.items():
        estimator = mcdsl.load(SPECS, problem=problem)
        started = time.process_time()
        quiet = [run for run in (estimator.run(seed=seed) for seed in range(seeds)) if not run.warnings]
        seconds = (time.process_time() - started) / seeds
        print(f"{problem}: {len(quiet)} of {seeds} runs did not warn; {seconds:.2f} s of CPU each")
        for name, exact in values.items():
            intervals = [run.outputs[name].interval for run in quiet]
            print(f"  {name}: {sum(low <= exact <= high for low, high in intervals)} covered")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
