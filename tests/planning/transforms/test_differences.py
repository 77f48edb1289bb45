from math import e

import pytest

from mcdsl.planning.transforms.differences import difference_form


@pytest.mark.parametrize(
    ("integrand", "over", "limits", "exact"),
    [
        ("exp(x - y)", "x, y in [0, 1]", [-1, 1], (e - 1) ** 2 / e),
        ("abs(y - x)", "x, y in [1, 3]", [0, 2], 8 / 3),
        ("(x - y)^2 + (x - y)", "x, y ~ uniform(0, 2)", [-2, 2], 2 / 3),
        ("(a[1] - b[1])^2 + (a[2] - b[2])^2", "a[1..2], b[1..2] ~ uniform(0, 2)", [0, 2], 4 / 3),
    ],
)
def test_a_pair_becomes_its_difference(form_of, assert_integral, integrand, over, limits, exact):
    """It is folded on to its positive half just where the integrand is even."""
    form = difference_form(form_of(f"integrate {integrand}", f"over {over}"))
    [difference] = form.variables
    assert [limit.value for limit in difference.args] == limits
    assert_integral(exact, form)


@pytest.mark.parametrize(
    ("integrand", "over"),
    [
        ("abs(x - y) * x", "x, y in [0, 1]"),
        ("abs(x - y)", "x in [0, 1], y in [0, 2]"),
        ("abs(x - y)", "x, y ~ normal(0, 1)"),
        ("exp(-abs(x - y))", "x, y in [0, inf)"),
        ("abs(x - y)", "x, y in [0, 1], z in [0, x]"),
        ("abs(a[1] - b[2])", "a[1..2], b[1..2] in [0, 1]"),
    ],
)
def test_a_pair_that_is_unlike_or_seen_apart_is_left(form_of, integrand, over):
    assert difference_form(form_of(f"integrate {integrand}", f"over {over}")) is None
