"""Random integrals for each transform. Their values are closed forms, or quadrature in one variable."""

import math
import random
from itertools import pairwise
from math import erf, erfc, exp, gamma, pi, prod, sqrt

from disguises import INF, Writer, number, vector
from scipy.integrate import quad

LINE, HALF_LINE, UNIT = (-INF, INF), (0.0, INF), (0.0, 1.0)


def integral(function, *cuts):
    """Piece by piece between the cuts."""
    pieces = pairwise(cuts)
    return sum(quad(function, a, b, epsabs=0, epsrel=1e-12, limit=200)[0] for a, b in pieces if a < b)


def ball_volume(d):
    return pi ** (d / 2) / gamma(d / 2 + 1)


def normal_tail(z):
    return erfc(z / sqrt(2)) / 2


def stretch(w):
    """A factor that breaks a symmetry plainly, barely, or not at all."""
    return w.rng.choice([1.0, 1 + 1e-6, 1.001, w.between(1.2, 4)])


def ellipsoid(w):
    """A sheared and stretched ball, or half of it, well inside its box."""
    d = w.rng.randint(2, 6)
    is_half = w.rng.random() < 0.3
    t = w.ranges((0.0 if is_half else -w.between(2, 3), 2.5), *[(-w.between(3, 4), 3.5)] * (d - 1))
    shear, a, radius, c = w.rng.choice([0.0, 1e-4, 0.7]), stretch(w), w.between(0.5, 1.9), w.between(0, 2)
    y = [t[0], f"{w.constant(a)} * {t[1]} + {w.constant(shear, 0.0)} * {t[0]}", *t[2:]]
    r = w.constant(radius)
    spellings = [
        w.less(w.squares(y), f"{r}^2"),
        w.less(f"norm({vector(y)})", r),
        w.less(f"sqrt{w.squares(y)} / {r}", "1"),
    ]
    integrand = w.restricted(f"1 + {c} * {t[0]}^2", [w.rng.choice(spellings)])
    return (
        integrand,
        ball_volume(d) * radius**d / a * (1 + c * radius**2 / (d + 2)) / (2 if is_half else 1),
        False,
    )


def clipped_ball(w):
    """One face of the box cuts a cap off."""
    d, top = w.rng.randint(2, 4), w.between(-0.5, 0.95)
    t = w.ranges((-1.5, top), *[(-1.25, 1.5)] * (d - 1))
    value = ball_volume(d - 1) * integral(lambda x: exp(x) * (1 - x * x) ** ((d - 1) / 2), -1, top)
    return w.restricted(f"exp({t[0]})", [w.less(w.squares(t), "1")]), value, True


def radial(w):
    d, a = w.rng.randint(2, 8), stretch(w)
    t = w.ranges(*[LINE] * d)
    square = w.squares([f"{w.constant(a)} * {t[0]}", *t[1:]])
    integrand, moment = w.rng.choice(
        [
            (f"exp(-{square})", gamma(d / 2) / 2),
            (f"exp(-sqrt{square})", gamma(d)),
            (f"exp(-{square}^2)", gamma(d / 4) / 4),
            (f"(1 + {square})^(-{d + 2})", gamma(d / 2) * gamma(d / 2 + 2) / gamma(d + 2) / 2),
        ]
    )
    return integrand, d * ball_volume(d) * moment / a, False


def plane_wave(w):
    """A radial weight, seen along one fixed direction."""
    d, a = w.rng.randint(2, 6), stretch(w)
    t, b = w.ranges(*[LINE] * d), [w.between(-0.8, 0.8) for _ in range(d)]
    square = w.squares([*t[:-1], f"{w.constant(a)} * {t[-1]}"])
    length = sum(x * x for x in b[:-1]) + (b[-1] / a) ** 2
    return f"cos{w.combination(b, t)} * exp(-{square})", pi ** (d / 2) / a * exp(-length / 4), False


def normal_moments(w):
    d, a = w.rng.randint(2, 10), stretch(w)
    t = w.normals(d)
    square = w.squares([f"{w.constant(a)} * {t[0]}", *t[1:]])
    mean, variance = a**2 + d - 1, 2 * (a**4 + d - 1)
    laplace = 1 / sqrt((1 + a**2) * 2 ** (d - 1))
    return *w.rng.choice(
        [(square, mean), (f"{square}^2", variance + mean**2), (f"exp(-{square} / 2)", laplace)]
    ), False


def simplex(w):
    """Dirichlet's integral."""
    d, size = w.rng.randint(2, 6), w.between(0.4, 1)
    t, powers = w.ranges(*[UNIT] * d), [w.rng.randint(0, 2) for _ in range(d)]
    integrand = " * ".join(f"{each}^{power}" for each, power in zip(t, powers, strict=True))
    total = w.rng.choice([f"sum({vector(t)})", f"({' + '.join(t)})"])
    degree = d + sum(powers)
    value = size**degree * prod(gamma(power + 1) for power in powers) / gamma(degree + 1)
    return w.restricted(integrand, [w.less(total, w.constant(size))]), value, False


