from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest

from mcdsl.model.graph.expr import TRUE
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.charts.chart import plain_chart
from mcdsl.planning.forms.distributions import LINE
from mcdsl.planning.transforms.balls import inside_balls, without_loose_limits


@pytest.mark.parametrize(
    ("integrand", "over", "where", "exact"),
    [
        ("x^2", "x, y in [-2, 2]", "x^2 + y^2 < 1", pi / 4),
        ("x", "x in [0, 1], y in [-1, 1]", "x^2 + y^2 < 1", 2 / 3),
        ("y", "x in [-1, 1], y in [0, 1]", "x^2 + y^2 < 1", 2 / 3),
        ("x[3]", "x[1..3] in [0, 1]", "sum(x^2) < 1", pi / 16),
        ("x[1]^2", "x[1..5] in [-1, 1]", "sum(x^2) < 1", 8 * pi**2 / 15 / 7),
        ("x[1]", "x[1..4] in [0, 1]", "sum(x^2) < 1", pi / 30),
        ("x", "x, y in [-9, 9]", "(x - 3)^2 / 4 + (y + 1)^2 < 1", 3 * 2 * pi),
        ("y^2", "x, y in [-3, 3]", "(x - y)^2 + (y - 1)^2 < 1", 1.25 * pi),
    ],
)
def test_an_ellipsoid_needs_no_cut(form_of, assert_integral, integrand, over, where, exact):
    form = inside_balls(form_of(f"integrate {integrand}", f"over {over}", f"where {where}"))
    assert form.cut is TRUE
    assert_integral(exact, form)


def test_a_limit_that_clips_the_ball_stays_as_a_condition(form_of, assert_integral):
    form = inside_balls(form_of("integrate 1", "over x in [-2, 0.5], y in [-2, 2]", "where x^2 + y^2 < 1"))
    assert_integral(2 * pi / 3 + sqrt(3) / 4, form)


def test_the_ball_follows_a_parameter_until_it_meets_a_limit(form_of, assert_integral):
    form = inside_balls(
        form_of("param r = 1", "integrate 1", "over x, y in [-2, 2]", "where x^2 + y^2 < r^2")
    )
    assert_integral(pi * 1.5**2, form, r=1.5)
    assert all(map(form.holds, form.requires))
    assert not all(map(replace(form, values={"r": 3}).holds, form.requires))


@pytest.mark.parametrize("where", ["x^2 - y^2 < 1", "(x + y)^2 < 1", "x^2 + y^2 > 1", "x^4 + y^2 < 1"])
def test_other_regions_are_not_balls(form_of, where):
    assert inside_balls(form_of("integrate 1", "over x, y in [-2, 2]", f"where {where}")) is None


def test_a_direction_that_nothing_uses_still_gives_a_point_of_the_ball(form_of):
    chart = plain_chart(inside_balls(form_of("integrate 1", "over x[1..6] in [-1, 1]", "where sum(x^2) < 1")))
    u = np.full((chart.dimension, 1), 0.3)
    assert np.linalg.norm(evaluate(chart.point[0], {"$u": u, "$v": 1 - u})) < 1


def test_cancellation_among_parameters_is_counted_or_ends_the_chart(form_of):
    where = "where (x - a)^2 + (x - b)^2 + y^2 < 1.5"
    form = inside_balls(
        form_of("param a = 1", "param b = 2", "integrate 1", "over x, y in [-1e9, 1e9]", where)
    )
    assert form.systematic_error < 1e-12
    assert all(map(replace(form, values={"a": 2, "b": 3}).holds, form.requires))
    assert not all(map(replace(form, values={"a": 1e6, "b": 1e6 + 1}).holds, form.requires))


def test_limits_are_dropped_only_if_the_ball_is_within_them(form_of):
    touching = form_of("integrate 1", "over x, y in [-1, 1]", "where x^2 + y^2 < 1")
    assert [variable.args for variable in without_loose_limits(touching).variables] == [LINE, LINE]
    clipped = form_of("integrate 1", "over x, y in [-1, 0.9]", "where x^2 + y^2 < 1")
    assert without_loose_limits(clipped) is clipped
