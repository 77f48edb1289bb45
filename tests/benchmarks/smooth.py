#!/usr/bin/env python3
"""High-order accuracy of `auto` on smooth integrands that are not in the race, and on rough ones.

    smooth.py [--seeds N] [--samples N] [NAME...]

Each line has the CPU time of the first run and of a repeat run, the true RMS error, and how often the 95%
interval held the truth. The values come from closed forms, or from one-dimensional or Gauss quadrature.
"""

import argparse
import os
import time
from functools import reduce
from math import atan, cos, erf, exp, factorial, gamma, pi, prod, sqrt

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import special
from scipy.integrate import quad

import mcdsl

RNG = np.random.default_rng(14)


def precise(f, low, high, **options):
    return quad(f, low, high, epsabs=0, epsrel=1e-13, limit=2000, **options)[0]


def gauss(f, dimension, order):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    axes = np.meshgrid(*[(nodes + 1) / 2] * dimension, indexing="ij", sparse=True)
    return float((f(*axes) * reduce(np.multiply.outer, [weights / 2] * dimension)).sum())


def cube(formula, dimension, **vectors):
    lets = "".join(f"let {name} = {np.asarray(each).tolist()}\n" for name, each in vectors.items())
    return f"{lets}integrate {formula}\nover x[1..{dimension}] in [0, 1]"


def coefficients(dimension, total):
    a = RNG.uniform(0.1, 1, dimension)
    return (a * total / a.sum()).round(4)


def corner_peak(d, total):
    a = coefficients(d, total)
    exact = precise(lambda t: exp(-t) * prod(-np.expm1(-a * t) / a), 0, 200) / factorial(d)
    return cube(f"(1 + dot(a, x))^(-{d + 1})", d, a=a), exact


def genz(d):
    a, w = coefficients(d, 9), RNG.random(d).round(3)
    peaks = zip(a, w, strict=True)
    yield "oscillatory", cube("cos(2 + dot(a, x))", d, a=a), cos(2 + a.sum() / 2) * prod(np.sinc(a / 2 / pi))
    exact = prod(k * (atan(k * c) + atan(k - k * c)) for k, c in peaks)
    yield "product", cube("prod(1 / (a^(-2) + (x - w)^2))", d, a=a, w=w), exact
    yield "corner", *corner_peak(d, 2)
    exact = prod(sqrt(pi) / 2 / a * (special.erf(a * w) + special.erf(a - a * w)))
    yield "gaussian", cube("exp(-sum((a * (x - w))^2))", d, a=a, w=w), exact
    exact = prod((2 - np.exp(-a * w) - np.exp(a * w - a)) / a)
    yield "kinked", cube("exp(-sum(a * abs(x - w)))", d, a=a, w=w), exact
    exact = prod(np.expm1(a * np.append(w[:2], np.ones(d - 2))) / a)
    yield "jumping", cube("exp(dot(a, x)) * (x[1] < w[1]) * (x[2] < w[2])", d, a=a, w=w), exact


def lorentzian(d):
    a = coefficients(d, 4)
    exact = precise(lambda t: exp(-t) * prod(sqrt(pi) / 2 * special.erf(a * t**0.5) / (a * t**0.5)), 0, 60)
    return cube("1 / (1 + sum((a * x)^2))", d, a=a), exact


def ring(d):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    transfer = np.exp(np.cos(np.subtract.outer(nodes, nodes)) / 2) * weights / 2
    formula = f"exp((sum(cos(2 * diff(x))) + cos(2 * (x[1] - x[{d}]))) / 2)"
    return cube(formula, d), np.trace(np.linalg.matrix_power(transfer, d))


