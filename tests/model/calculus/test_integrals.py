"""Derivatives of integrals, held to closed forms and to differences of independent quadratures."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import qmc

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import ZERO, call, var, walk
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.laws.table import LAWS

A = 0.6
REPLICATES, POINTS = 16, 2048
FIRST_AND_SECOND = "derive d = derivative(F, a)\nderive dd = derivative(d, a)"


@cache
def sobol_points():
    return np.vstack([qmc.Sobol(8, seed=seed).random(POINTS) for seed in range(REPLICATES)]).T + 2.0**-32


def estimates(text):
    """Of each output and its error, by Sobol points without the planner. Ranges must be finite."""
    problem = build_problem(text, "t.mc")
    dimension = sum(each.size or 1 for each in problem.variables)
    rows = iter(sobol_points()[:dimension])
    given, volume = {each.name: each.value for each in problem.params}, 1.0
    for each in problem.variables:
        u = np.array([next(rows) for _ in range(each.size)]) if each.size else next(rows)
        if each.kind == "range":
            low, high = (evaluate(arg, given) for arg in each.args)
            given[each.name], volume = low + (high - low) * u, volume * (high - low) ** (each.size or 1)
        else:
            ends = (var(name, each.size) for name in ("$u", "$v"))
            quantile = LAWS[each.kind].quantile(*ends, each.args)
            given[each.name] = evaluate(quantile, given | {"$u": u, "$v": 1 - u})
    found = {}
    for name, output in problem.outputs.items():
        values = evaluate(call("if", problem.cut, output, ZERO), given) * volume + np.zeros(
            REPLICATES * POINTS
        )
        means = values.reshape(REPLICATES, POINTS).mean(axis=1)
        found[name] = means.mean(), means.std(ddof=1) / REPLICATES**0.5
    return found


def assert_agrees(estimate, exact, precision=0.05):
    value, error = estimate
    assert abs(value - exact) <= 4.5 * error + 1e-6 * abs(exact)
    assert error < precision * abs(exact)


CLOSED_FORMS = [
    ("x * y * a", "x in [0, a], y in [a * x, 2]", lambda a: a**3 - a**7 / 8),
    ("1", "x, y in [-1, 1]\nwhere x^2 + y^2 < a^2", lambda a: mpmath.pi * a**2),
    ("floor(x / a) * x", "x in [0, 2]", lambda a: 6 - 7 * a**2),
    ("(x < a) * y + 3 * (x < 2 * a^2) * x", "x, y in [0, 1]", lambda a: a / 2 + 6 * a**4),
    ("max(x - a, 0)", "x ~ exponential(a)", lambda a: mpmath.exp(-(a**2)) / a),
    ("x > 1", "x ~ triangular(0, a, 2)", lambda a: 0.5 / (2 - a)),
    ("k^2 + (u > 1)", "k ~ poisson(a), u ~ pareto(a, 3)", lambda a: a + a**2 + a**3),
    ("k * x", "x ~ gamma(2 + a, 1), k ~ bernoulli(a^2)", lambda a: a**2 * (2 + a)),
    ("max(x) < a + 0.3", "x[1..6] in [0, 1]", lambda a: (a + 0.3) ** 6),
    ("sort(x)[6] < a + 1", "x[1..6] ~ normal(0, 1)", lambda a: mpmath.ncdf(a + 1) ** 6),
    ("-a < x < a^2", "x ~ normal(0, 1)", lambda a: mpmath.ncdf(a**2) - mpmath.ncdf(-a)),
    ("sum(x^2) < 5 * a", "x[1..6] ~ normal(0, 1)", lambda a: mpmath.gammainc(3, 0, 2.5 * a) / 2),
    ("max(x - a, 0) == 0", "x ~ normal(0, 1)", mpmath.ncdf),
    ("interp(a * x, [0, 0.3, 1], [0, 0, 0.7])", "x in [0, 1]", None),
]


@pytest.mark.parametrize(("integrand", "domain", "exact"), CLOSED_FORMS)
def test_limits_laws_and_jumps(integrand, domain, exact):
    derived = FIRST_AND_SECOND if exact else "derive d = derivative(F, a)"
    found = estimates(f"param a = {A}\nintegrate F = {integrand}\nover {domain}\n{derived}")
    _, first, second = map(float, mpmath.diffs(exact or (lambda a: (a - 0.3) ** 2 / (2 * a)), A, 2))
    assert_agrees(found["d(F)/d(a)"], first)
    if exact:
        assert_agrees(found["d(d(F)/d(a))/d(a)"], second, precision=0.2)


@settings(max_examples=8, derandomize=True, deadline=None, phases=[Phase.explicit, Phase.generate])
@example(0.9, 1, 2, 1e-9)
@given(st.floats(0.3, 0.9), st.floats(0.5, 2), st.integers(1, 3), st.sampled_from([1e-9, 1, 1e9]))
def test_a_moving_jump_and_limit_match_mpmath_in_any_unit(a, rate, power, unit):
    def exact(a):
        return mpmath.quad(lambda x: mpmath.exp(-rate * a * x), [a**power, 1 + a], method="gauss-legendre")

    found = estimates(
        f"param a = {a}\nlet t = x / {unit}\nintegrate F = exp(-{rate} * a * t) * (t > a^{power}) / {unit}\n"
        f"over x in [0, (1 + a) * {unit}]\nderive d = derivative(F, a)"
    )
    value, error = found["d(F)/d(a)"]
    error += 1 / (REPLICATES * POINTS)  # in one dimension, every replicate may straddle the jump alike
    assert abs(value - float(mpmath.diff(exact, a, h=1e-6))) < 4.5 * error < 0.01


MARKET = {"S0": 100.0, "vol": 0.2, "B": 120.0}
GREEKS = """
param S0 = 100
param vol = 0.2
param B = 120
derive delta = derivative(F, S0)
derive vega = derivative(F, vol)
derive gamma = derivative(delta, S0)
derive shift = derivative(F, B)
"""
NODES, WEIGHTS = np.polynomial.legendre.leggauss(80)


def legendre(low, high):
    return (low + high) / 2 + (high - low) / 2 * NODES, (high - low) / 2 * WEIGHTS


def bell(x, sd):
    return np.exp(-((x / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


def last_step(x, variance, B):
    """The mean of S - 80 where S is between 80 and B, after one step from log S = x."""
    sd = np.sqrt(variance + 1e-30)
    low, high = ((math.log(level) - x) / sd + sd / 2 for level in (80, B))
    return np.exp(x) * (ndtr(high - sd) - ndtr(low - sd)) - 80 * (ndtr(high) - ndtr(low))


def barrier_price(S0, vol, B):
    """Of four steps, by quadrature backwards."""
    sd, (x, weights) = vol / 2, legendre(math.log(40), math.log(B))
    value = last_step(x, sd**2, B)
    for starts in (x, x, np.log([S0])):
        value = bell(x - starts[:, None] + sd**2 / 2, sd) @ (weights * value)
    return value[0]


def heston_price(S0, vol, B):
    """Of two steps. The variance after the first is cut off at 0, where its integral is split."""
    sd, (x, weights) = vol / math.sqrt(2), legendre(math.log(40), math.log(B))
    z = (x - math.log(S0)) / sd + sd / 2
    root = (-(0.02 + vol**2 / 2) / (0.1 * sd) + 0.6 * z)[:, None] / 0.8
    w, shares = legendre(root, 8.0)
    variance = 0.1 * sd * 0.8 * (w - root)
    value = (last_step(x[:, None], variance / 2, B) * bell(w, 1) * shares).sum(axis=1)
    return (value + ndtr(root[:, 0]) * np.maximum(np.exp(x) - 80, 0)) @ (weights * bell(z, 1) / sd)


def assert_greeks(text, price):
    found = estimates(GREEKS + text)
    for name, at in MARKET.items():
        step = 1e-3 * at
        down, middle, up = (price(**MARKET | {name: at + k * step}) for k in (-1, 0, 1))
        assert_agrees(found[f"d(F)/d({name})"], (up - down) / (2 * step), precision=0.2)
        if name == "S0":
            assert_agrees(found["d(d(F)/d(S0))/d(S0)"], (up - 2 * middle + down) / step**2)


STEPS = "over z[1..4] ~ normal(0, 1)\nlet step = vol * z / 2 - vol^2 / 8\n"
PATH = "let S[0] = S0\nlet S[k] = S[k-1] * exp(step[k]) for k in 1..4\n"
CALL = "integrate F = max(S[4] - 80, 0)"


@pytest.mark.parametrize(
    "text",
    [
        f"let S = S0 * exp(cumsum(step))\n{CALL} * (max(S) < B)",
        f"let S = S0 * cumprod(exp(step))\n{CALL}\nwhere S < B",
        f"{PATH}let M[0] = S0\nlet M[k] = max(M[k-1], S[k]) for k in 1..4\n{CALL} * (M[4] < B)",
        f"{PATH}let on[0] = 1\nlet on[k] = if(S[k] < B, on[k-1], 0) for k in 1..4\n{CALL} * on[4]",
    ],
)
def test_a_barrier_in_any_spelling(text, monkeypatch):
    monkeypatch.setattr("mcdsl.model.calculus.steering.MOST_EDGES", 1)  # as on a long path
    assert_greeks(STEPS + text, barrier_price)


def heston(n, price_noise, variance_noise):
    return f"""
