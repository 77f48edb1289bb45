"""Points drawn from a weight follow it, by whichever route."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import cumulative_simpson

import mcdsl

SHAPES = {
    "exp(-{a} * x)": lambda x, a: np.exp(-a * x),
    "x^{a}": lambda x, a: x**a,
    "1 / (1 + {a} * x^2)": lambda x, a: 1 / (1 + a * x * x),
    "2 + sin({a} * x)": lambda x, a: 2 + np.sin(a * x),
    "exp(cos({a} * x))": lambda x, a: np.exp(np.cos(a * x)),
    "abs(x - {a}) + 0.1": lambda x, a: abs(x - a) + 0.1,
    "exp(-(x - {a})^2)": lambda x, a: np.exp(-((x - a) ** 2)),
}


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(SHAPES)), st.sampled_from([0.5, 1, 2, 3])), min_size=1, max_size=2
    ),
    st.sampled_from(["", "sampler rejection", "sampler numeric"]),
    st.sampled_from([(0.25, 1), (0.5, 4)]),
)
def test_generated_weights_pass_kolmogorov_smirnov(factors, sampler, ends):
    weights = "".join(f"weight {shape.format(a=a)}\n" for shape, a in factors)
    points = mcdsl.compile(f"integrate x\nover x in {list(ends)}\n{weights}{sampler}").sample(20_000, seed=1)
    grid = np.linspace(*ends, 4001)
    cdf = cumulative_simpson(
        np.prod([SHAPES[shape](grid, a) for shape, a in factors], axis=0), x=grid, initial=0
    )
    assert stats.kstest(points[:, 0], lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > 1e-4


@pytest.mark.parametrize(
    ("text", "cdf"),
    [
        ("over x in [0, 1], y in [0, x]", lambda x: x**2),
        ("over x in [0, 1], y in [0, x]\nweight x", lambda x: x**3),
        ("over x, y in [0, 1]\nweight x + y", lambda x: (x + x * x) / 2),
        ("over x, y in [0, 1]\nweight x + y\nsampler rejection", lambda x: (x + x * x) / 2),
        ("over x, y in [0, 1]\nwhere y < x", lambda x: x**2),
        ("over x ~ gamma(3, 2)", stats.gamma(3, scale=0.5).cdf),
        ("over x ~ cauchy(1, 2)", stats.cauchy(1, 2).cdf),
        ("over x ~ lognormal(0, 2)", stats.lognorm(2).cdf),
        ("over x ~ exponential(3)", stats.expon(scale=1 / 3).cdf),
    ],
)
def test_the_first_variable_has_its_marginal_distribution(text, cdf):
    points = mcdsl.compile(f"integrate 1\n{text}").sample(20_000, seed=2)
    assert stats.kstest(points[:, 0], cdf).pvalue > 1e-4


def test_an_inverse_that_a_parameter_spoils_gives_way_to_rejection():
    estimator = mcdsl.compile("param k = 1\nintegrate x\nover x in [0, 1]\nweight exp(-k * x)")
    usual, spoilt = (estimator.run(samples=10**5, seed=1, params={"k": k}) for k in (2, 0))
    assert (usual.samplers, spoilt.samplers) == ({"x": "inverse"}, {"x": "rejection"})
    assert abs(spoilt.value - 0.5) < 4 * spoilt.error


def test_explain_shows_the_derivation_or_why_there_is_none():
    solved = mcdsl.compile("integrate cos(x)\nover x in [0, 1]\nweight 2 * x + 0 * x^2").explain()
    for label in ("normaliser  Z = 1", "density", "CDF", "inverse", "f/p"):
        assert label in solved
    fallen = mcdsl.compile("integrate x\nover x in [0, 6]\nweight exp(sin(x))").explain()
    assert "acceptance-rejection" in fallen
    assert "acceptance rate" in fallen
