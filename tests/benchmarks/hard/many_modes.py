"""Several modes or failure regions, mostly rotated and rescaled, on which exploration was tuned."""

import math

import numpy as np
from building import listed, rotation, standard_normals, turned
from scipy import special, stats
from scipy.integrate import quad


def wells(dimension, widths, spelling, unit=1.0, shift=0.0):
    """Normal densities of masses 1, 2, ..., far apart."""
    rng = np.random.default_rng(dimension)
    text = turned(dimension, unit, shift)
    for k, width in enumerate(widths):
        centre, sds = 5 * rng.normal(size=dimension), width * rng.uniform(0.5, 1.5, dimension)
        constant = np.log(sds * math.sqrt(2 * math.pi)).sum() - math.log(k + 1)
        text += f"let u{k} = sum(((y - {listed(centre)}) / {listed(sds)})^2) / 2 + {constant}\n"
    names = [f"u{k}" for k in range(len(widths))]
    spelt = {
        "min": f"exp(-min({', '.join(names)}))",
        "logsumexp": f"exp(logsumexp([{', '.join('-' + name for name in names)}]))",
        "sort": f"exp(-sort([{', '.join(names)}])[1])",  # which the compiler cannot take apart
    }
    return f"{text}integrate {spelt[spelling]}", unit**dimension * sum(range(len(widths) + 1))


def double_wells(dimension, doubled, unit=1.0, shift=0.0):
    """Tilted, so that no symmetry is exact."""
    one = quad(lambda t: math.exp(-3 * (t * t - 4) ** 2 + 0.2 * t), -5, 5, points=[-2, 2])[0]
    first, rest = f"y[1..{doubled}]", f"y[{doubled + 1}..{dimension}]"
    text = f"integrate exp(sum(-3 * ({first}^2 - 4)^2 + 0.2 * {first}) - sum({rest}^2) / 2)"
    value = unit**dimension * one**doubled * (2 * math.pi) ** ((dimension - doubled) / 2)
    return turned(dimension, unit, shift) + text, value


def phi4_chain(dimension):
    t, step = np.linspace(-3, 3, 1201, retstep=True)
    site = np.exp(-5 * (t * t - 1) ** 2) * step
    value = site @ np.linalg.matrix_power(np.exp(4 * np.outer(t, t)) * site, dimension - 1).sum(axis=1)
    text = f"integrate exp(-5 * sum((y^2 - 1)^2) + 4 * sum(y[1..{dimension - 1}] * y[2..{dimension}]))"
    return turned(dimension) + text, value


def ripples(dimension):
    one = quad(lambda t: math.exp(12 * math.cos(3 * t) - t * t / 4), -15, 15, limit=500)[0]
    return turned(dimension) + "integrate exp(sum(12 * cos(3 * y) - y^2 / 4))", one**dimension


def correlated(dimension):
    sds = np.geomspace(0.1, 3, dimension)
    text = f"integrate exp(-sum(((y - 1) / {listed(sds)})^2) / 2)"
    return turned(dimension) + text, np.prod(sds * math.sqrt(2 * math.pi))


def series_system(dimension, levels):
    faces = ", ".join(f"{level} - y[{k + 1}]" for k, level in enumerate(levels))
    value = -math.expm1(special.log_ndtr(np.array(levels)).sum())
    return standard_normals(dimension) + f"integrate min({faces}) < 0", value


def lobes(dimension, level):
    def beyond(t):
        return stats.norm.pdf(t, 0.1) * special.ndtr(np.sign(t) * (0.1 - level / t))

    value = sum(quad(beyond, *ends, epsabs=0)[0] for ends in ((-15, -0.1), (0.1, 15)))
    return standard_normals(dimension) + f"integrate (y[1] + 0.1) * (y[2] + 0.1) > {level}", value


def parabola(dimension, bend):
    """Two design points if it bends towards the origin."""
    value = quad(lambda t: stats.norm.pdf(t) * special.ndtr(bend * (t - 0.1) ** 2 - 6), -12, 12, epsabs=0)[0]
    return standard_normals(dimension) + f"integrate y[2] > 6 - {bend} * (y[1] - 0.1)^2", value


def paraboloid(dimension):
    value = quad(lambda r: stats.chi2.pdf(r, dimension - 1) * special.ndtr(-4 - r / 10), 0, 300, epsabs=0)[0]
    scales = np.geomspace(0.01, 100, dimension)
    text = f"over x[1..{dimension}] ~ normal(0, {listed(scales)})\n"
    text += f"let y = {listed(rotation(dimension))} @ (x / {listed(scales)})\n"
    return text + f"integrate y[1] > 4 + sum(y[2..{dimension}]^2) / 10", value


def deceptive(dimension):
    text = "integrate min(if(y[1] <= 3.5, 0.85 - 0.1 * y[1], 4 - y[1]), "
    text += "if(y[2] <= 2, 2.3 - y[2], 0.5 - 0.1 * y[2])) < 0"
    return standard_normals(dimension) + text, 1 - special.ndtr(4) * special.ndtr(5)


PROBLEMS = {
    "wells_min_20": lambda: wells(20, [1, 0.01, 0.2], "min", unit=1e3),
    "wells_logsumexp_10": lambda: wells(10, [1, 0.02, 0.3, 0.1], "logsumexp", unit=1e-3, shift=5),
    "wells_sort_4": lambda: wells(4, [1, 0.1, 0.3], "sort"),
    "wells_sort_12": lambda: wells(12, [1, 0.3, 0.5], "sort", unit=30),
    "double_wells_6": lambda: double_wells(6, 5),
    "double_wells_30": lambda: double_wells(30, 3, unit=0.01, shift=7),
    "double_wells_16": lambda: double_wells(16, 14),
    "phi4_chain_20": lambda: phi4_chain(20),
    "ripples_2": lambda: ripples(2),
    "correlated_120": lambda: correlated(120),
    "series_30": lambda: series_system(30, [4.5, 4.6, 5, 5.5]),
    "lobes_25": lambda: lobes(25, 16),
    "parabola_10": lambda: parabola(10, 0.5),
    "paraboloid_20": lambda: paraboloid(20),
    "deceptive_10": lambda: deceptive(10),
    "largest_of_40": lambda: (
        standard_normals(40) + "integrate max(abs(y)) > 5",
        1 - (1 - 2 * special.ndtr(-5)) ** 40,
    ),
    "corner_12": lambda: (
        standard_normals(12) + "integrate min(y[1..4]^2) > 5",
        (2 * special.ndtr(-(5**0.5))) ** 4,
    ),
    "outside_6": lambda: (standard_normals(6) + "integrate sum(y[1..3]^2) > 40", stats.chi2.sf(40, 3)),
}
