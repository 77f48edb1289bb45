"""Start-up time: a first run beside importing sympy, and a cached run beside importing numpy."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 7
EXAMPLE = """\
param mu = 0
integrate x^(-1/2) / (exp(x - mu) + 1)
over x in [0, 1]
weight x^(-1/2)
samples 1e6
"""


def seconds(arguments, cache):
    environment = {**os.environ, "MCDSL_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, env=environment)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "fermi.mc")
        file.write_text(EXAMPLE)
        run = ["-m", "mcdsl", "run", file]
        commands = [run, ["-c", "import sympy"], run, ["-c", "import numpy"]]
        # Interleaved, so that a busy moment slows both sides. Each round has a cache of its own.
        rounds = [[seconds(command, Path(folder, str(k))) for command in commands] for k in range(ROUNDS)]
    first, sympy, cached, numpy = map(min, zip(*rounds, strict=True))
    print(f"first run   {first:.3f} s   import sympy {sympy:.3f} s   ratio {first / sympy:.2f} (aim: 4)")
    print(f"cached run  {cached:.3f} s   import numpy {numpy:.3f} s   ratio {cached / numpy:.2f} (aim: 2.5)")


if __name__ == "__main__":
    main()
