from math import exp

import numpy as np
import pytest

from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.forms.normal_space import NormalSpace
from mcdsl.planning.transforms.rotation import rotated_form


@pytest.mark.parametrize("size", [2, 7])  # one square matrix, and a reflection
def test_the_turn_is_orthogonal_and_puts_a_ridge_on_the_first_axis(form_of, size):
    form = rotated_form(NormalSpace(form_of("integrate sum(z)", f"over z[1..{size}] ~ normal(0, 1)")))
    axes = {form.variables[0].name: np.eye(size)}
    turn = evaluate(form.point[0], axes)
    assert np.allclose(turn.T @ turn, np.eye(size))
    assert np.allclose(abs(evaluate(form.outputs[0], axes)), size**0.5 * np.eye(size)[0])


def test_means_and_scales_survive_the_turn(form_of, assert_integral):
    form = rotated_form(
        NormalSpace(form_of("integrate exp(x + y)", "over x ~ normal(1, 0.3), y ~ normal(-2, 0.4)"))
    )
    assert_integral(exp(-1 + 0.25 / 2), form)


def test_a_jump_shows_its_direction_though_the_integrand_is_flat(form_of):
    form = rotated_form(NormalSpace(form_of("integrate sum(z) > 19", "over z[1..4] ~ normal(0, 1)")))
    far = {form.variables[0].name: 10 * np.hstack([np.eye(4), -np.eye(4)])}
    assert np.flatnonzero(evaluate(form.outputs[0], far)).tolist() in ([0], [4])


@pytest.mark.parametrize(
    ("integrand", "over"),
    [
        ("exp(z[2])", "z[1..3] ~ normal(0, 1)"),
        ("x + y", "x ~ normal(0, 1), y in [0, 1]"),
        ("x + y", "x ~ normal(0, 1), y ~ normal(x, 1)"),
    ],
)
def test_nothing_is_turned_without_a_gain_or_two_independent_normals(form_of, integrand, over):
    assert rotated_form(NormalSpace(form_of(f"integrate {integrand}", f"over {over}"))) is None
