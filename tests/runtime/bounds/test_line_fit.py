import numpy as np
import pytest
from numpy import exp, pi, sin, sqrt

from mcdsl.runtime.bounds.boxes import graded_line
from mcdsl.runtime.bounds.enclosures import enclose_sizes
from mcdsl.runtime.bounds.line_fit import LINE_FIT_BUDGET, fit_lines


def fitted(f, tolerance):
    boxes = graded_line()
    return fit_lines(f, f, boxes, enclose_sizes(f, boxes).high, tolerance)


def test_a_line_is_fitted_exactly():
    fit = fitted(lambda u, v: 1 + 2 * u[0], 1e-15)
    assert np.allclose(fit.start * fit.mean, 1 + 2 * fit.boxes.u[0], rtol=1e-12)
    assert np.allclose((2 - fit.start) * fit.mean, 3 - 2 * fit.boxes.v[0], rtol=1e-12)


@pytest.mark.parametrize("tolerance", [1e-10, 1e-15])
def test_each_piece_meets_the_tolerance(tolerance):
    fit = fitted(lambda u, v: exp(10 * u[0]), tolerance)
    width = fit.boxes.width[0]
    share = fit.mean * width / (np.expm1(10) / 10)
    error_at_centre = fit.mean / exp(10 * (fit.boxes.u[0] + width / 2)) - 1
    assert width.sum() == pytest.approx(1)
    assert (share * error_at_centre**2).max() < 1.1 * tolerance


@pytest.mark.parametrize("height", [0.5, -0.5])
def test_a_feature_between_the_probes_is_followed(height):
    fit = fitted(lambda u, v: 1 + height * exp(-1e12 * (u[0] - 0.618) ** 2), 1e-15)
    assert (fit.mean * fit.boxes.width[0]).sum() - 1 == pytest.approx(height * 1e-6 * sqrt(pi), rel=1e-3)


def test_a_density_that_never_settles_stays_within_the_budget_and_positive():
    fit = fitted(lambda u, v: 1 + sin(1e9 * u[0]), 1e-15)
    assert fit.boxes.size <= LINE_FIT_BUDGET + graded_line().size
    assert fit.boxes.width.sum() == pytest.approx(1)
    assert ((fit.start > 0) & (fit.start < 2)).all()
