"""The normal form has the value of the integrand as written, and its NaNs."""

import random

import numpy as np
import pytest

from mcdsl.diagnostics import Error
from mcdsl.model.graph.expr import TRUE, all_of, call
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.algebra.terms import conjuncts
from mcdsl.planning.forms.normal_form import (
    simplified,
    with_exponentials_joined,
    with_guards_in_cut,
    with_plain_cut,
)

DOMAIN = "param k = 0.7\nover x in [-1, 2], y in [0, 2], z[1..3] in [-1, 1]"
POINTS = 300

# N is a number, V a vector, C a condition, B a bound and F an integrand. The first entries need no others.
GRAMMAR = {
    "N": """x | y | z[2] | x - y | x + y | norm(z) | k * x | floor(x) | max(x, 0) | x - x
        | N + N | N - B | B - N | B * N | N / B | B / N | N * N | -N | abs(N) | sqrt(N) | exp(N) | log(N)
        | N^2 | N^3 | N^0.5 | N^(-1) | N^(-2) | N^k | k^N | 0.5^N | max(N, N) | min(N, B) | max(V) | min(V)
        | tanh(N) | erfc(N) | acos(N) | atan(N) | log1p(N) | sqrt(N)^2 | sqrt(N^2) | log(exp(N)) | sum(V)""",
    "V": "z | diff(z) | cumsum(z) | abs(z) | z - x | z * y | abs(V) | sqrt(V) | V - N | V * B",
    "B": "0 | 0 | 1 | 0.5 | -0.5 | 2 | k | -k | k - 1 | y",
    "C": """x < y | y > 1 | x > 0 | z[1] < k | floor(x) < 1 | max(x, 0) > 0
        | N < B | N <= B | N > B | N >= B | N < B | N > B | N < N | sqrt(N) < sqrt(N) | N^2 < N^2
        | not C | not C | C and C | C or C | all(V > B) | any(V < B) | C * C | C + C == 1
        | F | sum(V > 0) == 2""",
    "F": """1 | x | cos(x * y) | sqrt(x) | log(y) | 1 / floor(y)
        | C | 1 - C | C * F | F * F | F / N | -F | F + F | F^2 | if(C, F, 0) | if(C, 0, F)
        | if(C, C, C) | max(C, C) | max(N, 0) | exp(x) * F / 2^y | prod(exp(z) * V)
        | heaviside(N) | heaviside(B - N) * F | prod(V > B) | prod(heaviside(V)) | prod(if(V > 0, V, 0))
        | prod((z > 0) * sqrt(z)) | re((1 + 2i) * F) | im(F * exp(1i * N))""",
}
ENDINGS = {"N": 10, "V": 6, "B": 10, "C": 6, "F": 6}  # how many entries need no others


def random_text(symbol, rng, depth):
    choices = GRAMMAR[symbol].split("|")
    choice = rng.choice(choices if depth else choices[: ENDINGS[symbol]]).strip()
    return "".join(f"({random_text(c, rng, max(depth - 1, 0))})" if c in GRAMMAR else c for c in choice)


def normal_form(form):
    form = with_guards_in_cut(simplified(form), reads_ramps=True)
    return with_exponentials_joined(with_plain_cut(form))


def values_of(form, given):
    values = evaluate(call("if", form.cut, form.outputs[0], 0), given)
    return np.broadcast_to(values, POINTS)


def check_random_problem(form_of, seed):
    """Whether the normal form differed from what was written."""
    rng = random.Random(seed)
    text = f"integrate {random_text('F', rng, 3)}\nwhere {random_text('C', rng, 3)}"
    try:
        written = form_of(DOMAIN, text)
    except Error:  # a constant part has no value
        return False
    normal = normal_form(written)
    u = np.random.default_rng(seed).random((5, POINTS))
    for k in (0.7, 1.6, 0.0, -0.4):
        given = {"x": 3 * u[0] - 1, "y": 2 * u[1], "z": 2 * u[2:] - 1, "k": k}
        if evaluate(all_of(normal.requires), given):
            before, after = values_of(written, given), values_of(normal, given)
            is_finite = np.isfinite(before)
            assert (np.isfinite(after) == is_finite).all(), (text, k)
            assert np.allclose(after[is_finite], before[is_finite]), (text, k)
        else:
            assert k != written.values["k"], text
    return normal.cut is not written.cut


def test_the_normal_form_agrees_with_what_was_written(form_of):
    assert sum(check_random_problem(form_of, seed) for seed in range(200)) > 50


@pytest.mark.parametrize(
    "integrand",
    [
        "(x > 0) * sqrt(x)",
        "heaviside(x) * log(x)",
        "heaviside(sqrt(x) - 1)",
        "(y > 1) / floor(y)",
        "prod(if(z > -0.5, sqrt(z), 0))",
        "heaviside(floor(x))",
        "heaviside(abs(x) - x)",
        "heaviside((x + 1) * y - x * y - y)",
    ],
)
def test_a_factor_is_no_cut_if_that_would_hide_a_nan_or_lose_a_half(form_of, integrand):
    assert normal_form(form_of(DOMAIN, f"integrate {integrand}")).cut is TRUE


@pytest.mark.parametrize(
    "integrand",
    ["if(x > 0, sqrt(x), 0) * if(x < y, log(y - x), 0)", "(x > 0) * sqrt(2 - x) * (x < y) / (x^2 + y^2)"],
)
def test_factors_with_values_do_not_keep_conditions_from_the_cut(form_of, integrand):
    assert len(conjuncts(normal_form(form_of(DOMAIN, f"integrate {integrand}")).cut)) == 2


@pytest.mark.parametrize("condition", ["log(y) < -800", "log(y) < 800", "sqrt(y) < 1e-200"])
def test_a_bound_is_not_inverted_out_of_the_range_of_floats(form_of, condition):
    form = form_of(DOMAIN, f"integrate 1\nwhere {condition}")
    assert normal_form(form).cut is form.cut
