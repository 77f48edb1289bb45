from dataclasses import replace
from math import erf, pi, sqrt

import pytest

from mcdsl.model.graph.expr import TRUE
from mcdsl.planning.transforms.bounds import solved_bounds


@pytest.mark.parametrize(
    ("integrand", "over", "where", "exact"),
    [
        ("1", "x[1..3] in [0, 1]", "sum(x) <= 1", 1 / 6),
        ("z", "x, y, z in [0, 1]", "x < y < z", 1 / 8),
        ("1", "x, y in [0, 1]", "x + y > 0.5 and y < 2*x", 2 / 3),
        ("1", "x, y in [-2, 2]", "abs(x + y) < 1 and abs(x - y) < 1", 2),
        ("1", "x, y, z in [-1, 1]", "x^2 + y^2 < 1 and x^2 + z^2 < 1", 16 / 3),
        ("1", "x, y in [0, 2]", "x^2 + y^2 > 1", 4 - pi / 4),
        ("1", "z ~ normal(0, 1)", "abs(z) < 1", erf(1 / sqrt(2))),
    ],
)
def test_conditions_become_limits(form_of, assert_integral, integrand, over, where, exact):
    form = solved_bounds(form_of(f"integrate {integrand}", f"over {over}", f"where {where}"))
    assert form.cut is TRUE
    assert_integral(exact, form)


def test_a_condition_that_cannot_be_solved_stays_in_the_cut(form_of, assert_integral):
    form = solved_bounds(form_of("integrate 1", "over x, y in [0, 1]", "where y < x and x^3 + x < 5/8"))
    assert form.cut.variables == {"x"}
    assert_integral(1 / 8, form)


def test_a_range_that_may_be_empty_adds_nothing_there(form_of, assert_integral):
    form = solved_bounds(form_of("integrate 1", "over x in [-1, 1], y in [0, 1]", "where y < x^3"))
    assert_integral(1 / 4, form)


def test_the_sign_of_a_coefficient_is_required_of_the_parameters(form_of, assert_integral):
    form = solved_bounds(form_of("param k = 1", "integrate 1", "over y in [-1, 1]", "where k * y < 0.5"))
    assert_integral(1.25, form, k=2)
    assert all(map(form.holds, form.requires))
    assert not all(map(replace(form, values={"k": -2}).holds, form.requires))


@pytest.mark.parametrize(
    ("over", "where"),
    [
        ("x in [-2, 2]", "sin(x) < 0.5"),
        ("x in [-2, 2]", "x^2 > 1"),  # two intervals
        ("x, y in [-1, 1]", "x * y < 0.5"),  # a coefficient that changes sign
        ("x in [-1, 1], y in [0, x]", "y < 0.5"),  # limits that may descend
    ],
)
def test_what_gives_no_single_ascending_range_is_left(form_of, over, where):
    assert solved_bounds(form_of("integrate 1", f"over {over}", f"where {where}")) is None
