"""Points in proportion to the integrand."""

import numpy as np
import pytest

import mcdsl
from mcdsl.cli import main


def test_a_tabulated_spectrum_in_si_units_gives_independent_events():
    text = "data d\nintegrate interp(E, d.energy, d.flux)\nover E in [1e-13, 4e-13]"
    table = {"energy": [1e-13, 2e-13, 4e-13], "flux": [0, 5e27, 0]}
    events = mcdsl.compile(text, data={"d": table}).sample(20_000, seed=1, source="integrand")[:, 0]
    assert abs(events.mean() - 7e-13 / 3) < 4 * events.std() / 20_000**0.5  # a triangle's centroid


def test_distributions_and_a_cut_count_as_part_of_the_integrand():
    text = "integrate x^k\nover x ~ exponential(1), k ~ bernoulli(0.25)\nwhere x > 1"
    k = mcdsl.compile(text).sample(10_000, seed=1, source="integrand")[:, 1]
    assert abs(k.mean() - 0.4) < 4 * (0.24 / 10_000) ** 0.5  # 0.25 * 2/e against 0.75/e


def test_a_regression_whose_likelihood_underflows_gives_its_posterior(monkeypatch):
    monkeypatch.setattr("mcdsl.runtime.interface.chain_drawing.PLANNED_DRAWING_SAMPLES", 2**17)
    rng = np.random.default_rng(1)
    x = np.linspace(10, 20, 150)
    y = 3 + 2 * x + rng.normal(size=150)
    text = "data d\nover a, b ~ normal(0, 10)\nintegrate exp(-sum((d.y - a - b * d.x)^2 / 2 + 10))"
    with pytest.warns(UserWarning, match="correlated"):
        draws = mcdsl.compile(text, data={"d": {"x": x, "y": y}}).sample(2000, seed=1, source="integrand")
    design = np.column_stack([np.ones(150), x])
    covariance = np.linalg.inv(design.T @ design + np.eye(2) / 100)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (draws - covariance @ design.T @ y).T)
    assert abs(whitened.mean(axis=1)).max() < 4 * (2 / 2000) ** 0.5
    assert abs(np.cov(whitened) - np.eye(2)).max() < 4 * (4 / 2000) ** 0.5


def test_a_multinormal_counts_as_part_of_the_integrand():
    text = "over w[1..2] ~ multinormal([2, 0], [[1, 0.5], [0.5, 1]])\nintegrate exp(-sum(w^2) / 2)"
    draws = mcdsl.compile(text).sample(4000, seed=1, source="integrand")
    mean = np.linalg.solve([[2, 0.5], [0.5, 2]], [2, 0])  # (1 + covariance)^-1 times the prior's mean
    assert (abs(draws.mean(axis=0) - mean) < 4 * draws.std(axis=0) / 4000**0.5).all()


def test_a_negative_integrand_is_refused():
    with pytest.raises(mcdsl.Error, match="the integrand is negative"):
        mcdsl.compile("integrate x\nover x in [-1, 1]").sample(10, source="integrand")


@pytest.mark.parametrize(("option", "note"), [("weight", "not the integrand"), ("integrand", "independent")])
def test_the_command_says_what_its_points_follow(option, note, tmp_path, capfd):
    file = tmp_path / "ramp.mc"
    file.write_text("integrate x\nover x in [0, 1]")
    assert main(["sample", str(file), "--from", option, "-o", str(tmp_path / "points.csv")]) == 0
    assert note in capfd.readouterr().err


@pytest.mark.parametrize(
    ("variables", "mean"),
    [
        ("m ~ normal(0, 1), x ~ normal(m, 1)", 1),
        ("k ~ bernoulli(0.1), x ~ normal(3 * k, 1)", 1 / (1 + 9 * np.exp(-9 / 4))),
        ("z[1..2] ~ multinormal(0, [[1, 0.5], [0.5, 1]])\nlet x = z[2]", 0.75),
    ],
)
def test_a_prior_counts_though_the_likelihood_does_not_name_its_variable(variables, mean):
    text = f"over {variables}\nintegrate pdf(normal(x, 1), 3)"
    first = mcdsl.compile(text).sample(4000, seed=1, source="integrand")[:, 0]
    assert abs(first.mean() - mean) < 4 * first.std() / 4000**0.5


def test_chains_follow_a_multinormal_prior(monkeypatch):
    monkeypatch.setattr("mcdsl.runtime.interface.chain_drawing.PLANNED_DRAWING_SAMPLES", 2**16)
    text = "over x[1..4] ~ multinormal(0, diag([1, 1, 1, 1]))\nintegrate exp(-sum((x - 3)^2) / 2)"
    with pytest.warns(UserWarning):
        draws = mcdsl.compile(text).sample(1000, seed=1, source="integrand")
    assert abs(draws.mean() - 1.5) < 4 * (2 * 0.5 / 4000) ** 0.5


def test_points_follow_a_python_function_although_it_has_no_bound():
    text = "extern bell(x)\nover x, y in (-inf, inf)\nintegrate bell(x - 2) * bell(y - x)"
    estimator = mcdsl.compile(text, functions={"bell": lambda x: np.exp(-(x**2) / 2)})
    squares = (estimator.sample(4000, seed=1, source="integrand")[:, 0] - 2) ** 2
    assert abs(squares.mean() - 1) < 4 * (2 / 4000) ** 0.5
