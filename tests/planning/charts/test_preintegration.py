from dataclasses import replace
from math import exp, sqrt

import numpy as np
import pytest
from scipy.stats import norm, qmc

import mcdsl
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.charts import preintegration
from mcdsl.planning.charts.preintegration import preintegrated_chart
from mcdsl.planning.forms.normal_space import NormalSpace

MARKET = (
    "param s = 0.2",
    "param S0 = 100",
    "over z[1..8] ~ normal(0, 1)",
    "let W = cumsum(z) / sqrt(8)",
    "let S = S0 * exp(s * W)",
)
STEPPED = "let P[0] = S0\nlet P[k] = P[k-1] * exp(s * z[k] / 3) for k in 1..8\n"
REVERTING = "let r[0] = 0.1\nlet r[k] = 0.7 * r[k-1] + s * z[k] for k in 1..8\n"
READABLE = {
    "asian call": "integrate max(mean(S) - 104, 0)",
    "asian put": "integrate max(97 - mean(S), 0)",
    "floating strike": "integrate max(S[8] - mean(S), 0)",
    "geometric": "integrate max(prod(S)^(1/8), 101)",
    "digital": "integrate heaviside(sum(S) - 820)",
    "straddle": "integrate abs(S[8] - 103)",
    "capped": "integrate min(max(mean(S) - 98, 0), 9)",
    "strip": "integrate sum(max(S - 101, 0))",
    "power": "integrate max(W[8] - 0.3, 0)^3",
    "logarithm": "integrate log(S[8] / S0) * (S[4] < 105)",
    "down and out": "integrate max(S[8] - 100, 0) * all(S > 90)",
    "up and in": "integrate S[8] * any(S > 110)",
    "corridor": "integrate S[3]\nwhere min(S) > 80 and max(S) < 125",
    "outside a corridor": "integrate if(all(abs(W) < 1.2), 1, S[8])",
    "product of conditions": "integrate prod(S < 115)",
    "with the start": "integrate S[8] * (min(S0, min(S)) > 92)",
    "slopes of both signs": "integrate W[8] * all([z[1], -z[2], z[3]] < 1.5)",
    "several kinks": "integrate a = max(S[8] - 95, 0)\nintegrate b = mean(S) < 102\nintegrate c = W[8]^2",
    "another variable": "over y in [1, 2]\nintegrate max(y * S[8] - 150, 0) * (y < 1.9)",
    "product recurrence": STEPPED + "integrate max(mean(P) - 100, 0) * (max(P) < 140)",
    "linear recurrence": REVERTING + "integrate exp(-mean(r)) * max(r[8], 0)",
    "two lags": "let x[0] = 0\nlet x[1] = z[1]\nlet x[k] = x[k-1] - 0.2 * x[k-2] + z[k] for k in 2..8\n"
    "integrate max(x[8], 1)",
    "mutual": "let a[0] = 1\nlet b[0] = 0\nlet a[k] = a[k-1] + 0.1 * b[k-1] + z[k] for k in 1..8\n"
    "let b[k] = 0.5 * b[k-1] + a[k] for k in 1..8\nintegrate max(b[8] + a[3], 0)",
    "random volatility": "over w[1..8] ~ normal(0, 1)\nlet v[0] = 0.3\nlet x[0] = 0\n"
    "let v[k] = sqrt(0.01 + v[k-1]^2 * (1 + 0.01 * w[k]^2)) for k in 1..8\n"
    "let x[k] = x[k-1] + v[k-1] * z[k] / 3 for k in 1..8\nintegrate max(exp(x[8]) - 1, 0)",
}
ALONG = np.linspace(-7.5, 7.5, 15001)


def chart_of(form_of, text):
    form = form_of(*MARKET, text)
    return form, preintegrated_chart(NormalSpace(form))


