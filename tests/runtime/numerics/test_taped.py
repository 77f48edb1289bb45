"""Gradients from the tape, against central differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.numerics.special import join_rows, matrix_times, running_product, running_sum
from mcdsl.runtime.numerics.taped import with_taped_gradient

MATRIX = np.arange(6.0).reshape(2, 3)
COLUMN = np.array([1.0, 2.0, 3.0])[:, None]
FORMULAS = [
    lambda y: np.add.reduce((y - y[0]) ** 2.0 * COLUMN) / y[1] - y[2] ** y[0],
    lambda y: np.add.reduce(np.sin(matrix_times(MATRIX, y))) * np.multiply.reduce(np.cos(y[1:])),
    lambda y: np.log(np.sqrt(np.add.reduce(np.exp(-y[[0, 0, 2]])))) + np.log1p(abs(y[0] - 1)),
    lambda y: np.maximum.reduce(y) * np.minimum(y[0], y[1]) + np.where(y[0] > 1, y[1], -y[2]),
    lambda y: np.add.reduce(running_sum(y) * running_product(y)) + np.floor(y[0]),
    lambda y: np.add.reduce(join_rows(y[2], 2.0, y[:2], y) ** 3.0) + np.add.reduce(y[0] * COLUMN),
    lambda y: special.loggamma(y[0]) * np.arctan2(y[1], y[2]) + np.minimum.reduce(np.maximum(y, 1.0)),
]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(FORMULAS), st.integers(0, 1000))
def test_the_gradient_is_that_of_differences(formula, seed):
    y = np.random.default_rng(seed).uniform(0.2, 2, (3, 3))
    values, gradient = with_taped_gradient(formula, y)
    steps = 1e-6 * np.eye(3)[:, :, None]
    expected = [(formula(y + step) - formula(y - step)) / 2e-6 for step in steps]
    assert values == pytest.approx(formula(y))
    assert gradient == pytest.approx(np.array(expected), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("formula", [lambda y: np.sort(y, axis=0)[0], lambda y: abs(y[0] + 1j), np.asarray])
def test_what_cannot_be_recorded_is_refused(formula):
    with pytest.raises(TypeError):
        with_taped_gradient(formula, np.ones((3, 2)))
