"""Twenty problems of the standard kinds, written after the methods were tuned. The last ten are rotated.

Each value is a closed form, a transfer matrix or a quadrature.
"""

import itertools
from math import comb, cos, exp, factorial, gamma, lgamma, log, pi, sqrt

import numpy as np
from building import chain, listed, standard_normals, turned
from scipy import special, stats
from scipy.integrate import dblquad, quad


def sphere_area(dimension):
    return 2 * pi ** (dimension / 2) / gamma(dimension / 2)


def label_switching():
    """The evidence for a mixture of three normals, as a sum over the ways to assign the readings."""
    readings = np.array([-4.3, -3.8, -4.1, 0.4, 0.9, 0.2, 5.2, 4.6])
    text = f"""
        let y = {listed(readings)}
        let near(m) = pdf(normal(m, 0.4), y)
        over a, b, c ~ normal(0, 6)
        integrate prod((near(a) + near(b) + near(c)) / 3)"""
    labels = np.array(list(itertools.product(range(3), repeat=len(readings))))
    covariances = 36.0 * (labels[:, :, None] == labels[:, None, :]) + 0.16 * np.eye(len(readings))
    squares = np.linalg.inv(covariances) @ readings @ readings
    return text, np.mean(np.exp(-squares / 2) / np.sqrt(np.linalg.det(2 * pi * covariances)))


def muller_brown():
    """Three wells of different depths and shapes."""
    terms = [(-200, -1, 0, -10, 1, 0), (-100, -1, 0, -10, 0, 0.5), (-170, -6.5, 11, -6.5, -0.5, 1.5)]
    terms.append((15, 0.7, 0.6, 0.7, -1, 1))
    energy = " + ".join(
        f"({h}) * exp(({a}) * (x - ({u}))^2 + {b} * (x - ({u})) * (y - {v}) + ({c}) * (y - {v})^2)"
        for h, a, b, c, u, v in terms
    )

    def boltzmann(y, x):
        parts = (
            h * exp(a * (x - u) ** 2 + b * (x - u) * (y - v) + c * (y - v) ** 2) for h, a, b, c, u, v in terms
        )
        return exp(-sum(parts) / 9)

    value = dblquad(boltzmann, -3, 2, -2, 3, epsabs=0, epsrel=1e-11)[0]
    return f"integrate exp(-({energy}) / 9)\nover x in [-3, 2], y in [-2, 3]", value


def rotor_ring():
    text = (
        "integrate exp(4 * (sum(cos(t[2..16] - t[1..15])) + cos(t[1] - t[16])))\nover t[1..16] in [0, 2*pi]"
    )
    return text, (2 * pi) ** 16 * (special.iv(np.arange(-30, 31), 4) ** 16).sum()


def four_branches():
    text = """
        over a, b ~ normal(0, 1)
        let bend = 5 + 0.1 * (a - b)^2
        let side = 10.4 / sqrt(2)
        integrate min(bend - (a + b) / sqrt(2), bend + (a + b) / sqrt(2), side + a - b, side + b - a) < 0"""
    curved = quad(lambda v: stats.norm.pdf(v) * special.ndtr(-5 - 0.2 * v * v), -5.2, 5.2, epsabs=0)[0]
    return text, 2 * curved + 2 * special.ndtr(-5.2)


def four_lobes():
    """The product of two normals has the density K0(|t|) / pi."""
    value = quad(lambda t: 2 * special.k0(t) / pi * special.ndtr(-50 / t), 1, 80, epsabs=0)[0]
    return "over a, b, c ~ normal(0, 1)\nintegrate a * b * c > 50", value


def three_shells():
    shells = [(-5, 1, 0.02, 300), (0, 2, 0.1, 2), (5, 3, 0.05, 1)]  # centre, radius, width, height
    terms = (f"{h} * exp(-((norm(x - ({c})) - {r}) / {w})^2 / 2)" for c, r, w, h in shells)
    radial = sum(h * w * sqrt(2 * pi) * stats.norm(r, w).moment(5) for _, r, w, h in shells)
    return f"integrate {' + '.join(terms)}\nover x[1..6] in [-10, 10]", sphere_area(6) * radial


def sine_box():
    """128 equal modes. The value is the exponential's series, term by term."""
    mean = sum(40 ** (2 * k) / factorial(2 * k) * (comb(2 * k, k) / 4**k) ** 4 for k in range(80))
    return "integrate exp(40 * prod(sin(x)))\nover x[1..4] ~ uniform(0, 4*pi)", mean


def branched_ridge():
    """Three chains of two parabolas, from one root."""
    text = """
        over r, a[1..3], b[1..3] in (-inf, inf)
        integrate exp(-(r - 1)^2 - 20 * sum((a - r^2)^2) - 20 * sum((b - a^2)^2))"""
    return text, sqrt(pi) * (pi / 20) ** 3


def laplace_funnel():
    readings = np.array([0.3, -1.1, 0.6, 2.4, -0.2, 0.1, -0.7, 1.5, -0.4, 0.9, -2.0, 0.2])
    text = f"""
        over l ~ normal(-1, 1.5)
        over theta[1..12] ~ laplace(0, exp(l))
        integrate prod(pdf(normal(theta, 1), {listed(readings)}))"""

    def marginal(log_scale):
        rate = exp(-log_scale)
        sides = sum(special.erfcx((rate + sign * readings) / sqrt(2)) for sign in (1, -1))
        return stats.norm.pdf(log_scale, -1, 1.5) * np.prod(rate / 4 * np.exp(-(readings**2) / 2) * sides)

    return text, quad(marginal, -14, 8, epsabs=0, epsrel=1e-11)[0]


