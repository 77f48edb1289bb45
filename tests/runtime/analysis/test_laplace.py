import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.analysis.laplace import climb_to_maximum


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.integers(1, 6), st.integers(-5, 0), st.integers(0, 1000))
def test_a_normal_shape_is_recovered_from_far_away(dimension, decade, seed):
    rng = np.random.default_rng(seed)
    factor = 10.0**decade * (np.eye(dimension) + np.tril(rng.uniform(-0.8, 0.8, (dimension, dimension))))
    centre = factor @ rng.uniform(-100, 100, dimension)

    def log_f(y):
        return 7 - (np.linalg.solve(factor, y - centre[:, None]) ** 2).sum(axis=0) / 2

    found = climb_to_maximum(log_f, np.zeros(dimension))
    whitened = np.linalg.solve(factor, found.axes)
    assert abs(np.linalg.solve(factor, found.centre - centre)).max() < 1e-4
    assert whitened @ whitened.T == pytest.approx(np.eye(dimension), abs=1e-4)
    assert found.log_height == pytest.approx(7)


@pytest.mark.parametrize("width", [1e2, 1e4, 1e8, 1e30])
def test_a_wide_normal_shape_is_recovered_within_a_step_of_the_width_search(width):
    found = climb_to_maximum(lambda y: -((y[0] / width - 30) ** 2) / 2, np.zeros(1))
    assert found.centre[0] / width == pytest.approx(30, abs=0.05)
    assert 2**-0.5 < abs(found.axes[0, 0]) / width < 2**0.5


def test_a_wide_normal_shape_is_recovered_exactly():
    found = climb_to_maximum(lambda y: -((y[0] / 100) ** 2) / 2, np.ones(1))
    assert abs(found.axes[0, 0]) == pytest.approx(100, rel=1e-4)


def test_the_fit_to_the_gamma_integrand_is_stirlings_formula():
    """n y - e^y has its maximum n log n - n at log n, with a width of 1 / sqrt(n)."""
    n = 400
    found = climb_to_maximum(lambda y: n * y[0] - np.exp(y[0]), np.zeros(1))
    assert found.centre[0] == pytest.approx(np.log(n), abs=1e-3)
    assert abs(found.axes[0, 0]) == pytest.approx(n**-0.5, rel=0.01)
    assert found.log_height == pytest.approx(n * np.log(n) - n, abs=1e-3)


def test_many_independent_axes_each_get_their_width():
    widths = np.geomspace(0.001, 10, 70)
    found = climb_to_maximum(lambda y: -(((y - 3) / widths[:, None]) ** 2).sum(axis=0) / 2, np.zeros(70))
    assert found.centre == pytest.approx(3)
    assert np.linalg.norm(found.axes, axis=1) == pytest.approx(widths)


@pytest.mark.parametrize(
    ("log_f", "deviation"),
    [
        (lambda y: -abs(y[0] - 1) / 50, 50 * 2**0.5),
        (lambda y: -(((y[0] - 1) / 50) ** 20), 28.3),
        (lambda y: np.where(y[0] > 1, -y[0] / 50, -np.inf), 50),
    ],
    ids=["cusp", "plateau", "edge"],
)
def test_where_the_curvature_misleads_the_width_is_still_that_of_the_mass(log_f, deviation):
    found = climb_to_maximum(log_f, np.array([20.0]))
    assert abs(found.centre[0] - 1) < deviation
    assert deviation / 4 < abs(found.axes[0, 0]) < 4 * deviation


@pytest.mark.parametrize("scale", [0.02, 50])
@pytest.mark.parametrize("place", [0, 1])
def test_a_pole_is_widened_to_the_scale_of_its_mass(place, scale):
    """exp(-r / scale) / r in the plane has a deviation of `scale` on each axis."""

    def log_f(y):
        r = np.linalg.norm(y - place, axis=0)
        return np.where(r > 0, -np.log(r) - r / scale, -np.inf)

    found = climb_to_maximum(log_f, place + scale * np.array([0.4, 0.8]))
    assert found.centre == pytest.approx(place, abs=scale / 100)
    assert abs(np.log2(np.linalg.norm(found.axes, axis=1) / scale)).max() < 1.5


def test_correlations_are_fitted_in_many_dimensions():
    covariance = 0.6 * np.eye(110) + 0.4
    precision = np.linalg.inv(covariance)
    found = climb_to_maximum(lambda y: -((y - 2) * (precision @ (y - 2))).sum(axis=0) / 2, np.zeros(110))
    assert found.centre == pytest.approx(2, abs=1e-6)
    assert found.axes @ found.axes.T == pytest.approx(covariance, abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=15, database=None)
@given(st.integers(2, 16), st.integers(-3, 3), st.integers(0, 1000))
def test_the_top_is_reached_along_slanted_kinks(dimension, decade, seed):
    rng = np.random.default_rng(seed)
    slopes = 10.0**decade * np.linalg.qr(rng.standard_normal((dimension, dimension)))[0]
    offsets = rng.uniform(-300, 300, (dimension, 1))
    found = climb_to_maximum(lambda y: -abs(slopes @ y - offsets).sum(axis=0), np.zeros(dimension))
    assert abs(slopes @ found.centre[:, None] - offsets).sum() < 1.5
