import math

import numpy as np
import pytest

from mcdsl.runtime.analysis.laplace import LocalMaximum
from mcdsl.runtime.analysis.moment_matching import match_moments

STANDARD = LocalMaximum(np.zeros(1), np.eye(1), 0.0)


def mass_of(mode):
    return math.exp(mode.log_mass) * (2 * math.pi) ** (len(mode.centre) / 2)


def test_an_exact_fit_is_kept_and_given_its_cholesky_factor_and_mass():
    factor = np.array([[2.0, 0.0], [1.0, 0.5]])
    rotation = np.array([[0.6, 0.8], [-0.8, 0.6]])
    maximum = LocalMaximum(np.zeros(2), factor @ rotation, 3.0)
    mode = match_moments(lambda y: 3 - (np.linalg.solve(factor, y) ** 2).sum(axis=0) / 2, maximum, np.inf)
    assert mode.is_gaussian
    assert mode.axes == pytest.approx(factor)
    assert mass_of(mode) == pytest.approx(2 * math.pi * math.exp(3))


def test_a_normal_core_with_heavy_tails_is_not_called_gaussian():
    mode = match_moments(lambda y: np.maximum(-(y[0] ** 2) / 2, -15 - abs(y[0]) / 2), STANDARD, np.inf)
    assert not mode.is_gaussian


def test_a_skewed_mode_moves_to_its_mean():
    """exp(y - e^y) has its maximum at 0, a mass of 1, a mean of -0.577 and a deviation of pi / sqrt(6)."""
    mode = match_moments(lambda y: y[0] - np.exp(y[0]), STANDARD, np.inf)
    assert mode.centre[0] == pytest.approx(-np.euler_gamma, abs=0.15)
    assert mode.axes[0, 0] == pytest.approx(math.pi / 6**0.5, rel=0.15)
    assert mass_of(mode) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("cut", [0, 2, 6])
def test_a_cut_moves_the_mode_into_the_tail_that_is_left(cut):
    mode = match_moments(lambda y: np.where(y[0] > cut, -(y[0] ** 2) / 2, -np.inf), STANDARD, np.inf)
    mass = math.sqrt(math.pi / 2) * math.erfc(cut / 2**0.5)
    mean = math.exp(-(cut**2) / 2) / mass
    deviation = math.sqrt(1 + cut * mean - mean**2)
    assert abs(mode.centre[0] - mean) < deviation / 4
    assert mode.axes[0, 0] == pytest.approx(deviation, rel=0.25)
    assert mass_of(mode) == pytest.approx(mass, rel=0.15)


def test_a_neighbour_beyond_the_reach_does_not_pull():
    def log_f(y):
        return np.logaddexp(-(y[0] ** 2) / 2, -((y[0] - 6) ** 2) / 2)

    assert abs(match_moments(log_f, STANDARD, 3.0).centre[0]) < 0.15


def test_no_mass_gives_no_mode():
    assert match_moments(lambda y: np.full(y.shape[1], -np.inf), STANDARD, np.inf) is None