def ordering(w):
    d = w.rng.randint(2, 5)
    t, powers = w.ranges(*[UNIT] * d), [w.rng.randint(0, 3) for _ in range(d)]
    pairs = [w.less(a, b) for a, b in pairwise(t)]
    conditions = w.rng.choice([pairs, [f"({' < '.join(t)})"], [f"(min(diff({vector(t)})) > 0)"]])
    value = 1 / prod(sum(powers[: k + 1]) + k + 1 for k in range(d))
    return w.restricted(f"prod({vector(t)}^{vector(powers)})", conditions), value, False


def under_a_curve(w):
    """A line or a parabola, which may leave the square."""
    t = w.ranges(UNIT, UNIT)
    power, slope, start = w.rng.randint(1, 2), w.between(-1.5, 1.5), w.between(0.2, 0.9)
    crossings = [((level - start) / slope) for level in (0, 1) if slope]
    cuts = sorted({0, 1, *(x ** (1 / power) for x in crossings if 0 < x < 1)})
    value = integral(lambda x: (1 + x) * math.expm1(min(1, max(0, start + slope * x**power))), *cuts)
    curve = f"({start} + {w.constant(slope)} * {t[0]}^{power})"
    return w.restricted(f"(1 + {t[0]}) * exp({t[1]})", [w.less(t[1], curve)]), value, True


def difference(w):
    """The two ranges are equal, nearly equal, or not."""
    length, a = w.rng.choice([1.0, 1.0, 1.001, 1.7]), stretch(w)
    t = w.ranges(UNIT, (0.0, length))
    gap = f"({t[0]} - {w.constant(a)} * {t[1]})"
    integrand, antiderivative = w.rng.choice(
        [
            (f"abs{gap}", lambda s: abs(s) ** 3 / 6),
            (f"exp{gap}", exp),
            (f"1 / (1 + {gap}^2)", lambda s: s * math.atan(s) - math.log1p(s * s) / 2),
        ]
    )
    reach = a * length
    return (
        integrand,
        (antiderivative(1) - antiderivative(0) - antiderivative(1 - reach) + antiderivative(-reach)) / a,
        False,
    )


def projection(w):
    """A function of one linear combination of normal variables: a payoff, a tail, or a moment."""
    d = w.rng.randint(2, 12)
    t, b = w.normals(d), [w.between(0.1, 0.5) * w.rng.choice([-1, 1]) for _ in range(d)]
    s, sd = w.combination(b, t), math.hypot(*b)
    z = w.between(-1, 3)
    level = w.constant(z * sd)
    way = w.rng.choice(["call", "tail", "moment"])
    if way == "call":
        payoff = w.rng.choice([f"max({s} - {level}, 0)", f"({s} - {level}) * heaviside({s} - {level})"])
        return payoff, sd * (exp(-z * z / 2) / sqrt(2 * pi) - z * normal_tail(z)), False
    if way == "tail":
        return w.restricted("1", [w.less(level, s)]), normal_tail(z), False
    return f"exp{s}", exp(sd * sd / 2), False


def kinks(w):
    """A kink, a jump or an integrable pole inside the range, which may lie outside it when compiled."""
    t = w.ranges(UNIT, UNIT)
    c, power = w.between(0.1, 0.9), w.rng.choice([1, 0.5, -0.25, 1.5])
    at = w.constant(c, 2.0)
    first, value = w.rng.choice(
        [
            (
                f"abs({t[0]} - {at})^{number(power)}",
                (c ** (power + 1) + (1 - c) ** (power + 1)) / (power + 1),
            ),
            (f"max({t[0]}, {at})", (1 + c * c) / 2),
            (f"if({w.less(t[0], at)}, 3, exp({t[0]}))", 3 * c + exp(1) - exp(c)),
        ]
    )
    return f"{first} * (1 + {t[1]}) + min({t[0]}, {t[1]})", 1.5 * value + 1 / 3, False


def product(w):
    """Genz's product peak, Gaussian, continuous and discontinuous families, a factor from each."""
    t = w.ranges(*[UNIT] * w.rng.randint(2, 8))
    factors, conditions, value = [], [], 1.0
    for each in t:
        a, c = w.between(1, 6), w.between(0.2, 0.8)
        factor, mean = w.rng.choice(
            [
                (f"1 / (1 + ({a} * ({each} - {c}))^2)", (math.atan(a * (1 - c)) + math.atan(a * c)) / a),
                (f"exp(-({a} * ({each} - {c}))^2)", sqrt(pi) / 2 * (erf(a * (1 - c)) + erf(a * c)) / a),
                (f"exp(-{a} * abs({each} - {c}))", (2 - exp(-a * c) - exp(-a * (1 - c))) / a),
                (f"exp({a} * {each})", None),
            ]
        )
        if mean is None:
            conditions.append(w.less(each, number(c)))
            mean = math.expm1(a * c) / a
        factors.append(factor)
        value *= mean
    integrand = w.rng.choice([" * ".join(factors), f"prod({vector(factors)})"])
    return w.restricted(integrand, conditions) if conditions else integrand, value, False


