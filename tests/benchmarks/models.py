"""Time and memory of models on tables and of a long recurrence, each from an empty cache on two threads.

The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

MODELS = Path(__file__).parents[2] / "specs" / "models"
MOST_SECONDS = 15
MOST_MEGABYTES = 300
MOST_GROWTH = 12  # for ten times the rows
MOST_COMPILE_SECONDS = 2
RECURRENCE = """\
let n = 10000
over z[1..n] ~ normal(0, 1)
let r[0] = 0.02
let r[k] = r[k-1] + 0.8 * (0.05 - r[k-1]) / n + 0.03 * z[k] / sqrt(n) for k in 1..n
integrate exp(-mean(r))
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    printed: str

    def __str__(self):
        return f"{self.seconds:7.1f} s {self.cpu_seconds:7.1f} s of CPU {self.megabytes:5.0f} MB"


def cost_of(*arguments, program=("-m", "mcdsl")):
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, *program, *map(str, arguments)]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env={**os.environ, "MCDSL_CACHE_DIR": cache}
        ) as process:
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit, printed)


def write_patients(path, rows):
    """New rows from the model that the table in specs/ follows."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((rows, 5)).round(3)
    chance = 1 / (1 + np.exp(0.5 - x @ [1.0, -0.7, 0.3, 0.0, 0.45]))
    table = np.column_stack([x, rng.random(rows) < chance])
    np.savetxt(path, table, "%g", ",", header="age,dose,mass,pulse,sugar,recovered", comments="")


def regression(*more):
    options = ("--problem", "logistic_regression", "--workers", 2, "--seed", 1, "--json")
    cost = cost_of("run", MODELS / "tables.mc", *options, *more)
    if warnings := json.loads(cost.printed)["warnings"]:
        raise SystemExit(f"a run that warns is not worth timing: {warnings}")
    evidence = json.loads(cost.printed)["outputs"]["logZ"]
    return cost, f"log Z = {evidence['value']:.5f} +- {evidence['error']:.1e}"


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        usual, found = regression()
        print(f"regression,  5,000 rows {usual}  {found}", flush=True)
        write_patients(folder / "more.csv", 50_000)
        larger, found = regression("--data", f"d={folder / 'more.csv'}")
        print(f"regression, 50,000 rows {larger}  {found}", flush=True)
        (folder / "long.mc").write_text(RECURRENCE)
        compiling = cost_of("compile", folder / "long.mc", "-o", folder / "long.py")
        print(f"script of 10,000 steps  {compiling}")
        loading = cost_of(folder / "long.mc", program=("-c", "import mcdsl, sys; mcdsl.load(sys.argv[1])"))
        print(f"loading 10,000 steps    {loading}")
    targets = {
        "seconds for the regression": (usual.seconds, MOST_SECONDS),
        "MB for the regression": (usual.megabytes, MOST_MEGABYTES),
        "times as long for ten times the rows": (larger.seconds / usual.seconds, MOST_GROWTH),
        "seconds to compile the recurrence": (loading.seconds, MOST_COMPILE_SECONDS),
        "seconds to write its script as well": (compiling.seconds, MOST_COMPILE_SECONDS),
    }
    for what, (value, most) in targets.items():
        print(f"{'met' if value <= most else 'MISSED':7}{value:.1f} {what} (at most {most})")
    return int(any(value > most for value, most in targets.values()))


if __name__ == "__main__":
    sys.exit(main())
