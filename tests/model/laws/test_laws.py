"""Every law of one variable, held to scipy.stats."""

import numpy as np
import pytest
from scipy import stats

from mcdsl.diagnostics import Error
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import const, var
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.laws.table import DISTRIBUTIONS

MEMBERS = [
    ("uniform", (-1, 3), stats.uniform(-1, 4)),
    ("normal", (2, 3), stats.norm(2, 3)),
    ("exponential", (4,), stats.expon(scale=1 / 4)),
    ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
    ("gamma", (2.5, 2), stats.gamma(2.5, scale=1 / 2)),
    ("beta", (0.7, 3), stats.beta(0.7, 3)),
    ("cauchy", (1, 2), stats.cauchy(1, 2)),
    ("student", (3.5,), stats.t(3.5)),
    ("chisquared", (3,), stats.chi2(3)),
    ("halfnormal", (2,), stats.halfnorm(scale=2)),
    ("weibull", (1.7, 3), stats.weibull_min(1.7, scale=3)),
    ("gumbel", (2, 3), stats.gumbel_r(2, 3)),
    ("laplace", (2, 3), stats.laplace(2, 3)),
    ("logistic", (2, 3), stats.logistic(2, 3)),
    ("pareto", (2, 3), stats.pareto(3, scale=2)),
    ("triangular", (-1, 0, 3), stats.triang(0.25, -1, 4)),
    ("triangular", (0, 0, 4), stats.triang(0, 0, 4)),
    ("triangular", (0, 4, 4), stats.triang(1, 0, 4)),
    ("bernoulli", (0.25,), stats.bernoulli(0.25)),
    ("binomial", (12, 0.3), stats.binom(12, 0.3)),
    ("poisson", (3.5,), stats.poisson(3.5)),
    ("categorical", ([1, 0, 5, 2],), stats.rv_discrete(values=([1, 2, 3, 4], [1 / 8, 0, 5 / 8, 2 / 8]))),
]
members = pytest.mark.parametrize(("kind", "numbers", "reference"), MEMBERS, ids=[m[0] for m in MEMBERS])
PLACES = np.array([-40, -2, -0.5, 0.1, 0.7, 1, 2, 2.5, 3, 4, 7, 12, 13, 40])


def value_of(formula, x):
    problem = build_problem(f"integrate {formula}\nover x in (-inf, inf)", "a.mc")
    return evaluate(problem.outputs["integral"], {"x": x})


def quantile(kind, numbers, u, v):
    formula = DISTRIBUTIONS[kind].quantile(var("u"), var("v"), tuple(map(const, numbers)))
    return evaluate(formula, {"u": u, "v": v})


def test_every_law_of_one_variable_is_tried():
    assert {kind for kind, *_ in MEMBERS} == {name for name, law in DISTRIBUTIONS.items() if not law.is_joint}


@members
def test_quantile_and_range(kind, numbers, reference):
    u = np.array([0.001, 0.3, 0.6, 0.999])
    assert quantile(kind, numbers, u, 1 - u) == pytest.approx(reference.ppf(u))
    ends = DISTRIBUTIONS[kind].ends(tuple(map(const, numbers)))
    assert tuple(end.value for end in ends) == reference.support()


@members
def test_quantile_keeps_its_digits_in_an_endless_tail(kind, numbers, reference):
    tail, one = np.array([1e-30]), np.ones(1)
    low, high = reference.support()
    if kind == "poisson":
        count = quantile(kind, numbers, one, tail)
        assert reference.sf(count) <= tail < reference.sf(count - 1)
    elif high == np.inf:
        assert reference.sf(quantile(kind, numbers, one, tail)) == pytest.approx(tail, rel=1e-9, abs=0)
    if low in (0, -np.inf) and not DISTRIBUTIONS[kind].is_discrete:
        assert reference.cdf(quantile(kind, numbers, tail, one)) == pytest.approx(tail, rel=1e-9, abs=0)


@members
@pytest.mark.parametrize("function", ["pdf", "logpdf", "cdf"])
def test_functions_inside_and_outside_the_range(function, kind, numbers, reference):
    name = function.replace("pdf", "pmf") if DISTRIBUTIONS[kind].is_discrete else function
    found = value_of(f"{function}({kind}({', '.join(map(str, numbers))}), x)", PLACES)
    with np.errstate(all="ignore"):
        assert found == pytest.approx(getattr(reference, name)(PLACES), rel=1e-11, abs=0)


def test_logistic_chance_keeps_its_digits_where_it_rounds_to_one():
    x = np.array([-50.0, 0.3, 50.0])
    found = value_of("sum(logpdf(bernoulli(1 / (1 + exp(-x))), [1, 0, 0]))", x)
    assert found == pytest.approx(-np.logaddexp(0, -x) - 2 * np.logaddexp(0, x), rel=1e-14)


def test_the_names_stay_free():
    problem = build_problem("let pdf(t) = 2 * t\nintegrate pdf(exp(x))\nover x in [0, 1]", "a.mc")
    assert evaluate(problem.outputs["integral"], {"x": 0.0}) == 2


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("pdf(x, 1)", "must be a distribution"),
        ("pdf(gaussian(0, 1), x)", "is not a distribution"),
        ("pdf(normal(0), x)", "takes 2 arguments"),
        ("pdf(normal(0, 1))", "takes 2 arguments"),
        ("cdf(normal(0, -1), x)", "must be positive"),
        ("pdf(bernoulli(1.5), x)", "between 0 and 1"),
        ("pdf(binomial(2.5, 0.5), x)", "whole number"),
    ],
)
def test_faults_are_named(formula, message):
    with pytest.raises(Error, match=message):
        value_of(formula, PLACES)
