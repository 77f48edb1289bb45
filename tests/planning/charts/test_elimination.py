"""Variable elimination, against transfer matrices and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.planning.charts.elimination import eliminated_chart
from mcdsl.planning.forms.form import initial_form

SAMPLES = 2**13
CHAIN = """param pull = 2
over q[1..12] in [-inf, inf]
let x = (q - {centre}) / {unit}
integrate exp(-pull * sum((x[2..12] - x[1..11])^2) - sum((x^2 - 2)^2) - 12 * log({unit}))
"""


def chart_for(text):
    return eliminated_chart(initial_form(build_problem(text, "test.mc")))


def chain_integral(pull):
    x, step = np.linspace(-4, 4, 401, retstep=True)
    site = np.exp(-((x**2 - 2) ** 2)) * step
    transfer = np.exp(-pull * (x[:, None] - x) ** 2) * site
    return (site @ np.linalg.matrix_power(transfer, 11)).sum()


def assert_eliminated(result, expected, within):
    assert "variable elimination" in result.strategy
    assert not result.warnings
    assert abs(result.value - expected) < 4 * result.error < 4 * within * expected


@pytest.mark.parametrize(
    ("integrand", "parents"),
    [
        ("exp(sum(x[1..7] * x[2..8]))", 1),
        ("exp(sum([x[i] * x[mod(i, 8) + 1] for i in 1..8]))", 2),
        ("prod([1 + x[i]^2 * x[floor(i / 2)] for i in 2..8])", 1),
        ("exp(-sum(x[2..8]^4) / x[1])", 1),
        ("exp(-sum(abs(x[3..8] - x[1])) / x[2])", 2),
        ("exp(x @ ([[abs(i - j) == 4 for j in 1..8] for i in 1..8] @ x))", 1),
        ("sum(x)^2 * exp(sum(x[1..7] * x[2..8]))", 1),
    ],
)
def test_the_graph_is_read_from_any_spelling(integrand, parents):
    [graph] = chart_for(f"over x[1..8] in [0, 1]\nintegrate {integrand}").graphs
    assert max(map(len, graph.parents)) == parents


@pytest.mark.parametrize("integrand", ["exp(-sum(x^4))", "exp(-sum(x)^4)", "cos(sum(x))", "exp(-norm(x))"])
def test_no_chart_is_made_without_sparse_couplings(integrand):
    assert chart_for(f"over x[1..20] in [0, 1]\nintegrate {integrand}") is None


def test_both_wells_are_found_in_any_units_and_for_other_parameters():
    estimator = mcdsl.compile(CHAIN.format(centre=3e-6, unit=1e-7))
    assert_eliminated(estimator.run(samples=SAMPLES, seed=1, params={"pull": 4}), chain_integral(4), 0.01)


def test_a_narrow_well_between_the_nodes_is_found():
    x = np.linspace(-8, 4, 2401)
    site = (np.exp(-((x + 2) ** 2) / 2) + 100 * np.exp(-5000 * (x - 3) ** 2)) * 0.005
    transfer = np.exp(-((x[:, None] - x) ** 2) / 8)
    message = site
    for _ in range(9):
        message = message @ transfer * site
    text = """over x[1..10] in [-inf, inf]
integrate prod(exp(-(x + 2)^2 / 2) + 100 * exp(-5000 * (x - 3)^2)) * exp(-sum(diff(x)^2) / 8)"""
    assert_eliminated(mcdsl.compile(text).run(samples=SAMPLES, seed=1), message.sum(), 0.01)


def test_workers_and_a_script_give_the_same_digits():
    estimator = mcdsl.compile("over s[1..24] in 0..2\nintegrate sum(s) * exp(sum(s[1..23] * s[2..24]))")
    alone = estimator.run(samples=SAMPLES, seed=1, workers=1)
    script = {"__name__": "script"}
    exec(estimator.source, script)  # noqa: S102
    assert "variable elimination" in alone.strategy
    assert script["run"](samples=SAMPLES, seed=1, workers=2).value == alone.value


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(18, 40), st.integers(2, 5), st.floats(2, 4))
def test_a_potts_ring_is_summed(length, colours, coupling):
    bonds = f"[s[i] == s[mod(i, {length}) + 1] for i in 1..{length}]"
    text = f"over s[1..{length}] in 1..{colours}\nintegrate exp({coupling} * sum({bonds}))"
    like = math.exp(coupling)
    expected = (like + colours - 1) ** length + (colours - 1) * (like - 1) ** length
    assert_eliminated(mcdsl.compile(text).run(samples=SAMPLES, seed=1), expected, 1e-3)


def test_a_hidden_markov_chain_has_the_likelihood_of_the_forward_algorithm():
    y = np.random.default_rng(0).normal(scale=2, size=25).round(2)
    moves, means = np.array([[0.9, 0.1, 0.0], [0.2, 0.7, 0.1], [0.3, 0.3, 0.4]]), np.array([-2, 0, 2])
    emitted = np.exp(-((y[:, None] - means) ** 2) / 2) / math.sqrt(2 * math.pi)
    forward = emitted[0]
    for each in emitted[1:]:
        forward = forward @ moves * each
    text = f"""let y = {y.tolist()}
let A = {moves.tolist()}
let m = {means.tolist()}
over z[1..25] in 1..3
integrate prod([A[z[i], z[i + 1]] for i in 1..24]) * prod(pdf(normal(m[z], 1), y))
"""
    assert_eliminated(mcdsl.compile(text).run(samples=SAMPLES, seed=1), forward.sum(), 1e-3)


def test_an_easy_integral_fits_no_grids():
    text = "over x[1..5] in [0, 1]\nintegrate exp(-sum(x[1..4] * x[2..5]))"
    assert chart_for(text)
    assert "elimination" not in mcdsl.compile(text).run(samples=SAMPLES, seed=1).strategy


def test_mass_on_a_ridge_too_thin_for_the_cells_is_in_the_error():
    """A fifth of a percent lies where b passes 80, and there the ridge is far narrower than a cell."""
    text = """
        over r, a[1..3], b[1..3] in (-inf, inf)
        integrate exp(-(r - 1)^2 - 20 * sum((a - r^2)^2) - 20 * sum((b - a^2)^2))"""
    result = mcdsl.compile(text).run(samples=2e5, seed=1)
    assert abs(result.value - math.sqrt(math.pi) * (math.pi / 20) ** 3) < 4 * result.error
