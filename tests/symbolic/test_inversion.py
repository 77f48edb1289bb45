from functools import partial
from math import erfc, inf, log, pi, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from mcdsl.model.graph.expr import as_number, call, const, param, total, var, walk
from mcdsl.model.graph.numeric import evaluate
from mcdsl.symbolic.inversion import Inverse, Inverter, NoInverse

VALUES = {"k": 1.5, "mu": 0.3, "rho": 0.7, "tiny": 1e-13, "zero": 0.0}
x, y = var("x"), var("y")
k, mu, rho, tiny, zero = map(param, VALUES)
exp, ln, sin, cos, cosh, root, absolute, less, when = (
    partial(call, op) for op in ("exp", "log", "sin", "cos", "cosh", "sqrt", "abs", "lt", "if")
)
YS = {"y": np.linspace(0.001, 0.999, 9)}


@pytest.fixture(scope="module")
def inverter():
    with Inverter(VALUES, steps=10**9) as shared:
        yield shared


@pytest.fixture(scope="module")
def invert(inverter):
    def inverted(weight, low, high, examples=YS, over=x):
        return inverter.invert(as_number(weight), over, as_number(low), as_number(high), examples)

    return inverted


def value(formula, **given):
    return evaluate(as_number(formula), VALUES | given)


def draw(inverse, u, v=None, **given):
    return value(inverse.quantile, **{"$u": u, "$v": 1 - u if v is None else v}, **given)


def mass(weight, low, high, **given):
    low, high = (float(value(end, **given)) for end in (low, high))
    return integrate.quad(
        lambda at: value(weight, x=at, **given), low, high, epsabs=0, epsrel=1e-9, limit=200
    )[0]


def assert_inverts(inverse, weight, low, high, **given):
    assert isinstance(inverse, Inverse), inverse
    whole = value(inverse.normaliser, **given)
    assert whole == pytest.approx(mass(weight, low, high, **given), rel=1e-7, abs=0)
    for u in (0.07, 0.45, 0.9):
        at = float(draw(inverse, u, **given))
        assert mass(weight, low, at, **given) / whole == pytest.approx(u, abs=1e-7)
        assert value(inverse.cdf, x=at, **given) == pytest.approx(u, abs=1e-9)


INVERTIBLE = {
    "constant": (const(3), -1, 2),
    "inverse root": (x**-0.5, 0, 1),
    "falling line": (4 / 3 - 2 / 3 * x, 0, 1),
    "line that ends at zero": (pi / 2 - x, 0.2 * pi, 0.5 * pi),
    "line without slope": (1 + zero * x, 0, 1),
    "negative root of a quadratic": (-x, -2, 0),
    "real cube root": (x**2, -1, 1),
    "real fifth root": (x**4, -1, 2),
    "power of a parameter": (x**k, 1, 3),
    "reciprocal of a negative": (-1 / x, -3, -1),
    "nearly a reciprocal": (x ** (tiny - 1), 1, 2),
    "decay": (7 * exp(-k * x), 0, 2),
    "slow decay": (exp(-tiny * x), -1, 1),
    "distant decay": (exp(-x), 700, 701),
    "power of two": (const(2) ** -x, 0, inf),
    "later period": (sin(x), 2 * pi, 3 * pi),
    "cosine": (cos(x), 0.2 * pi, 0.5 * pi),
    "secant squared in a later period": (cos(x) ** -2, 3, 4),
    "cut gaussian": (exp(-((x - mu) ** 2) / (2 * k**2)), 0, 5),
    "gaussian tail": (exp(-(x**2)), -7, -6),
    "flat gaussian": (exp(-tiny * x**2), 0, 1),
    "resonance": (1 / ((x - 91.19) ** 2 + k**2), 0, 200),
    "rayleigh": (x * exp(-(x**2) / 2), 0, inf),
    "weibull": (x ** (k - 1) * exp(-(x**k)), 0, inf),
    "lognormal": (exp(-(ln(x) ** 2) / 2) / x, 0, inf),
    "fermi": (1 / (exp(x - mu) + 1), 0, 10),
    "soliton": (cosh(x) ** -2, -inf, inf),
    "catenary": (cosh(x), -1, 2),
    "arcsine": (1 / root(x * (1 - x)), 0, 1),
    "plummer": (x**2 * (1 + x**2) ** -2.5, 0, inf),
    "henyey-greenstein": ((1 + rho**2 - 2 * rho * x) ** -1.5, -1, 1),
    "rutherford": (sin(x) / sin(x / 2) ** 4, 0.1, pi),
    "thomson": (sin(x) * (1 + cos(x) ** 2), 0, pi),
    "cubic with three roots": (x * (1 - x), 0, 1),
    "cubic past its turning point": (x + x**2, 0, 1),
    "two decays": (exp(-x) + exp(-2 * x), 0, inf),
    "two poles": (1 / (x + 1) + 1 / (x + 2), 0, 1),
    "step": (when(less(x, 1), 0.81, 0.55), 0.2 * pi, 0.5 * pi),
    "staircase": (call("floor", x) + 1, 0, 4),
    "rectified sine": (absolute(sin(x)), 0, 10),
    "laplace": (exp(-absolute(x - mu)), -inf, inf),
    "switch at a pole": (1 + less(1 / x, 2), -1, 1),
    "ramp": (call("max", x, 0), -1, 1),
    "capped tail": (call("min", 1, x**-2), 0, inf),
    "empty middle": (less(1, absolute(x)) * exp(-(x**2)), -4, 4),
    "undefined where untaken": (when(less(1, x), absolute(ln(x)) / x, 0), -1, 3),
}


