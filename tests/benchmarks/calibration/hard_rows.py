"""Coverage under `smc` and `metropolis`, and on the hard problems. Exits with 1 if a row is below 90%.

    hard_rows.py [--seeds N] [--verbose] [ROW...]

These runs are too long for 200 seeds, so a row pools its problems. A run that warns makes no claim, so
coverage counts the others.
"""

import argparse
import importlib
import sys
from math import exp, tanh
from pathlib import Path

import numpy as np
from cases import CASES
from scipy.integrate import quad

sys.path.insert(0, str(Path(__file__).parent.parent / "hard"))

from measure import WRONG, covers, miss_of, timed_runs

LEAST_COVERAGE = 0.9
CHECKED_RUN = 100_000  # samples; with far fewer, tempering cannot check itself and always warns


def boltzmann(variables, energy, observed):
    return f"""
        {variables}
        let w = exp(-({energy}))
        weight w
        sampler metropolis
        integrate Z = w
        integrate total = ({observed}) * w
        derive average = total / Z"""


def averages():
    """Ratios, in which the normaliser cancels."""

    def tilted(power):
        return quad(lambda x: x**power * exp(-10 * (x * x - 1) ** 2 + 0.5 * x), -3, 3, points=[-1, 1])[0]

    well = boltzmann("over x in (-inf, inf)", "10 * (x^2 - 1)^2 - 0.5 * x", "x")
    quartic = "sum((x[2..6] - x[1..5])^4) + x[1]^4"
    spins = "over up[1..10] in 0..1\nlet s = 2 * up - 1\nlet bonds = sum(s[1..9] * s[2..10])"
    return [
        ("tilted_well", well, tilted(1) / tilted(0)),
        ("quartic_chain", boltzmann("over x[1..6] in (-inf, inf)", quartic, quartic), 6 / 4),
        ("ising_chain", boltzmann(spins, "-0.7 * bonds", "bonds"), 9 * tanh(0.7)),
    ]


def hard(name, method="auto"):
    problems = importlib.import_module(name).PROBLEMS
    built = {each: build() for each, build in problems.items()}
    return [(each, f"{text}\nmethod {method}", value) for each, (text, value) in built.items()]


ROWS = {  # the problems, and the samples if not the default
    "smc": (lambda: [(c.name, f"{c.text}\nmethod smc", c.exact) for c in CASES], CHECKED_RUN),
    "metropolis": (
        lambda: [(c.name, f"{c.text}\nweight {c.weight}\nsampler metropolis", c.exact) for c in CASES],
        CHECKED_RUN,
    ),
    "averages": (averages, 2 * CHECKED_RUN),
    "standard": (lambda: hard("standard"), None),
    "standard_smc": (lambda: hard("standard", "smc"), None),
    "unseen": (lambda: hard("unseen"), None),
}


def calibrate(row, seeds, verbose):
    build, samples = ROWS[row]
    problems = build()
    hits, misses = [], []
    for name, text, value in problems:
        results, seconds = zip(*timed_runs(name, text, seeds, samples=samples), strict=True)
        quiet = [each.outputs.get("average", each) for each in results if not each.warnings]
        own_hits, own_misses = (
            [covers(each, value) for each in quiet],
            [miss_of(each, value) for each in quiet],
        )
        hits += own_hits
        misses += own_misses
        if verbose:
            codes = {warning.code for each in results for warning in each.warnings} or ""
            tally = (
                f"covered {sum(own_hits):3}/{len(quiet):3}  worst {max(own_misses, key=abs, default=0):4.1f}"
            )
            print(f"  {name:20} {tally}  {sum(seconds):.1f} s {codes}", flush=True)
    runs = len(problems) * seeds
    coverage, worst = sum(hits) / max(len(hits), 1), max(np.abs(misses), default=0)
    print(
        f"| {row} | {len(problems)} | {seeds} | {coverage:.1%} of {len(hits)} | {worst:.1f} "
        f"| {sum(np.abs(misses) > WRONG)} | {1 - len(hits) / runs:.1%} |",
        flush=True,
    )
    return coverage >= LEAST_COVERAGE


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=list(ROWS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--verbose", action="store_true")
    given = parser.parse_args()
    print("| Row | Problems | Seeds | Covered | Worst miss | Wrong | Warned |")
    passed = [calibrate(row, given.seeds, given.verbose) for row in given.rows]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
