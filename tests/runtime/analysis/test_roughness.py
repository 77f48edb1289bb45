import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.analysis.roughness import Roughness


def roughness_of(*rows, dimension=1):
    return Roughness(lambda u, v: np.array([row(u) for row in rows]), dimension, 1)


def test_a_smooth_integrand_shows_only_rounding():
    assert roughness_of(lambda u: np.exp(u[0] * u[1]), dimension=2).at(1000)[0] < 1e-14


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.floats(0.01, 0.99), st.sampled_from([1e-30, -1.0, 1e30]))
def test_a_jump_counts_for_half_its_height_however_many_points_there_are(place, height):
    """The sixth difference of a jump is at most C(5, 2) times its height, and is divided by C(6, 3)."""
    roughness = roughness_of(lambda u: height * (np.sin(u[0]) + (u[0] > place)))
    for points in (1, 2**12, 2**18, 2**40):
        assert roughness.at(points)[0] == pytest.approx(abs(height) / 2, rel=1e-9, abs=0)


def test_a_steep_rise_is_a_step_only_until_the_points_resolve_it():
    roughness = roughness_of(lambda u: np.tanh(1e5 * (u[0] - 0.3)))
    assert roughness.at(2**10)[0] == pytest.approx(1, rel=0.01)
    assert roughness.at(2**22)[0] < 1e-5


def test_a_small_jump_is_not_hidden_by_a_larger_rise_that_is_resolved():
    roughness = roughness_of(lambda u: np.tanh(1e5 * (u[0] - 0.3)) + 0.01 * (u[0] > 0.8))
    assert roughness.at(2**22)[0] == pytest.approx(0.005)


@pytest.mark.parametrize("dimension", [3, 30])
def test_each_row_has_its_own_step_on_any_axis(dimension):
    rows = (lambda u: u[0], lambda u: 4.0 * (u[1] > 0.5), lambda u: 6.0 * (u[-1] > 0.5))
    assert roughness_of(*rows, dimension=dimension).at(2**16) == pytest.approx([0, 2, 3])