@pytest.mark.parametrize("name", INVERTIBLE)
def test_the_inverse_agrees_with_quadrature(invert, name):
    assert_inverts(invert(*INVERTIBLE[name]), *INVERTIBLE[name])


@pytest.mark.parametrize(
    ("weight", "low", "high", "first", "last"),
    [
        (exp(-x), 0, inf, 1e-30, log(1e30)),
        (exp(x), -inf, 0, -log(1e30), -1e-30),
        (exp(-tiny * x), 0, 1, 1e-30, 1),
        (exp(-x), 0, 100, 1e-30, -log(1e-30 + np.exp(-100))),
        (exp(x - 1000), 0, 1000, 1000 - log(1e30), 1000),
        (exp(-(x**2)), 6, inf, 6, special.erfcinv(1e-30 * erfc(6))),
        (exp(-(x**2)), 0, inf, 1e-30 * sqrt(pi) / 2, special.erfcinv(1e-30)),
        (1 / (1 + x**2), -inf, inf, -1e30 / pi, 1e30 / pi),
        (1 / (1 + x**2), 0, inf, 1e-30 * pi / 2, 2e30 / pi),
        (x**-0.9, 0, 1, 1e-300, 1),
        ((1 + x) ** -2, 0, inf, 1e-30, 1e30),
        (1 - x, 0, 1, 5e-31, 1),
        (sin(x), 0, pi, 2e-15, pi),
        (exp(x) / (1 + exp(x)) ** 2, -inf, inf, -log(1e30), log(1e30)),
        (exp(-absolute(x)), -inf, inf, log(2e-30), -log(2e-30)),
    ],
)
def test_both_tails_keep_their_digits(invert, weight, low, high, first, last):
    ends = draw(invert(weight, low, high), np.array([1e-30, 1]), np.array([1, 1e-30]))
    assert ends == pytest.approx([first, last], rel=1e-12, abs=0)


@pytest.mark.parametrize("rate", [1e-12, 0.2, 40, -2])
def test_formulas_follow_a_parameter_that_changes(invert, rate):
    assert_inverts(invert(exp(-k * x), 0, 2), exp(-k * x), 0, 2, k=rate)


CONDITIONALS = {
    "sum": (x + y, 0, 1),
    "product in an exponent": (exp(-x * y), 0, 1),
    "rate of either sign": (exp(80 * (y - 0.51) * x), 0, 1),
    "dependent limit": (exp(-x), y, inf),
    "kink that leaves the range": (absolute(x - 2 * y + 0.5), 0, 1),
    "disc": (less(x**2 + y**2, 1), -1, 1),
    "function that sympy need not know": (exp(-call("zeta", y + 2) * x), 0, inf),
}


@pytest.mark.parametrize("name", CONDITIONALS)
def test_a_conditional_holds_between_the_examples(invert, name):
    inverse = invert(*CONDITIONALS[name])
    for other in (0.1, 0.55, 0.8):
        assert_inverts(inverse, *CONDITIONALS[name], y=other)


@pytest.mark.parametrize(
    ("weight", "low", "high", "outer", "whole"),
    [
        (x + y, 0, 1, (0, 1), 1),
        (x**2 + y**2, 0, 1, (0, 1), 2 / 3),
        (exp(-x), y, inf, (0, inf), 1),
        (absolute(x - y), 0, 1, (0, 1), 1 / 3),
        (
            exp(-(x**2 - 2 * rho * x * y + y**2) / (2 * (1 - rho**2))),
            -inf,
            inf,
            (-inf, inf),
            2 * pi * sqrt(0.51),
        ),
        (exp(-(x**2) - y**2 + 0.7654321 * x * y), -inf, inf, (-inf, inf), pi / sqrt(1 - 0.7654321**2 / 4)),
    ],
)
def test_a_normaliser_inverts_as_the_earlier_variables_weight(invert, weight, low, high, outer, whole):
    marginal = invert(invert(weight, low, high).normaliser, *outer, over=y)
    assert isinstance(marginal, Inverse), marginal
    assert value(marginal.normaliser) == pytest.approx(whole, rel=1e-13)


