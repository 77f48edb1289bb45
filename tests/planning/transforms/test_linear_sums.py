from math import atan, cos, exp, factorial, pi, prod, sin

import pytest

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.planning import planner
from mcdsl.planning.charts.chart import plain_chart
from mcdsl.planning.forms.form import initial_form
from mcdsl.planning.transforms.linear_sums import linear_sums_form

CASES = {
    "corner peak": ("integrate (1 + sum(x))^(-21)\nover x[1..20] in [0, 1]", 1, 1 / factorial(21)),
    "signs and ranges": (
        "param k = 2\nintegrate cos(k * (x - 2*y + z/3))\nover x in [1, 2], y ~ uniform(-1, 2), z in [0, 3]",
        1,
        3 * cos(2 * (1.5 - 1 + 0.5)) * prod(sin(w) / w for w in (1, 6, 1)),
    ),
    "a ramp": ("integrate max(1 - sum(x), 0)\nover x[1..7] in [0, 1]", 1, 1 / factorial(8)),
    "a width that is a parameter": (
        "param L = 2\nintegrate 1\nover x[1..5] in [0, L]\nwhere sum(x) < 1",
        1,
        1 / factorial(5),
    ),
    "two sums": ("integrate (sum(x) - sum(y))^2 * sum(x)\nover x[1..3], y[1..3] in [0, 1]", 2, 0.75),
    "one variable apart": ("integrate x[1] * sum(x)^2\nover x[1..4] in [0, 1]", 2, 2.5),
    "gamma": (
        "integrate 1 / (x + 2*y + z)\nover x ~ exponential(1), y ~ gamma(2.5, 2), z ~ gamma(3, 1)",
        1,
        1 / 5.5,
    ),
    "cauchy": ("integrate x[1] - 2*x[2] + x[3] < 3\nover x[1..3] ~ cauchy(1, 2)", 1, 0.5 + atan(3 / 8) / pi),
}


def reduced(text):
    return linear_sums_form(initial_form(build_problem(text, "sums.mc")))


@pytest.mark.parametrize("name", CASES)
def test_the_reduced_chart_has_the_same_integral_and_passes_the_witness(name, monkeypatch):
    text, dimension, exact = CASES[name]
    form = reduced(text)
    assert form.dimension == dimension

    monkeypatch.setattr(planner, "auto_charts", lambda _: [plain_chart(form)])
    result = mcdsl.compile(f"# only the sums\n{text}").run(samples=2**13, seed=1)
    assert "replaced by" in result.strategy
    assert abs(result.value - exact) < 5 * result.error < 0.1 * abs(exact)


def test_auto_takes_it_for_tens_of_unequal_coefficients():
    text = "integrate sum(i * x[i] for i in 1..30)^2 * exp(-sum(i * x[i] for i in 1..30) / 9)"
    result = mcdsl.compile(f"{text}\nover x[1..30] in [0, 1]").run(samples=2**13, seed=1)
    # Under the tilt, each term has a mean and a variance of its own.
    mass = prod(9 * (1 - exp(-i / 9)) / i for i in range(1, 31))
    mean = sum(9 - i / (exp(i / 9) - 1) for i in range(1, 31))
    variance = sum(81 - i * i * exp(i / 9) / (exp(i / 9) - 1) ** 2 for i in range(1, 31))
    assert "30 variables replaced by their sum" in result.strategy
    assert abs(result.value - mass * (mean**2 + variance)) < 5 * result.error < 1e-9 * result.value


@pytest.mark.parametrize(
    "text",
    [
        "integrate 1 / (1 + sum(x) + 1e-30 * sum(x^2))\nover x[1..4] in [0, 1]",
        "integrate sum(x) / (1 + x[1] + 1.0000001 * x[2] + x[3])\nover x[1..3] in [0, 1]",
        "param a = 1\nintegrate log(a * x + y + z)\nover x, y, z in [0, 1]",
        "integrate log(x + y + z)\nover x, y in [0, 1], z in [0, x]",
        "integrate log(x + 2*y + z)\nover x, y, z ~ exponential(1)",
        "integrate log(sum(x))\nover x[1..3] in [0, 1]\nhistogram h = x[1] in [0, 1] bins 4",
    ],
)
def test_variables_that_are_told_apart_stay(text):
    assert reduced(text) is None
