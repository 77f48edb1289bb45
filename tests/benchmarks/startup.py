"""Whole processes beside importing numpy: first runs from an empty cache, and cached ones."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 7
GAUSSIAN = "integrate exp(-x^2)\nover x in [-inf, inf]\n"
HELIUM = Path(__file__).parents[2] / "specs" / "quantum" / "helium.mc"


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def seconds(arguments, cache):
    """On the clock, and of the processor."""
    environment = {**os.environ, "MCDSL_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    started, used = time.perf_counter(), cpu_seconds()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, env=environment)
    return time.perf_counter() - started, cpu_seconds() - used


def main():
    with tempfile.TemporaryDirectory() as folder:
        gaussian = Path(folder, "gaussian.mc")
        gaussian.write_text(GAUSSIAN)
        commands = {
            "import numpy": ["-c", "import numpy"],
            "exp(-x^2), first (aim: 5)": ["-m", "mcdsl", "run", gaussian],
            "exp(-x^2), cached (aim: 2)": ["-m", "mcdsl", "run", gaussian],
            "helium, first (aim: 8)": ["-m", "mcdsl", "run", HELIUM],
        }
        # Interleaved, so that a busy moment slows both sides. Each round has a cache of its own.
        rounds = [[seconds(each, Path(folder, str(k))) for each in commands.values()] for k in range(ROUNDS)]
    least = [[min(times) for times in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)]
    for name, (wall, cpu) in zip(commands, least, strict=True):
        print(
            f"{name:28}{wall:6.3f} s  ratio {wall / least[0][0]:5.2f}  by CPU time {cpu / least[0][1]:5.2f}"
        )


if __name__ == "__main__":
    main()