def nearly_separable(w):
    """A coupling that is absent, tiny or plain."""
    t = w.ranges(LINE, LINE, UNIT)
    coupling = w.rng.choice([0.0, 1e-3, w.between(0.3, 1.8)])
    exponent = f"{t[0]}^2 + {t[1]}^2 + {w.constant(coupling, 0.0)} * {t[0]} * {t[1]} + {t[2]}"
    return f"exp(-({exponent}))", pi / sqrt(1 - coupling**2 / 4) * (1 - exp(-1)), False


def wave(w):
    """Genz's oscillatory family."""
    d, phase = w.rng.randint(2, 8), w.between(0, 6)
    t, b = w.ranges(*[UNIT] * d), [w.between(0.3, 3) for _ in range(d)]
    value = math.cos(phase + sum(b) / 2) * prod(2 * math.sin(x / 2) / x for x in b)
    return f"1.5 + cos({w.constant(phase)} + {w.combination(b, t)})", 1.5 + value, False


def gaussians(w):
    """A sum of peaks of unequal widths and masses."""
    d = w.rng.randint(1, 4)
    t = w.ranges(*[LINE] * d)
    terms, value = [], 0.0
    for _ in range(w.rng.randint(1, 3)):
        width, mass = w.rng.choice([0.03, 0.3, 1.0, 3.0]), w.between(0.2, 2)
        centred = [f"({each} - {w.constant(w.between(-8, 8))}) / {width}" for each in t]
        terms.append(f"{mass / width**d!r} * exp(-{w.squares(centred)} / 2)")
        value += mass * (2 * pi) ** (d / 2)
    return " + ".join(terms), value, False


def half_line(w):
    [t] = w.ranges(HALF_LINE)
    a = w.rng.choice([0.5, 1.0, 2.0, w.between(1, 6)])
    shape = w.constant(a)
    return *w.rng.choice(
        [
            (f"abs({t})^({shape} - 1) * exp(-{t})", gamma(a)),
            (f"(1 + {t})^(-2 - {shape})", 1 / (1 + a)),
            (f"abs({t})^3 / (exp({shape} * abs({t})) + 1)", 7 * pi**4 / 120 / a**4),
            (f"exp(-{shape} * {t}) * cos({t})", a / (1 + a * a)),
        ]
    ), False


def singular_ends(w):
    """At a face or a corner. There is no offset, since rounding would move the singularity off the limit."""
    w.has_offsets = False
    t = w.ranges(UNIT, UNIT)
    p, q = w.between(0.1, 0.9), w.between(0.2, 0.9)
    return *w.rng.choice(
        [
            (f"{t[0]}^(-{w.constant(p, 0.5)}) * (1 + {t[1]})", 1.5 / (1 - p)),
            (f"-log({t[0]}) * {t[1]}^(-{p})", 1 / (1 - p)),
            (f"({t[0]} + {t[1]})^(-1 - {q})", (2 - 2 ** (1 - q)) / (q * (1 - q))),
        ]
    ), False


def expectation(w):
    a, b, s = w.between(0.6, 5), w.between(0.6, 5), w.between(0.1, 0.8)
    law, transform, mean = w.rng.choice(
        [
            (lambda unit: f"gamma({a}, {1 / unit!r})", "exp(-{})", 2**-a),
            (lambda unit: f"exponential({b / unit!r})", "{}^2", 2 / b**2),
            (lambda unit: f"lognormal({math.log(unit)!r}, {s})", "{}", exp(s * s / 2)),
            (lambda unit: f"cauchy(0, {unit!r})", "1 / (1 + {}^2)", 1 / 2),
            (lambda unit: f"uniform(0, {a * unit!r})", "sqrt({})", 2 / 3 * sqrt(a)),
        ]
    )
    w.conditioning += 70  # the logarithm of a unit is rounded too
    first, [second] = w.scaled(law), w.normals(1)
    return f"{transform.format(first)} * (1 + {second}^2)", 2 * mean, False


FAMILIES = [
    ellipsoid,
    clipped_ball,
    radial,
    plane_wave,
    normal_moments,
    simplex,
    ordering,
    under_a_curve,
    difference,
    projection,
    kinks,
    product,
    nearly_separable,
    wave,
    gaussians,
    half_line,
    singular_ends,
    expectation,
]


def generated(index):
    """The same problem for the same number, with the families in turn."""
    family = FAMILIES[index % len(FAMILIES)]
    writer = Writer(random.Random(index))
    return writer.case(family.__name__, *family(writer))
