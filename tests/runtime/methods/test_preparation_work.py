"""Preparation that could not change the answer is left out, and what is kept changes no digit."""

from math import pi

import numpy as np
import pytest
from scipy import special

import mcdsl
from mcdsl.runtime.analysis import chart_surveys
from mcdsl.runtime.methods import fit_checks, polynomial_fits

FITTED = "a fitted polynomial as control variate"
SMOOTH = "param a = 1\nintegrate exp(-a * x * y)\nover x, y in [0, 1]"


def smooth_integral(a):
    return (np.euler_gamma + np.log(a) + special.exp1(a)) / a


@pytest.fixture
def fit_budgets(monkeypatch):
    budgets = []

    def counted(function, dimension, budget, fit=polynomial_fits.fitted_train):
        budgets.append(budget)
        return fit(function, dimension, budget)

    monkeypatch.setattr(polynomial_fits, "fitted_train", counted)
    return budgets


def test_a_tolerance_that_is_soon_met_waits_for_no_fit_at_a_singularity(fit_budgets):
    text = "integrate exp(-2 * norm(a) - 2 * norm(b)) / norm(a - b)\nover a[1..3], b[1..3] in (-inf, inf)"
    result = mcdsl.compile(text).run(tolerance=2e-4, seed=1, backend="numpy")
    assert not fit_budgets
    assert abs(result.value - 5 * pi**2 / 8) < 4 * result.error < 8e-4 * result.value


def test_one_small_fit_is_still_taken_if_it_meets_the_tolerance():
    result = mcdsl.compile(SMOOTH).run(tolerance=1e-8, seed=1)
    assert FITTED in result.strategy
    assert abs(result.value - smooth_integral(1)) < 4 * result.error < 4e-8


def test_a_first_fit_that_leaves_only_round_off_is_the_last(fit_budgets):
    result = mcdsl.compile(SMOOTH).run(2**13, seed=1)
    assert FITTED in result.strategy
    assert len(fit_budgets) == 1
    assert abs(result.value - smooth_integral(1)) < 4 * result.error < 1e-14


def test_points_kept_from_other_values_change_no_digit():
    fit_checks._scanned_block.cache_clear()
    fresh = mcdsl.compile(SMOOTH).run(2**13, seed=1, params={"a": 3})
    used = mcdsl.compile(SMOOTH)
    used.run(2**13, seed=1, params={"a": 2})
    again = used.run(2**13, seed=1, params={"a": 3})
    assert fit_checks._scanned_block.cache_info().hits
    assert (again.value, again.error) == (fresh.value, fresh.error)


def test_a_denominator_without_zeros_is_searched_behind_no_map(monkeypatch):
    monkeypatch.setattr(chart_surveys, "pole_rays", lambda *_: pytest.fail("it was searched"))
    text = "integrate exp(-x^2) / (1 + x^2)\nover x in [-inf, inf]"
    result = mcdsl.compile(text).run(2**17, seed=1, backend="numpy")
    assert abs(result.value - pi * special.erfcx(1)) < 4 * result.error
