import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, sin, sqrt

from mcdsl.runtime.bounds.step_envelope import GuideTable, StepEnvelope


def assert_unbiased(terms, truth):
    assert abs(terms.mean() - truth) <= 4 * terms.std() / sqrt(len(terms))


def test_steps_bound_the_size_of_a_signed_function():
    def f(u, v):
        return 5 * sin(5 * u[0])

    steps = StepEnvelope(f, f, 1, slack=0.01)
    u, v, height, direct = steps.draw(np.random.default_rng(11), 50_000)
    assert (abs(f(u, v)) <= height).all() and not direct.any()
    assert 0.989 < (3 + cos(5)) / steps.area == pytest.approx(steps.acceptance, abs=0.002)
    assert_unbiased(f(u, v) / height * steps.area, 1 - cos(5))


def test_steps_over_a_zero_function_can_still_be_drawn_from():
    def f(u, v):
        return 0 * u[0]

    steps = StepEnvelope(f, f, 2)
    assert steps.acceptance == 0
    assert (steps.draw(np.random.default_rng(12), 10).height > 0).all()


def test_without_any_bound_every_cell_is_direct_and_the_estimate_is_unbiased():
    steps = StepEnvelope(lambda u, v: 1 / (u[0] - u[0]), lambda u, v: 3 * u[0] ** 2, 1)
    u, _, height, direct = steps.draw(np.random.default_rng(13), 20_000)
    assert direct.all() and (steps.heights > 0).all()
    assert_unbiased(3 * u[0] ** 2 / height * steps.area, 1)


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.lists(st.sampled_from([0, 1e-9, 1e-3, 1, 7]), min_size=1, max_size=30).filter(any))
def test_a_guide_table_finds_the_outcome_whose_share_holds_the_number(weights):
    probabilities = np.array(weights) / sum(weights)
    possible = np.flatnonzero(probabilities)
    middles = (np.cumsum(probabilities) - probabilities / 2)[possible]
    table = GuideTable(probabilities)
    assert table.find(middles).tolist() == possible.tolist()
    assert table.find(np.array([0, 1 - 2.0**-53])).tolist() == [possible[0], possible[-1]]