def test_vectors_free_of_the_variable_pass_through(invert):
    weight = exp(-call("sum", var("z", 3) * const([1, 2, 3])) * x)
    inverse = invert(weight, 0, inf, {"z": np.arange(1.0, 13).reshape(3, 4)})
    assert value(inverse.normaliser, z=np.ones((3, 1))) == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("weight", "low", "high", "words"),
    [
        (exp(sin(x)), 0, 6, "No antiderivative"),
        (x**3 / (exp(x) - 1), 0, inf, "No antiderivative"),
        (exp(x**2), 0, 1, "erfi"),
        (exp(-zero * x), 0, 1, "not finite"),
        (1 / x, 1, inf, "not finite"),
        (x**-2, -1, 1, "negative"),
        (cos(x), 0, 3, "failed verification: the weight is negative"),
        (root(x) ** 2 + 2, -1, 1, "failed verification"),
        (x + y - 0.01, 0, 1, "failed verification"),
        (x - x, 0, 1, "zero"),
        (x, 3, k, "ascending"),
        (1j * x, 0, 1, "complex"),
        (absolute(sin(x)), 0, 1000, "pieces"),
        (call("sum", x * const([1, 2])), 0, 1, "cannot integrate"),
        (total(sin(n * x) for n in range(500)), 0, 1, "too large"),
    ],
)
def test_a_refusal_says_why_and_claims_nothing(invert, weight, low, high, words):
    outcome = invert(weight, low, high)
    assert words in outcome.reason
    assert outcome.normaliser is None and outcome.cdf is None


@pytest.mark.parametrize(
    ("weight", "high", "whole", "below_half"),
    [(1 + x**4, 1, 1.2, 0.5 + 0.5**5 / 5), (x * exp(-x), inf, 1, 1 - 1.5 * np.exp(-0.5))],
)
def test_an_unsolvable_cdf_is_still_reported(invert, weight, high, whole, below_half):
    outcome = invert(weight, 0, high)
    assert isinstance(outcome, NoInverse) and "cannot be solved" in outcome.reason
    assert value(outcome.normaliser) == pytest.approx(whole)
    assert value(outcome.cdf, x=0.5) == pytest.approx(below_half / whole)


@pytest.mark.parametrize(
    ("weight", "low", "high", "most"),
    [(x**-0.5, 0, 1, 1), (exp(-x), 0, inf, 2), (exp(-k * x), 0, 2, 4), (exp(-((x - mu) ** 2)), -inf, inf, 3)],
)
def test_common_quantiles_are_short_and_need_no_scipy(invert, weight, low, high, most):
    nodes = [node for node in walk(invert(weight, low, high).quantile) if node.args]
    assert sum(bool(node.variables) for node in nodes) <= most
    assert not any(node.op.startswith("erf") for node in nodes)


def test_an_outcome_is_remembered_across_variables(invert, inverter, monkeypatch):
    first = invert(exp(-3 * x), 0, 1)
    monkeypatch.setattr(inverter, "_worker", None)
    second = invert(exp(-3 * y), 0, 1, over=y)
    assert second.quantile is first.quantile
    assert second.cdf.variables == {"y"}


SHAPES = [
    lambda t, c: exp(-c * t),
    lambda t, c: exp(-c * t**2),
    lambda t, c: 1 / (c + t**2),
    lambda t, c: c + t**2,
    lambda t, c: c + absolute(t),
    lambda t, c: absolute(t) ** c,
    lambda t, c: exp(-c * absolute(t)),
    lambda t, c: absolute(cos(c * t)),
    lambda t, c: when(less(t, 0), c, exp(t)),
]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.sampled_from(SHAPES), st.floats(0.2, 3), st.floats(-1, 1), st.floats(-3, 2), st.floats(0.1, 4))
def test_generated_weights_give_samples_that_pass_kolmogorov_smirnov(invert, shape, c, centre, low, width):
    weight = shape(x - centre, c)
    inverse = invert(weight, low, low + width)
    assert isinstance(inverse, Inverse), inverse
    grid = np.linspace(low, low + width, 20_001)
    below = integrate.cumulative_trapezoid(np.broadcast_to(value(weight, x=grid), grid.shape), initial=0)
    samples = draw(inverse, np.random.default_rng(1).random(20_000))
    assert stats.kstest(samples, lambda at: np.interp(at, grid, below / below[-1])).pvalue > 1e-3
