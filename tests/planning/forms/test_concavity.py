import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.build import build_problem
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.charts.mode_charts import mode_chart
from mcdsl.planning.forms.form import initial_form

PLANE = "over x, y in (-inf, inf)"
NORMALS = "over x, y ~ normal(0, 1)"
ROWS = f"{NORMALS}\nlet k = [0, 1, 1]\nlet eta = x + y * [-1, 0.5, 2]"


def proofs(text, **params):
    """For each branch, whether it is proved to have one mode."""
    form = initial_form(build_problem(text, "test.mc"))
    return [bool(evaluate(term.has_one_mode, {**form.values, **params})) for term in mode_chart(form).terms]


@pytest.mark.parametrize(
    "text",
    [
        f"{PLANE}\nintegrate exp(-x^2 - y^2 + 1.9 * x * y)",
        f"{PLANE}\nintegrate exp(-1e40 * x^2 - 1e-40 * y^2 + 1.9 * x * y)",
        f"{PLANE}\nintegrate exp(-norm([x - 1, 2 * y]) - x^4) / cosh(y)",
        f"{PLANE}\nintegrate (1 + x^2 + y^2)^-3",
        f"{ROWS}\nintegrate prod(pdf(bernoulli(1 / (1 + exp(-eta))), k))",
        f"{ROWS}\nintegrate exp(sum(k * eta - log(1 + exp(eta))))",
        f"{ROWS}\nintegrate prod(normcdf((2 * k - 1) * eta))",
        f"{ROWS}\nintegrate prod(pdf(poisson(exp(eta)), k))",
        f"{ROWS}\nintegrate x * prod(pdf(normal(eta, 0.1), k))",
        f"{NORMALS}\nintegrate x > 4 + y^2 and y < 1",
        "over x in [0, 1]\nintegrate x^30 * (1 - x)^20",
    ],
)
def test_one_mode_is_proved(text):
    assert proofs(text) == [True]


@pytest.mark.parametrize(
    "text",
    [
        f"{PLANE}\nintegrate exp(-(x^2 - 9)^2 - y^2)",
        f"{PLANE}\nintegrate exp(-(abs(x) - 3)^2 - y^2)",
        f"{PLANE}\nintegrate exp(9 * cos(x) - x^2 - y^2)",
        f"{PLANE}\nintegrate x^20 * exp(-x^2 - y^2)",
        f"{PLANE}\nintegrate cosh(9 * x) * exp(-x^2 - y^2)",
        f"{PLANE}\nintegrate 1 / (1 + (x - 9)^2 + y^2)^2 / (1 + x^2 + y^2)^2",
        "over x, y in [-9, 9]\nintegrate exp(-x^2 - y^2 + 2.1 * x * y)",
        "over x, y in [-9, 9]\nintegrate exp(1e-3 * x * y - x^2)",
        f"{NORMALS}\nintegrate x > 4 - y^2",
        f"{NORMALS}\nintegrate x * y > 20",
        "over x in [-1, 1], y in [0, x^2]\nintegrate exp(-y)",
    ],
)
def test_several_modes_are_never_proved_to_be_one(text):
    assert proofs(text) == [False]


def test_a_proof_holds_only_for_parameters_that_suit_it():
    text = f"param a = 1\n{PLANE}\nintegrate exp(-x^4 - a * x^2 - y^2)"
    assert proofs(text, a=5) == [True]
    assert proofs(text, a=-5) == [False]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f"{PLANE}\nintegrate exp(-2 * min(x^2, 9 * (x - 5)^2) - y^2)", 2),
        (f"{PLANE}\nintegrate exp(logsumexp(-[1, 2, 3] * (x - [0, 9, 20])^2) - y^2)", 3),
        (f"{PLANE}\nintegrate if(x > 0, exp(-(x - 9)^2), exp(-x^2)) * exp(-y^2)", 2),
        (f"{NORMALS}\nintegrate x > 4 or not (y < 5 and y > -6)", 3),
        (f"{NORMALS}\nintegrate max(abs([x, y])) > 5", 4),
        (f"{NORMALS}\nintegrate any([x, y, x + y] > 5)", 3),
    ],
)
def test_each_branch_of_a_choice_is_proved_alone(text, count):
    assert proofs(text) == [True] * count


EXPONENTS = st.recursive(
    st.sampled_from(["x", "(x - 2)", "(1 - 3 * x)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({} + {})", "({} - {})", "({})^2", "({})^3", "abs({})", "(-{})", "exp({} / 9)", "max({}, {})"]
        ),
        inner,
        inner,
    ),
    max_leaves=5,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(EXPONENTS)
def test_an_exponent_that_is_proved_concave_is_so(exponent):
    text = f"over x in [-3, 3]\nintegrate exp(-{exponent})"
    if proofs(text) == [True]:
        [output] = build_problem(text, "test.mc").outputs.values()
        logs = evaluate(output.args[0], {"x": np.linspace(-3, 3, 61)})
        assert np.diff(logs, 2).max() <= 1e-9 * (1 + abs(logs).max())
