"""How often the 95% interval covers the truth, over many seeds. Exits with 1 if a bound is missed.

    calibrate.py [--seeds N] [--verbose] [METHOD...]

The methods for smooth and peaked integrands also meet the race problems, on some of which they may
rightly warn. A run that warns makes no claim, so coverage counts the others.
"""

import argparse
import runpy
import sys
import zlib
from pathlib import Path

import numpy as np
from cases import CASES, Case
from scipy import special

import mcdsl

RACE = Path(__file__).parent.parent / "race"
CLASSIC = ("mean", "hit_or_miss", "importance", "self_normalised")
ADAPTIVE = ("qmc", "vegas", "auto", "tolerance")
SAMPLES = 2**14
ROUND_OFF = 1e-12  # below this relative error the bar is a bound on rounding, not a spread

STUDY = """
integrate Z = exp(-x^2 / 2 - x * y - y^2)
integrate H = x^2 * exp(-x^2 / 2 - x * y - y^2)
over x in [-12, 12], y in [-12, 12]
derive E = H / Z
histogram h = x in [-3, 3] bins 6
"""


def race_cases():
    sys.path.insert(0, str(RACE))
    return [Case(p.name, p.text, "", p.exact) for p in runpy.run_path(str(RACE / "problems.py"))["PROBLEMS"]]


def runs(case, method, seeds):
    weight = f"\nweight {case.weight}" if method in ("importance", "self_normalised") else ""
    estimator = mcdsl.compile(f"{case.text}{weight}\nmethod {'auto' if method == 'tolerance' else method}")
    options = {"samples": SAMPLES}
    first = zlib.crc32(case.name.encode())  # problems that shared seeds would hit and miss together
    if method == "tolerance":
        # A goal that takes several doublings, set by a seed that is not among those counted.
        reached = estimator.run(samples=8 * SAMPLES, seed=10**6).error / abs(case.exact)
        options = {"tolerance": max(reached, 1e-9), "samples": 2**22}
    return [estimator.run(seed=seed, workers=1, **options) for seed in range(first, first + seeds)]


def calibrate(method, seeds, verbose):
    cases = CASES + (race_cases() if method in ADAPTIVE else [])
    covered, exact_to_rounding, warned_on_tame, missed_at_rounding = {}, 0, [], 0
    for case in cases:
        results = runs(case, method, seeds)
        quiet = [r for r in results if not r.warnings]
        hits = [r.interval[0] <= case.exact <= r.interval[1] for r in quiet]
        relative = np.median([r.error for r in results]) / abs(case.exact)
        warned_on_tame += [bool(r.warnings) for r in results] if case in CASES else []
        if relative < ROUND_OFF:
            exact_to_rounding += 1
            missed_at_rounding += sum(
                abs(r.value - case.exact) > 4 * r.error + 1e-13 * abs(case.exact) for r in quiet
            )
        elif len(quiet) >= seeds / 4:
            covered[case.name] = hits
        if verbose:
            codes = {w.code for r in results for w in r.warnings} or ""
            worst = max((abs(r.value - case.exact) / r.error for r in quiet), default=0)
            tally = f"covered {sum(hits):3}/{len(quiet):3}  error {relative:.0e}"
            print(f"  {case.name:14} {tally}  worst {worst:.1f} sigma {codes}", flush=True)
    overall = np.mean([hit for hits in covered.values() for hit in hits])
    least = min(covered, key=lambda name: np.mean(covered[name]))
    print(
        f"| `{method}` | {len(covered)} | {overall:.1%} | {np.mean(covered[least]):.1%} ({least}) "
        f"| {np.mean(warned_on_tame):.1%} | {exact_to_rounding} ({missed_at_rounding} runs off) |",
        flush=True,
    )
    return 0.93 <= overall <= 0.98 and np.mean(covered[least]) >= 0.88 and np.mean(warned_on_tame) < 0.02


def calibrate_study(method, seeds):
    """x is normal with variance 2 (the box cuts off under 1e-15 of it)."""
    weight = "\nweight 1 / ((4 + x^2) * (4 + y^2))" if method in ("importance", "self_normalised") else ""
    estimator = mcdsl.compile(f"{STUDY}{weight}\nmethod {method}")
    results = [estimator.run(samples=4 * SAMPLES, seed=seed, workers=1) for seed in range(seeds)]
    bins = 2 * np.pi * np.diff(special.ndtr(np.linspace(-3, 3, 7) / 2**0.5))
    derived = np.mean([r.outputs["E"].interval[0] <= 2 <= r.outputs["E"].interval[1] for r in results])
    widths = [(r.interval[1] - r.value) / r.error for r in results]
    gaps = [abs(r.histograms["h"].values - bins) / r.histograms["h"].errors for r in results]
    each = np.mean([gap <= width for gap, width in zip(gaps, widths, strict=True)], axis=0)
    print(f"| `{method}` | {derived:.1%} | {each.mean():.1%} | {each.min():.1%} |", flush=True)
    return derived >= 0.88 and 0.93 <= each.mean() <= 0.98 and each.min() >= 0.88


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=[*CLASSIC, *ADAPTIVE, "studies"])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--verbose", action="store_true")
    given = parser.parse_args()
    print("| Method | Problems | Covered | Least covered | Warned | At round-off |")
    passed = [calibrate(m, given.seeds, given.verbose) for m in given.methods if m != "studies"]
    if "studies" in given.methods:
        print("| Method | Derived value covered | Bins covered | Least covered bin |")
        passed += [calibrate_study(method, given.seeds) for method in (*CLASSIC, *ADAPTIVE[:3])]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