def correlated_student():
    """Six degrees of freedom, and the correlations of an autoregression."""
    text = """
        over x[1..60] in (-inf, inf)
        let z = x - 2
        integrate (1 + (z[1]^2 + sum((z[2..60] - 0.9 * z[1..59])^2) / 0.19) / 6)^(-33)"""
    return text, exp(lgamma(3) - lgamma(33) + 30 * log(6 * pi) + 29.5 * log(0.19))


def four_mirrors():
    text = (
        "integrate exp(-2 * (y[1]^2 - 4)^2 - 3 * (y[2]^2 - y[1]^2)^2 - 10 * sum((y[3..8] - y[1] * y[2])^2))"
    )
    grid = np.linspace(-4, 4, 801)
    plane = chain(
        lambda a: np.exp(-2 * (a * a - 4) ** 2), lambda a, b: np.exp(-3 * (b * b - a * a) ** 2), 1, grid
    )
    return turned(8) + text, plane * (pi / 10) ** 3


def cusped_wells():
    """The narrow one holds two thirds of the mass. They overlap by less than 1e-15."""
    text = "integrate exp(-min(norm(y - 9), 25 * sum(abs(y + 9)) - log(c)))"
    broad = sphere_area(5) * gamma(5)
    return f"{turned(5)}let c = {2 * broad * 12.5**5}\n{text}", 3 * broad


def triple_well_chain():
    text = "integrate exp(-6 * sum(y^2 * (y^2 - 2)^2) - 2.5 * sum((y[2..10] - y[1..9])^2))"

    def site(a):
        return np.exp(-6 * a * a * (a * a - 2) ** 2)

    value = chain(site, lambda a, b: np.exp(-2.5 * (b - a) ** 2) * site(b), 9, np.linspace(-3, 3, 601))
    return turned(10) + text, value


def three_lobes():
    """In polar coordinates the condition is r^3 cos(3 t) > 150."""
    lobe = quad(lambda t: exp(-((150 / cos(3 * t)) ** (2 / 3)) / 2), -pi / 6, pi / 6, epsabs=0)[0]
    return standard_normals(15) + "integrate y[1]^3 - 3 * y[1] * y[2]^2 > 150", 3 * lobe / (2 * pi)


def mixed_system():
    """A corner, a plane and the outside of a cylinder, which are independent."""
    text = "integrate min(max(3 - y[1], 3 - y[2]), 4.7 + y[3], 27 - y[4]^2 - y[5]^2) < 0"
    chances = np.array([special.ndtr(-3) ** 2, special.ndtr(-4.7), exp(-13.5)])
    return standard_normals(20) + text, -np.expm1(np.log1p(-chances).sum())


def nested_shells():
    """Two ellipsoids about one centre, with like masses."""
    axes = np.geomspace(0.3, 4, 7)
    text = f"let r = norm((y - 1) / {listed(axes)})\nintegrate exp(-15 * (r - 1)^2 * (r - 3)^2 - 3 * r)"
    radial = quad(lambda r: r**6 * exp(-15 * (r - 1) ** 2 * (r - 3) ** 2 - 3 * r), 0, 5, points=[1, 3])[0]
    return turned(7) + text, axes.prod() * sphere_area(7) * radial


def log_gamma():
    """Four skewed modes. Every factor is a density, or the sum of two."""
    text = """
        let skewed(t) = exp(t - exp(t))
        let first = skewed(y[1] - 10) + skewed(y[1] + 10)
        let second = normpdf(y[2] - 10) + normpdf(y[2] + 10)
        integrate first * second * prod(skewed(y[3..6])) * prod(normpdf(y[7..10]))"""
    return turned(10, unit=0.1, shift=0.5) + text, 4 * 0.1**10


def three_bananas():
    text = "integrate exp(-sum(y[1..3]^2) / 2 - 8 * sum((y[4..6] - y[1..3]^2)^2))"
    return turned(6, unit=50) + text, 50**6 * (pi / 2) ** 3


def double_funnel():
    necks = "sum(y[3..5]^2) * exp(-y[1]) + sum(y[6..8]^2) * exp(-y[2]) + 3 * (y[1] + y[2])"
    return turned(8) + f"integrate exp(-sum(y[1..2]^2) / 8 - ({necks}) / 2)", 4 * (2 * pi) ** 4


def helix():
    tube = "(y[2] - 2 * cos(2 * y[1]))^2 + (y[3] - 2 * sin(2 * y[1]))^2"
    text = f"integrate exp(-y[1]^2 / 8 - 30 * ({tube}) - 5 * sum((y[4..6] - y[2] * y[3])^2))"
    return turned(6) + text, sqrt(8 * pi) * pi / 30 * (pi / 5) ** 1.5


PLAIN = [label_switching, muller_brown, rotor_ring, four_branches, four_lobes]
PLAIN += [three_shells, sine_box, branched_ridge, laplace_funnel, correlated_student]
ROTATED = [four_mirrors, cusped_wells, triple_well_chain, three_lobes, mixed_system]
ROTATED += [nested_shells, log_gamma, three_bananas, double_funnel, helix]
PROBLEMS = {problem.__name__: problem for problem in PLAIN + ROTATED}
