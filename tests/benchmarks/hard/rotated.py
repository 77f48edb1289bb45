"""Rotated funnels, ridges, shells, wells and chains, on which `smc` was tuned.

Each value is a closed form, or a transfer matrix or quadrature of the integral before it was rotated.
"""

import math

import numpy as np
from building import chain
from scipy import integrate


def rotated(integrand, dimension):
    """The integrand, which is in `y`, over all of a space that is turned at random."""
    rotation = np.linalg.qr(np.random.default_rng(dimension).standard_normal((dimension, dimension)))[0]
    return f"let y = {rotation.tolist()} @ x\nintegrate {integrand}\nover x[1..{dimension}] in (-inf, inf)"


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
