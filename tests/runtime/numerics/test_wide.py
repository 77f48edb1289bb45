from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.numerics.transcendental import airy_ai, airy_bi
from mcdsl.runtime.numerics.wide import Wide


@pytest.mark.parametrize(
    ("formula", "x", "exact"),
    [
        (lambda x: np.exp(x) / (np.exp(x) + 1), 1e5, 1),
        (lambda x: x**300 * np.exp(-x), 2000, mpmath.mpf(2000) ** 300 * mpmath.exp(-2000)),
        (lambda x: np.cosh(x) / np.exp(-x), -5000, 0.5),
        (lambda x: np.log(np.expm1(x)), 1e4, 1e4),
        (lambda x: np.exp(x * x) * special.erfc(x), 100, mpmath.exp(1e4) * mpmath.erfc(100)),
        (lambda x: special.gamma(x + 1) / special.gamma(x), 500, 500),
        (
            lambda x: special.iv(0, x) * special.kv(0, x),
            2000,
            mpmath.besseli(0, 2000) * mpmath.besselk(0, 2000),
        ),
        (lambda x: np.sin(x**3) / x**3, 1e-200, 1),
    ],
)
def test_what_overflows_in_floats_has_its_value(formula, x, exact):
    with np.errstate(all="ignore"):
        assert not np.isfinite(formula(np.array([float(x)]))).any()
        assert formula(Wide.of(np.array([x]))).floats()[0] == pytest.approx(float(exact), rel=1e-10)


def test_only_a_real_departure_from_a_domain_is_invalid():
    with np.errstate(all="ignore"):
        x = Wide.of(np.array([np.sqrt(2), 1.4143]))
        assert np.sqrt(2 - x * x).invalid.tolist() == [False, True]
        assert (np.log(1.41425 - x) < 0).invalid.tolist() == [False, True]
        assert np.where(x < 1.41425, np.log(1.41425 - x), 0.0).invalid.tolist() == [False, False]


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (airy_ai, mpmath.airyai),
        (airy_bi, mpmath.airybi),
        (lambda x: special.iv(1, x), lambda x: mpmath.besseli(1, x)),
        (lambda x: special.kv(1, x), lambda x: mpmath.besselk(1, x)),
        (np.sinh, mpmath.sinh),
    ],
)
@pytest.mark.parametrize("x", [40.0, 60.0, 650.0, 2e5, 2e8])
def test_each_asymptote_has_the_right_logarithm(function, exact, x):
    with np.errstate(all="ignore"):
        value = np.log(function(Wide.of(np.array([x])))).floats()[0]
    assert value == pytest.approx(float(mpmath.log(exact(x))), rel=1e-14)


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.floats(1e-12, 1e3), st.floats(1e-3, 1e12))
def test_the_noise_covers_the_true_round_off_of_a_cancellation(x, shift):
    def formula(x, shift):
        return ((x + shift) * (x + shift) - shift * shift) / x

    value = formula(Wide.of(np.array([x])), Wide.of(shift))
    assert abs(Fraction(value.floats()[0]) - formula(Fraction(x), Fraction(shift))) <= value.spread()[0]


def test_a_value_with_no_digit_left_is_not_sure():
    x = Wide.of(np.array([3e-16, 0.5]))
    difference = (1 + x) - 1
    assert difference.floats()[0] > 0
    assert difference.sure_floats().tolist() == [0, 0.5]


@pytest.mark.parametrize("count", [1, 2, 7])
def test_products_along_rows_pass_the_range_of_floats(count):
    rows = Wide.of(np.full((count, 1), 2.0**900))
    assert np.multiply.reduce(rows).log2_size().tolist() == [900 * count]
    assert np.multiply.accumulate(rows).log2_size()[:, 0].tolist() == [900 * (k + 1) for k in range(count)]


def test_a_decisive_condition_excuses_an_invalid_one():
    with np.errstate(all="ignore"):
        x = Wide.of(np.array([-1.0]))
        undefined = np.log(x) > 0
        assert not np.logical_and(x > 0, undefined).invalid[0]
        assert np.logical_or(x > 0, undefined).invalid[0]