over z[1..{n}], w[1..{n}] ~ normal(0, 1)
let dt = 1 / {n}
let v[0] = vol^2
let v[k] = v[k-1] + (0.04 - max(v[k-1], 0)) * dt +
    0.1 * sqrt(max(v[k-1], 0) * dt) * {variance_noise} for k in 1..{n}
let S[0] = S0
let S[k] = S[k-1] * exp(sqrt(max(v[k-1], 0) * dt) * {price_noise} - max(v[k-1], 0) * dt / 2) for k in 1..{n}
integrate F = max(S[{n}] - 80, 0) * all(S < B)
"""


NOISES = [("z[k]", "(0.8 * w[k] - 0.6 * z[k])"), ("(0.8 * z[k] - 0.6 * w[k])", "w[k]")]
SPOT_GREEKS = GREEKS.replace("derive shift = derivative(F, B)", "")


@pytest.mark.parametrize("noises", NOISES)
def test_a_barrier_under_stochastic_volatility(noises, monkeypatch):
    monkeypatch.setattr("mcdsl.model.calculus.steering.MOST_EDGES", 1)
    found = estimates(SPOT_GREEKS + heston(2, *noises))
    down, middle, up = (heston_price(S0, 0.2, 120) for S0 in (99.9, 100, 100.1))
    assert_agrees(found["d(F)/d(S0)"], (up - down) / 0.2, precision=0.2)
    assert_agrees(found["d(d(F)/d(S0))/d(S0)"], (up - 2 * middle + down) / 0.01)
    assert_agrees(
        found["d(F)/d(vol)"], (heston_price(100, 0.201, 120) - heston_price(100, 0.199, 120)) / 0.002
    )


JUMP_IN_A_VECTOR_LOOP = """
over z[1..3] ~ normal(0, 1)
let y[0] = [a, 0]
let y[k] = (y[k-1] + z[k] > 0) + y[k-1] for k in 1..3
integrate F = sum(y[3])
"""
DAYS_IN_RANGE = heston(8, *NOISES[0]).replace("0.1 *", "a *").replace("all(", "sum(")


def test_loops_stay_loops():
    short, long = (build_problem(SPOT_GREEKS + heston(n, *NOISES[0]), "t.mc") for n in (200, 1000))
    assert len(list(walk(*short.outputs.values()))) == len(list(walk(*long.outputs.values()))) < 500


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("integrate F = x < a\nover x in [0, 0.6]", "no-derivative", "just at a limit"),
        ("integrate F = x * (a > 0.6)\nover x in [0, 1]", "no-derivative", "just at a jump"),
        ("integrate F = k\nover k ~ bernoulli(a - 0.6)", "no-derivative", "no chance"),
        ("integrate F = x^2 + y^2 < a\nover x, y in (-inf, inf)", "no-derivative", "moves a jump"),
        ("integrate F = x[1] < a\nover x[1..2] ~ dirichlet([1, 2])", "no-derivative", "moves a jump"),
        ("integrate F = sum(x)\nover x[1..5 * a] in [0, 1]", "no-derivative", "compiled in"),
        ("integrate F = besselj(a, x)\nover x in [0, 1]", "no-derivative", "`besselj`"),
        ("extern f(x)\nintegrate F = f(a * x)\nover x in [0, 1]", "no-derivative", "`extern`"),
        ("let F = a * x\nintegrate F2 = F\nover x in [0, 1]", "bad-call", "takes an output"),
        (JUMP_IN_A_VECTOR_LOOP, "no-derivative", "moves a jump"),
        (SPOT_GREEKS + DAYS_IN_RANGE, "no-derivative", "no spread"),
    ],
)
def test_refusals(text, code, words):
    with pytest.raises(mcdsl.Error) as caught:
        build_problem(f"derive d = derivative(F, a)\nparam a = {A}\n{text}", "t.mc")
    [found] = caught.value.diagnostics
    assert (found.code, found.span.line) == (code, 1)
    assert words in found.message


def test_a_run_reports_only_what_the_file_names_and_checks_new_parameters():
    estimator = mcdsl.compile(
        "param a = 0.5\nparam b = 2 * a\nintegrate Z = x < a\nintegrate M = [x, b] * (x < a)\n"
        "over x in [0, 1]\nderive d = derivative(M / Z, a)\nmethod mean\nsamples 2e4"
    )
    result = estimator.run(seed=1)
    assert list(result.outputs) == ["Z", "M[1]", "M[2]", "d[1]", "d[2]"]
    assert np.shape(result.covariance) == (5, 5)
    for name, exact in (("d[1]", 0.5), ("d[2]", 2)):
        assert_agrees((result.outputs[name].value, result.outputs[name].error), exact)
    with pytest.raises(mcdsl.Error, match="just at a limit"):
        estimator.run(params={"a": 1})
