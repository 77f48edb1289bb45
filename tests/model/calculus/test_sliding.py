"""First derivatives of barriers, held to differences of independent quadratures."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import ZERO, call
from mcdsl.model.graph.numeric import evaluate

from .test_integrals import assert_agrees, bell, estimates, last_step, legendre

# The variance is cut off at 0 on a quarter of the paths.
VARIANCE = """
param xi = 0.4
param B = 110
derive slope = derivative(F, xi)
over z[1..2], w[1..2] ~ normal(0, 1)
let v[0] = 0.04
let sd(k) = sqrt(max(v[k-1], 0) / 2)
"""
OWN_NOISE = """
let v[k] = v[k-1] + xi * sd(k) * w[k] for k in 1..2
let step(k) = sd(k) * (0.8 * z[k] - 0.6 * w[k]) - sd(k)^2 / 2
"""
MIXED_NOISE = """
let v[k] = v[k-1] + xi * sd(k) * (0.8 * w[k] - 0.6 * z[k]) for k in 1..2
let step(k) = sd(k) * z[k] - sd(k)^2 / 2
"""
LOOP = "let S[0] = 100\nlet S[k] = S[k-1] * exp(step(k)) for k in 1..2\n"
LATCH = "let out[0] = 0\nlet out[k] = out[k-1] or S[k] >= B for k in 1..2\n"
LOSSES = "let x = -cumsum([step(k) for k in 1..2])\nlet S = 100 * exp(-x)\n"
CALL = "integrate F = max(S[2] - 80, 0)"


@pytest.fixture(autouse=True)
def as_on_a_long_path(monkeypatch):
    monkeypatch.setattr("mcdsl.model.calculus.steering.MOST_EDGES", 1)


def heston_price(xi, S0=100):
    sd, (x, weights) = math.sqrt(0.02), legendre(math.log(40), math.log(110))
    z = (x - math.log(S0)) / sd + sd / 2
    root = (-0.04 / (xi * sd) + 0.6 * z)[:, None] / 0.8
    w, shares = legendre(root, 8.0)
    value = (last_step(x[:, None], xi * sd * 0.4 * (w - root), 110) * bell(w, 1) * shares).sum(axis=1)
    return (value + ndtr(root[:, 0]) * np.maximum(np.exp(x) - 80, 0)) @ (weights * bell(z, 1) / sd)


@pytest.mark.parametrize(
    "text",
    [
        f"{OWN_NOISE}{LOOP}{CALL} * all(S < B)",
        f"{MIXED_NOISE}{LOOP}{CALL} * (max(S[0..2]) / B < 1)",
        f"{OWN_NOISE}{LOOP}{CALL} * (sum(S >= B) == 0)",
        f"{OWN_NOISE}{LOOP}{CALL} * heaviside(B - max(S))",
        f"{OWN_NOISE}{LOOP}{LATCH}{CALL} * (1 - out[2])",
        f"{OWN_NOISE}{LOOP}integrate F = (S[2] - 80) * (S[2] > 80) * (max(S) < B)",
        f"{MIXED_NOISE}{LOSSES}{CALL}\nwhere x > log(100 / B)",
    ],
)
def test_the_volatility_of_a_variance_that_reaches_zero(text):
    exact = (heston_price(0.401) - heston_price(0.399)) / 0.002
    assert_agrees(estimates(VARIANCE + text)["d(F)/d(xi)"], exact, precision=0.1)


def test_the_change_in_delta_with_the_volatility_of_the_variance():
    text = f"{VARIANCE}{OWN_NOISE}{LOOP.replace('100', 'S0')}{CALL} * (max(S) < B)"
    found = estimates(f"param S0 = 100\n{text}\nderive vanna = derivative(derivative(F, S0), xi)")
    corners = (i * j * heston_price(0.4 + 0.001 * i, 100 + 0.1 * j) for i in (-1, 1) for j in (-1, 1))
    assert_agrees(found["d(d(F)/d(S0))/d(xi)"], sum(corners) / 0.0004, precision=0.25)


def euler_survival(vol):
    """Of three steps, by quadrature backwards."""
    x, weights = legendre(0.9, 3.0)
    value = ndtr((1 - 0.9 / x) / vol)
    for starts in (x[:, None], np.ones((1, 1))):
        value = bell(x - starts, vol * starts) @ (weights * value)
    return value[0]


@pytest.mark.parametrize("step", ["S[k-1] * (1 + vol * z[k])", "S[k-1] + vol * S[k-1] * z[k]"])
def test_eulers_steps(step):
    found = estimates(
        "param vol = 0.15\nover z[1..3] ~ normal(0, 1)\nderive vega = derivative(F, vol)\n"
        f"let S[0] = 1\nlet S[k] = {step} for k in 1..3\nintegrate F = min(S) > 0.9"
    )
    assert_agrees(found["d(F)/d(vol)"], (euler_survival(0.1501) - euler_survival(0.1499)) / 0.0002)


def test_noise_that_two_steps_share_is_not_taken_for_their_own():
    with pytest.raises(mcdsl.Error, match="moves a jump"):
        build_problem(
            "param a = 0.3\nover z[1..2] ~ normal(0, 1)\nderive slope = derivative(F, a)\n"
            "integrate F = max(cumsum(z + (z[[2, 1]] - z))) < a",
            "t.mc",
        )


def test_the_noise_does_not_grow_with_the_steps():
    def spread_of_vega(n):
        problem = build_problem(
            f"param vol = 0.2\nover z[1..{n}] ~ normal(0, 1)\nderive vega = derivative(F, vol)\n"
            f"integrate F = max(cumsum(vol * z / sqrt({n}))) < 0.2",
            "t.mc",
        )
        given = {"vol": 0.2, "z": np.random.default_rng(1).standard_normal((n, 2000))}
        return evaluate(call("if", problem.cut, problem.outputs["d(F)/d(vol)"], ZERO), given).std()

    assert spread_of_vega(256) < 1.5 * spread_of_vega(16)