def problems():
    for d in (2, 5, 12):
        yield from ((f"{name}{d}", text, exact) for name, text, exact in genz(d))
    yield "sharp_corner8", *corner_peak(8, 12)
    yield "corner30", *corner_peak(30, 6)
    yield from ((f"lorentzian{d}", *lorentzian(d)) for d in (3, 6, 10))
    yield from ((f"ring{d}", *ring(d)) for d in (4, 7))
    exact = gauss(lambda a, b, c, d, e: np.exp(a * e) / (1 + b * d + c), 5, 14)
    yield "coupled5", cube("exp(x[1] * x[5]) / (1 + x[2] * x[4] + x[3])", 5), exact
    exact = gauss(lambda x, y: np.sin(20 * x * y) / (1.1 - x * y), 2, 80)
    yield "waves2", cube("sin(20 * x[1] * x[2]) / (1.1 - x[1] * x[2])", 2), exact
    exact = precise(lambda t: special.i0e(t) ** 4 * exp(-t), 0, 60) * pi**4
    yield "lattice4", "integrate 1 / (5 - sum(cos(k)))\nover k[1..4] in [0, pi]", exact
    exact = gauss(lambda x, y, z: 4 * np.exp(-x * x * y * y * z), 3, 20)
    yield "roots3", cube("exp(-x[1] * x[2] * x[3]) / sqrt(x[1] * x[2])", 3), exact
    simplex = "over x in [0, 1], y in [0, 1 - x], z in [0, 1 - x - y]"
    yield "simplex3", f"integrate (1 + 2*x + 5*y + z)^(-4)\n{simplex}", 1 / (6 * 3 * 6 * 2)
    exact = precise(lambda r: 4 * pi * r * r / (exp(4 * (sqrt(1 + r * r) - 3)) + 1), 0, 30)
    yield (
        "fermi3",
        "integrate 1 / (exp(4 * (sqrt(1 + dot(p, p)) - 3)) + 1)\nover p[1..3] in (-inf, inf)",
        exact,
    )
    yield "bessel1", "integrate cos(300 * sin(x))\nover x in [0, pi]", pi * special.j0(300)
    exact = special.fresnel(40 * sqrt(2 / pi))[0] * sqrt(pi / 2)
    yield "fresnel1", "integrate sin(x^2)\nover x in [0, 40]", exact
    yield "log1", "integrate log(x) / (1 + x)\nover x in [0, 1]", -(pi**2) / 12
    yield "planck1", "integrate x^2.5 / (exp(x) - 1)\nover x in [0, inf)", gamma(3.5) * special.zeta(3.5)
    yield "hidden_kink2", cube("sqrt((x[1] - 2 * x[2])^2 + 0 * x[1]) + x[1] * x[2]", 2), 2 / 3 + 1 / 4
    yield "hidden_step2", cube("tanh(1e9 * (x[1] * x[2] - 0.9))", 2), 2 * (0.1 + 0.9 * np.log(0.9)) - 1
    bump = (sqrt(pi) / 200 * (erf(30) + erf(70))) ** 3
    exact = gauss(lambda x, y, z: 1 / (1 + x * y * z), 3, 20) + bump
    yield "bump3", cube("1 / (1 + prod(x)) + exp(-1e4 * sum((x - 0.3)^2))", 3), exact


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--samples", type=int, default=2**13)
    given = parser.parse_args()
    for name, text, exact in problems():
        if given.names and not name.startswith(tuple(given.names)):
            continue
        estimator = mcdsl.compile(text)
        times, results = [time.process_time()], []
        for seed in range(given.seeds):
            results.append(estimator.run(samples=given.samples, seed=seed, workers=1))
            times.append(time.process_time())
        first, *repeats = 1e3 * np.diff(times)
        rms = np.sqrt(np.mean([(each.value / exact - 1) ** 2 for each in results]))
        covered = np.mean([each.interval[0] <= exact <= each.interval[1] for each in results])
        worst = max(abs(each.value - exact) / each.error for each in results)
        codes = {warning.code for each in results for warning in each.warnings} or ""
        print(
            f"{name:14}{first:5.0f} ms {np.median(repeats):5.1f} ms  rms {rms:.0e}  covered {covered:4.0%} "
            f"worst {worst:3.1f} {codes} {results[0].strategy[-90:]}",
            flush=True,
        )


if __name__ == "__main__":
    main()
