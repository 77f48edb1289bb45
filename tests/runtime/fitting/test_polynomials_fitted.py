import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.fitting.panels import fitted_panels
from mcdsl.runtime.fitting.residual_density import ResidualDensity, knots_following
from mcdsl.runtime.fitting.tensor_train import fitted_train


class Counted:
    def __init__(self, function):
        self.function, self.points = function, 0

    def __call__(self, u):
        self.points += u.shape[1]
        return self.function(u)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.2, 3), min_size=2, max_size=8))
def test_a_plane_wave_is_fitted_to_round_off_within_the_budget(slopes):
    a = np.array(slopes)
    wave = Counted(lambda u: np.cos(1 + a @ u))
    train, spent = fitted_train(wave, len(a), 4000)
    assert spent == wave.points <= 4000
    assert train.mean == pytest.approx(np.cos(1 + a.sum() / 2) * np.sinc(a / 2 / np.pi).prod(), abs=1e-13)


def test_variables_that_are_not_neighbours_show_their_coupling():
    def function(u):
        return (1 + u[1]) / (1 + u[0] * u[2])

    train, _ = fitted_train(function, 3, 6000)
    u = np.random.default_rng(0).random((3, 700))
    assert train(u) == pytest.approx(function(u), abs=1e-11)
    assert train.mean == pytest.approx(np.pi**2 / 8, abs=1e-13)


def test_a_function_that_is_zero_has_no_train():
    assert fitted_train(lambda u: 0 * u[0], 3, 2000)[0] is None


def test_panels_close_in_on_a_narrow_peak():
    peak = Counted(lambda u: 1e-4 / (1e-8 + (u[0] - 0.3) ** 2))
    panels, spent = fitted_panels(peak, 3000)
    assert spent == peak.points <= 3000
    assert panels.mean == pytest.approx(np.arctan(3000) + np.arctan(7000), rel=1e-12)


def test_the_weights_of_a_density_undo_it():
    knots = knots_following(np.array([0, 0.1, 0.101, 1]), np.array([0, 5.0, 1.0]))
    u, weights = ResidualDensity(knots[None]).placed((np.arange(2**14)[None] + 0.5) / 2**14)
    assert np.mean((u > 0.1) & (u < 0.101)) > 0.5
    assert np.mean(weights * u) == pytest.approx(0.5, rel=1e-12)
