"""Gaussian conditionals, against marginals in closed form and quadrature over what is left."""

import numpy as np
import pytest
from scipy import integrate, stats

from mcdsl.model.build import build_problem
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.charts.chart import plain_chart
from mcdsl.planning.charts.gaussian_conditionals import gaussian_form
from mcdsl.planning.forms.form import initial_form

Y = np.array([1.2, -0.4, 2.1, 0.3])
DESIGN = np.array([[1.0, 2.0], [1.0, 2.5], [1.0, 3.0], [1.0, 4.0]])
DATA = f"let y = {Y.tolist()}\nlet X = {DESIGN.tolist()}\nover t in [0.01, 3]\n"


def form_for(text):
    return gaussian_form(initial_form(build_problem(text, "test.mc")))


def evidence(covariance):
    return stats.multivariate_normal.pdf(Y, cov=covariance)


def in_a_box(t):
    return np.prod(stats.norm.cdf(2.2, Y, t) - stats.norm.cdf(-0.5, Y, t))


CASES = {
    "hierarchy": (
        "over mu ~ normal(0, 2)\nover a[1..4] ~ normal(mu, t)\nintegrate prod(pdf(normal(a, 1), y))",
        lambda t: evidence((1 + t * t) * np.eye(4) + 4),
        1,
    ),
    "box": ("over a[1..4] in [-0.5, 2.2]\nintegrate prod(pdf(normal(a, t), y))", in_a_box, 1),
    "moment on a half line": (
        "over a[1..2] in [0, inf]\nintegrate a[1] * exp(-sum(a^2) / (2 * t^2))",
        lambda t: t**3 * np.sqrt(np.pi / 2),
        3,
    ),
    "regression": (
        "over b[1..2] ~ normal(0, 3)\nintegrate prod(pdf(normal(X @ b, t), y))",
        lambda t: evidence(t * t * np.eye(4) + 9 * DESIGN @ DESIGN.T),
        1,
    ),
    "wave": (
        "over a in [-inf, inf]\nintegrate cos(a) * exp(-a^2 / (2 * t^2))",
        lambda t: t * np.sqrt(2 * np.pi) * np.exp(-t * t / 2),
        2,
    ),
}


@pytest.mark.parametrize(("text", "marginal", "dimension"), CASES.values(), ids=CASES)
def test_the_integral_is_kept(text, marginal, dimension):
    form = form_for(DATA + text)
    assert form.dimension == dimension
    [row] = plain_chart(form).rows
    points = (stats.qmc.Sobol(dimension, rng=seed).random(2**12).T for seed in range(12))
    means = [evaluate(row, {"$u": u, "$v": 1 - u}).mean() for u in points]
    expected, slack = integrate.quad(marginal, 0.01, 3, epsabs=0, epsrel=1e-11)
    assert abs(np.mean(means) - expected) < 4 * stats.sem(means) + slack < 0.003 * expected


@pytest.mark.parametrize(
    "text",
    [
        "over a[1..4] in [-inf, inf]\nintegrate exp(-sum(a^2) / t - 1e-30 * sum(a^4))",
        "over a[1..4] in [0, 1]\nintegrate exp(t * sum(a^2))",
        "over a[1..4] in [0, 1]\nintegrate exp(-t * sum(a)^2)",
        "over a[1..4] ~ normal(0, 1)\nintegrate exp(t * sum(a))",
        "over a[1..4] in [-inf, inf]\nwhere sum(a) > 1\nintegrate exp(-sum(a^2) / t)",
    ],
)
def test_other_variables_are_left_alone(text):
    assert form_for(DATA + text) is None
