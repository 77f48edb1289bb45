"""Hard integrals whose structure is hidden by a rotation: the error, the miss and the time of a method.

    python tests/benchmarks/rotated.py [--method smc] [--samples 1e7] [--seeds 1] [NAME ...]

Each value is a closed form, or a transfer matrix or quadrature of the integral before it was rotated.
"""

import argparse
import math
import time

import numpy as np
from scipy import integrate

import mcdsl


def rotated(integrand, dimension):
    """The integrand, which is in `y`, over all of a space that is turned at random."""
    rotation = np.linalg.qr(np.random.default_rng(dimension).standard_normal((dimension, dimension)))[0]
    return f"let y = {rotation.tolist()} @ x\nintegrate {integrand}\nover x[1..{dimension}] in (-inf, inf)"


def chain(first, link, links, grid):
    """The integral of first(y[1]) times the product of link(y[k], y[k + 1]), by a transfer matrix."""
    spacing = grid[1] - grid[0]
    matrix = link(grid[:, None], grid) * spacing
    message = first(grid) * spacing
    for _ in range(links):
        message = message @ matrix
    return message.sum()


def funnel(d, spread):
    text = f"exp(-y[1]^2 / {2 * spread**2} - sum(y[2..{d}]^2) * exp(-y[1]) / 2 - {(d - 1) / 2} * y[1])"
    return rotated(text, d), spread * (2 * math.pi) ** (d / 2)


def deep_funnel(d):
    """The mass is spread evenly over three decades of width."""
    text = f"(abs(y[1]) < 1.5) * exp(-sum(y[2..{d}]^2) / 100^(y[1] - 1) / 2 - {d - 1} * log(10) * (y[1] - 1))"
    return rotated(text, d), 3 * (2 * math.pi) ** ((d - 1) / 2)


def rosenbrock(d, steepness):
    text = f"exp(-{steepness} * sum(100 * (y[2..{d}] - y[1..{d - 1}]^2)^2 + (1 - y[1..{d - 1}])^2))"
    grid = np.linspace(-4, 6, 2001)

    def link(a, b):
        return np.exp(-steepness * (100 * (b - a * a) ** 2 + (1 - a) ** 2))

    message = np.ones_like(grid)
    for _ in range(d - 2):
        message = message @ link(grid[:, None], grid) * (grid[1] - grid[0])
    last = message @ np.exp(-steepness * (1 - grid) ** 2) * (grid[1] - grid[0])
    return rotated(text, d), last * math.sqrt(math.pi / 100 / steepness)


def shells(d):
    rest = f"sum(y[2..{d}]^2)"
    rings = (f"exp(-(sqrt((y[1] {side} 3.5)^2 + {rest}) - 2)^2 / 0.02)" for side in "+-")
    radial = integrate.quad(lambda r: r ** (d - 1) * math.exp(-((r - 2) ** 2) / 0.02), 1, 4, points=[2])[0]
    return rotated(" + ".join(rings), d), 4 * math.pi ** (d / 2) / math.gamma(d / 2) * radial


def wells(d, narrowing):
    """Two of equal mass."""
    narrow = f"{narrowing**2} * sum((y - 3)^2) - {d * math.log(narrowing)}"
    return rotated(f"exp(-min(sum((y + 3)^2), {narrow}))", d), 2 * math.pi ** (d / 2)


def phi4(d, depth, coupling):
    text = f"exp(-{depth} * sum((y^2 - 1)^2) + {coupling} * sum(y[1..{d - 1}] * y[2..{d}]))"

    def site(a):
        return np.exp(-depth * (a * a - 1) ** 2)

    value = chain(site, lambda a, b: np.exp(coupling * a * b) * site(b), d - 1, np.linspace(-4, 4, 801))
    return rotated(text, d), value


def ring(d):
    text = f"exp(-200 * (sqrt(y[1]^2 + y[2]^2) - 3)^2 - 20 * sum((y[3..{d}] - y[1] * y[2] / 3)^2))"
    return rotated(text, d), 6 * math.pi * math.sqrt(math.pi / 200) * (math.pi / 20) ** (d / 2 - 1)


def eggbox(d):
    """Its wells are equal, and a normal envelope gives each a weight."""
    line = integrate.quad(lambda a: math.exp(20 * (math.cos(3 * a) - 1) - a * a / 8), -15, 15, limit=999)[0]
    return rotated("exp(sum(20 * (cos(3 * y) - 1) - y^2 / 8))", d), line**d


PROBLEMS = {
    "ring": lambda: ring(10),
    "funnel": lambda: funnel(10, 3),
    "deep_funnel": lambda: deep_funnel(11),
    "rosenbrock": lambda: rosenbrock(10, 2),
    "banana": lambda: rosenbrock(4, 0.5),
    "shells": lambda: shells(10),
    "shells_30": lambda: shells(30),
    "wells": lambda: wells(2, 10),
    "wells_8": lambda: wells(8, 3),
    "phi4": lambda: phi4(20, 5, 4),
    "phi4_kinks": lambda: phi4(12, 2, 1.5),
    "eggbox": lambda: eggbox(3),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--method", default="smc")
    parser.add_argument("--samples", type=float, default=1e7)
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    print("| Problem | Error | Miss, in errors | Warned | Others covered | CPU seconds |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in options.names:
        text, value = PROBLEMS[name]()
        estimator = mcdsl.compile(f"{text}\nmethod {options.method}")
        started = time.process_time()
        runs = [estimator.run(samples=int(options.samples), seed=k, workers=1) for k in range(options.seeds)]
        seconds = (time.process_time() - started) / len(runs)
        quiet = [run for run in runs if not run.warnings]
        error = np.median([run.error / value for run in runs])
        miss = max(((run.value - value) / run.error for run in quiet or runs), key=abs)
        covered = sum(run.interval[0] <= value <= run.interval[1] for run in quiet)
        counts = f"{len(runs) - len(quiet)} | {covered} of {len(quiet)}"
        print(f"| {name} | {error:.2%} | {miss:.1f} | {counts} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
