"""The laws of whole vectors: their densities, their draws and their diagnostics."""

import numpy as np
import pytest
from scipy import stats

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.model.graph.numeric import evaluate

COVARIANCE = [[2, 1], [1, 3]]
ROWS = [[0.25, 0.75], [0.5, 0.5], [0.9, 0.1]]


@pytest.mark.parametrize("place", [ROWS[0], ROWS], ids=["vector", "rows"])
@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (
            f"multinormal([a, 1], a * {COVARIANCE})",
            stats.multivariate_normal([2, 1], [[4, 2], [2, 6]]).logpdf,
        ),
        (f"multinormal(a, {COVARIANCE})", stats.multivariate_normal([2, 2], COVARIANCE).logpdf),
        ("dirichlet([a, 0.5])", lambda x: stats.dirichlet([2, 0.5]).logpdf(np.transpose(x))),
    ],
)
def test_densities_are_scipys(law, reference, place):
    problem = build_problem(f"over a in [1, 3]\nintegrate f = logpdf({law}, {place})", "a.mc")
    found = [evaluate(each, {"a": np.array([2.0])})[0] for each in problem.outputs.values()]
    assert found == pytest.approx(np.ravel(reference(place)))


def test_rows_off_the_simplex_have_no_density():
    text = "over a in [1, 3]\nintegrate f = pdf(dirichlet([a, 1]), [[0.5, 0.5], [0.2, 0.7], [-0.5, 1.5]])"
    found = [evaluate(each, {"a": 2.0}) for each in build_problem(text, "a.mc").outputs.values()]
    assert found == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("statements", "code", "words"),
    [
        ("over x[1..2] ~ multinormal(0, [[1, 2], [2, 1]])", "bad-value", "not positive semidefinite"),
        ("over x[1..2] ~ multinormal(0, [[1, 0.5], [0.4, 1]])", "bad-value", "not symmetric"),
        ("over x[1..2] ~ multinormal(0, [1, 2])", "shape", "square matrix"),
        (f"over x[1..3] ~ multinormal(0, {COVARIANCE})", "shape", "a vector of 2, but `x` has 3"),
        (f"over x ~ multinormal(0, {COVARIANCE})", "shape", "has one number"),
        (f"over x[1..2] ~ multinormal([1, 2, 3], {COVARIANCE})", "shape", "the mean is"),
        ("over x[1..2] ~ dirichlet([1, 0])", "bad-value", "must be positive"),
        ("over x[1..2] ~ dirichlet([1, 2])\nweight x[1]", "bad-weight", "add up to 1"),
        (
            "over x[1..2] in [0, 1]\nwhere pdf(multinormal(0, [[1, 1], [1, 1]]), x) > 0",
            "bad-value",
            "definite",
        ),
        (
            "over r in [0, 1.5], x[1..2] ~ multinormal(0, [[1, r], [r, 1]])\nwhere x > 0",
            "not-a-number",
            "covariance",
        ),
    ],
)
def test_bad_input_is_named(statements, code, words):
    with pytest.raises(mcdsl.Error) as caught:
        mcdsl.compile(f"integrate 1\n{statements}").run(samples=1000)
    assert f"[{code}]" in str(caught.value)
    assert words in str(caught.value)


def test_a_parameter_may_make_the_covariance_singular_but_no_worse():
    estimator = mcdsl.compile(
        "param r = 0\nover x[1..2] ~ multinormal(0, [[1, r], [r, 1]])\nintegrate all(x > 1)"
    )
    assert estimator.run(samples=1000, seed=1, params={"r": 1}).value == pytest.approx(stats.norm.sf(1))
    with pytest.raises(mcdsl.Error, match="positive semidefinite"):
        estimator.run(samples=1000, params={"r": 1.01})


@pytest.mark.parametrize(
    "method", ["mean", "qmc", "vegas", "importance\nweight exp(-abs(x[1]) - abs(x[2]) / 2)"]
)
def test_other_methods_take_them(method):
    domain = f"over x[1..2] ~ multinormal([0, 1], {COVARIANCE}), w[1..3] ~ dirichlet([1, 2, 3])"
    result = mcdsl.compile(f"{domain}\nintegrate x[1] * x[2] * w[3]\nmethod {method}").run(
        samples=20000, seed=1
    )
    assert result.error < 0.05
    assert abs(result.value - 0.5) < 4 * result.error