@pytest.mark.parametrize("name", READABLE)
def test_the_closed_form_is_the_quadrature_of_the_formula_as_written(form_of, name):
    form, chart = chart_of(form_of, READABLE[name])
    assert "exactly" in chart.description
    params = {"s": 0.27, "S0": 99.0}
    assert evaluate(chart.applies, params)
    across = np.random.default_rng(1).uniform(0.2, 0.8, (chart.dimension, 1))
    u = np.vstack([across + 0 * ALONG, norm.cdf(ALONG)])
    v = np.vstack([1 - across + 0 * ALONG, norm.sf(ALONG)])
    points = (evaluate(each, {**params, "$u": u, "$v": v}) for each in chart.sources[0].point)
    written = params | {variable.name: x for variable, x in zip(form.variables, points, strict=True)}
    for output, row, unintegrated in zip(
        form.outputs, chart.rows, chart.sources[0].unintegrated, strict=True
    ):
        values = np.where(evaluate(form.cut, written), evaluate(output, written), 0)
        exact = np.trapezoid(values * norm.pdf(ALONG), ALONG)
        assert abs(exact) > 1e-3
        assert evaluate(row, {**params, "$u": across, "$v": 1 - across}) == pytest.approx(exact, rel=2e-3)
        assert evaluate(unintegrated, {**params, "$u": u, "$v": v}) == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("integrate if(W[8] > 0.5, sqrt(W[8] - 0.5)^2, 0)", norm.pdf(0.5) - 0.5 * norm.sf(0.5)),
        ("integrate sin(W[8])^2\nwhere W[8] < 0", (1 - exp(-2)) / 4),
        ("integrate 1 / (1 + exp(W[8]))\nwhere abs(W[8]) < 1", norm.cdf(1) - 0.5),
        ("integrate W[8] > 5\nhistogram h = W[8] in [5, 6] bins 2", norm.sf(5)),
    ],
)
def test_what_has_no_closed_form_is_sampled_inside_its_limits(form_of, text, exact):
    form, chart = chart_of(form_of, text)
    assert "sampled" in chart.description
    draws = [qmc.Sobol(chart.dimension, seed=seed).random(256).T for seed in range(12)]
    means = [evaluate(chart.rows[0], {**form.values, "$u": u, "$v": 1 - u}).mean() for u in draws]
    error = np.std(means, ddof=1) / sqrt(len(means))
    assert abs(np.mean(means) - exact) <= 5 * error < 0.01 * exact


@pytest.mark.parametrize(
    "text",
    [
        "integrate mean(S)",  # no kink
        "integrate max(S) - S[8]",  # never zero
        "integrate cos(W[8]) > 0.5",  # many stretches
        "integrate S[8] + 1 / S[8]^2 * 1e6 > 210",  # a sum that falls and then rises
        "let w[0] = 0\nlet w[k] = max(w[k-1] + z[k], 0) for k in 1..8\nintegrate w[8]",  # a kink in each step
        "integrate sqrt(W[8]) * (W[8] > 0)",  # NaN outside the stretch
    ],
)
def test_nothing_is_offered_without_a_proof(form_of, text):
    assert chart_of(form_of, text)[1] is None


def test_a_parameter_that_reverses_the_direction_drops_the_chart(form_of):
    _, chart = chart_of(form_of, READABLE["asian call"])
    assert not evaluate(chart.applies, {"s": -0.2, "S0": 100.0})


def test_the_witness_refutes_a_wrong_reading(monkeypatch):
    def halved(form, unintegrated):
        return closed_chart(
            replace(form, outputs=(form.outputs[0] / 2,)), [each / 2 for each in unintegrated]
        )

    closed_chart = preintegration._closed_chart
    monkeypatch.setattr(preintegration, "_closed_chart", halved)
    text = "over z[1..6] ~ normal(0, 1)\nintegrate max(prod(exp(z / 4)) - 1, 0)  # read at half its size"
    result = mcdsl.compile(text).run(samples=20_000, seed=1)
    assert "exactly" not in result.strategy
    assert abs(result.value - (exp(3 / 16) * norm.cdf(sqrt(6) / 4) - 0.5)) <= 5 * result.error
