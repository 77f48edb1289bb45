"""A face of the box that is idle for the parameters' values leaves no kink in the solved limits."""

import pytest

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import walk
from mcdsl.planning.forms.form import initial_form
from mcdsl.planning.transforms.bounds import tightly_solved_bounds

SIMPLEX = "param s = {}\nintegrate 1\nover x, y, z in [0, 1]\nwhere x + y + z < s"


def test_idle_faces_are_left_out():
    form = tightly_solved_bounds(initial_form(build_problem(SIMPLEX.format(0.7), "simplex.mc")))
    assert not any(node.op in ("min", "max") for node in walk(*form.arguments))
    assert form.requires


@pytest.mark.parametrize(("size", "volume"), [(0.4, 0.4**3 / 6), (1.5, 0.5), (-1, 0)])
def test_other_values_of_the_parameter_stay_right(size, volume):
    result = mcdsl.compile(SIMPLEX.format(0.7)).run(samples=1e4, seed=1, params={"s": size})
    assert abs(result.value - volume) <= 5 * result.error
