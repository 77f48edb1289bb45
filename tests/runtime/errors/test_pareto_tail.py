import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.errors.pareto_tail import pareto_shape

COUNT = 1000
# The chance of exceeding each of the largest of 100,000 values, in ascending order of the values.
CHANCES = (np.arange(COUNT, -1, -1) + 0.5) / 100_000


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.floats(0.1, 1.5), st.sampled_from([1e-30, 1.0, 1e30]))
def test_exact_quantiles_give_the_shape_less_one_standard_error_in_any_units(shape, scale):
    standard_error = (1 + shape) / COUNT**0.5
    assert pareto_shape(scale * CHANCES**-shape, 0.0) == pytest.approx(shape - standard_error, abs=0.01)


@pytest.mark.parametrize("shape", [0.25, 0.5, 0.9])
def test_a_random_tail_gives_its_shape(shape):
    sample = np.random.default_rng(1).random(50_000) ** -shape
    standard_error = (1 + shape) / COUNT**0.5
    found = pareto_shape(np.sort(sample)[-COUNT - 1 :], 1 / (1 - shape))
    assert abs(found - (shape - standard_error)) < 4 * standard_error


def test_an_exponential_tail_has_shape_zero_and_a_bounded_one_less():
    assert pareto_shape(-np.log(CHANCES), 1.0) == pytest.approx(-(COUNT**-0.5), abs=0.01)
    assert pareto_shape(1 - CHANCES**0.5, 1 / 3) < -0.4


def test_a_heavy_ripple_on_a_large_value_is_no_heavy_tail():
    """The excesses alone have a shape of 1, but no value is even twice the least."""
    assert pareto_shape(1e6 + 1 / CHANCES, 0.0) < 0.01


def test_ties_or_values_within_the_mean_form_no_tail():
    assert pareto_shape(np.append(np.ones(99), 1e9), 0.5) == 0
    assert pareto_shape(1 / CHANCES, -1000.0) == 0
