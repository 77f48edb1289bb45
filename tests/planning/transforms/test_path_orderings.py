import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.algebra.path_bases import brownian_bridge, principal_components
from mcdsl.planning.forms.normal_space import NormalSpace
from mcdsl.planning.transforms.path_orderings import ordered_forms


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 70))
def test_the_bases_are_orthonormal_and_the_components_uncorrelated(steps):
    for basis in (brownian_bridge(steps, steps), principal_components(steps, steps)):
        assert np.allclose(basis.T @ basis, np.eye(steps))
    walks = np.cumsum(principal_components(steps, steps), axis=0)
    assert np.allclose(walks.T @ walks, np.diag(np.sort((walks**2).sum(axis=0))[::-1]))


@pytest.mark.parametrize("steps", [8, 100])  # one square matrix, and reflections
def test_two_drivers_take_turns_and_keep_their_distribution(form_of, steps):
    form = form_of(
        f"over z[1..{steps}], w[1..{steps}] ~ normal(0, 1), y ~ normal(0, 1)",
        "let x[0] = y",
        f"let x[k] = sin(x[k-1]) + z[k] * w[k] for k in 1..{steps}",
        "integrate max(x)",
    )
    _, bridged = ordered_forms(NormalSpace(form))
    axes = {bridged.variables[0].name: np.eye(2 * steps + 1)}
    z, w, y = (evaluate(each, axes) for each in bridged.point)
    turn = np.vstack([z, w, y])
    assert np.allclose(turn.T @ turn, np.eye(2 * steps + 1))
    assert np.allclose(abs(np.array([z.sum(axis=0), w.sum(axis=0)])), steps**0.5 * np.eye(2, 2 * steps + 1))


def test_a_vector_that_is_no_path_is_left_alone(form_of):
    assert not ordered_forms(NormalSpace(form_of("over z[1..20] ~ normal(0, 1)", "integrate max(z)")))
