"""Well-behaved integrals on finite domains, each with a weight, so that every method applies.

Values are closed forms, or adaptive quadrature.
"""

from math import atan, cos, e, erf, exp, log, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.integrate import dblquad, quad


class Case(NamedTuple):
    name: str
    text: str
    weight: str
    exact: float


def line(name, integrand, low, high, weight, exact):
    return Case(name, f"integrate {integrand}\nover x in [{low}, {high}]", weight, exact)


def plane(name, integrand, weight, exact):
    return Case(name, f"integrate {integrand}\nover x in [0, 1], y in [0, 1]", weight, exact)


def cube(name, integrand, size, weight, exact):
    return Case(name, f"integrate {integrand}\nover x[1..{size}] in [0, 1]", weight, exact)


def square_quadrature(f):
    return dblquad(f, 0, 1, 0, 1, epsabs=1e-14, epsrel=1e-14)[0]


CASES = [
    line("arctan", "1 / (1 + x^2)", 0, 1, "4 - 2*x", pi / 4),
    line("bell", "exp(-x^2)", 0, 2, "exp(-x)", sqrt(pi) / 2 * erf(2)),
    line("signed", "sin(x)", 0, 5, "1 + x", 1 - cos(5)),
    line("step", "if(x < 0.3, 2, x)", 0, 1, "2 - x", 0.6 + 0.455),
    line("kink", "abs(x - 0.37) + 0.1", 0, 1, "1 + x^4", (0.37**2 + 0.63**2) / 2 + 0.1),
    line("circle", "sqrt(1 - x^2)", -1, 1, "2 - x^2", pi / 2),
    line("ripples", "x * cos(40*x)^2", 0, 1, "0.2 + x", 0.25 + (sin(80) / 80 + (cos(80) - 1) / 6400) / 2),
    line("resonance", "1 / (0.01 + (x - 0.4)^2)", 0, 1, "1 / (0.04 + (x - 0.4)^2)", 10 * (atan(6) + atan(4))),
    line("periodic", "x * exp(sin(x))", 0, 6, "exp(sin(x))", quad(lambda x: x * exp(sin(x)), 0, 6)[0]),
    line("staircase", "floor(x^2)", 0, 2, "1 + x", 5 - sqrt(2) - sqrt(3)),
    plane("saddle", "exp(x * y)", "1 + x + y", special.expi(1) - np.euler_gamma),
    plane("distance", "sqrt(x^2 + y^2)", "1 + x", (sqrt(2) + log(1 + sqrt(2))) / 3),
    plane("wave", "sin(3*x + 5*y^2)", "exp(-x - y)", square_quadrature(lambda x, y: sin(3 * x + 5 * y * y))),
    plane("under_sine", "(y < sin(3*x)) * (1 + x)", "2 - y", (1 - 2 * cos(3)) / 3 + sin(3) / 9),
    plane("crease", "max(x, y^2)", "1 + x * y", 0.6),
    Case("triangle", "integrate exp(x + y)\nover x in [0, 1], y in [0, 1 - x]", "1 + x", 1.0),
    Case(
        "dome",
        "integrate 1 - x^2 - y^2\nover x in [-1, 1], y in [-1, 1]\nwhere x^2 + y^2 < 1",
        "2 - x^2",
        pi / 2,
    ),
    cube("corner", "(1 + sum(x))^(-4)", 3, "exp(-sum(x))", 1 / 24),
    cube("octant", "norm(x) < 1", 3, "prod(2 - x)", pi / 6),
    cube("largest", "max(x)", 4, "prod(2 + x)", 0.8),
    cube("shell", "norm(x)", 3, "1 + x[1]", log(2 + sqrt(3)) / 2 + sqrt(3) / 4 - pi / 24),
    cube("phase", "cos(sum(x))", 5, "exp(0.2 * sum(x))", cos(2.5) * (2 * sin(0.5)) ** 5),
    cube(
        "mean_square", "mean(x)^2 * exp(x[1])", 8, "exp(x[1])", (e - 2 + 7 + (e - 1) * (49 / 4 + 7 / 12)) / 64
    ),
    cube("spread", "(sum(x) - 10)^2", 20, "exp(0.1 * sum(x))", 20 / 12),
]
