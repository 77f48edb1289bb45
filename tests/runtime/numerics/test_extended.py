"""Extended numbers and intervals, against mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.numerics.extended import Extended, WatchedFloats
from mcdsl.runtime.numerics.extended_intervals import ExtendedInterval
from mcdsl.runtime.numerics.intervals import Interval

ROWS = np.linspace(0.1, 0.9, 1501)[:, None]
FORMULAS = {
    "exponential": (lambda x: np.exp(-4000 * x), lambda x: mpmath.exp(-4000 * x)),
    "odd power": (lambda x: (x - 2) ** 3001, lambda x: (x - 2) ** 3001),
    "real power": (lambda x: x**2500.5, lambda x: x**2500.5),
    "product": (
        lambda x: np.multiply.reduce(-ROWS * x),
        lambda x: mpmath.fprod(-row * x for row in ROWS.ravel().tolist()),
    ),
    "difference": (
        lambda x: np.exp(3000 * x) - 3 * np.exp(3001 * x) - 1,
        lambda x: mpmath.exp(3000 * x) - 3 * mpmath.exp(3001 * x) - 1,
    ),
    "quotient": (lambda x: np.exp(-900 - x) / x**2000, lambda x: mpmath.exp(-900 - x) / x**2000),
    "logarithm of a sum": (
        lambda x: np.log(np.add.reduce(np.exp(-9000 - ROWS[:5] * x))),
        lambda x: mpmath.log(mpmath.fsum(mpmath.exp(-9000 - row * x) for row in ROWS[:5, 0].tolist())),
    ),
    "choice": (
        lambda x: np.where(x < 0.5, np.exp(-2000 - x), 0.0) * x,
        lambda x: mpmath.exp(-2000 - x) * x * (x < 0.5),
    ),
}
POINTS = st.lists(st.floats(0.05, 0.95), min_size=1, max_size=3)


def exactly(mantissa, exponent):
    return mpmath.ldexp(float(mantissa), int(exponent))


@pytest.mark.parametrize("name", FORMULAS)
@settings(derandomize=True, max_examples=5, deadline=None)
@given(POINTS)
def test_a_value_beyond_floats_is_right_and_is_enclosed(name, points):
    formula, truth = FORMULAS[name]
    x = np.array(points)
    mantissas, exponents = np.broadcast_arrays(*formula(Extended(x)).split())
    enclosure = formula(ExtendedInterval(Interval(x - 1e-9, x + 1e-9)))
    for k, point in enumerate(points):
        with mpmath.workdps(30):
            expected = truth(mpmath.mpf(point))
        assert abs(exactly(mantissas[k], exponents[k]) - expected) <= 1e-11 * abs(expected)
        low, high = (
            exactly(end[k], enclosure.exponent[k])
            for end in (enclosure.interval.low, enclosure.interval.high)
        )
        assert low <= expected <= high
        assert point == 0.5 or max(abs(low), abs(high)) <= 1.01 * abs(expected)


def test_what_floats_hold_keeps_their_digits():
    x = np.linspace(0.1, 3, 50)

    def formula(x):
        return np.exp(-x * x) * np.sin(x) ** 3.5 / (1 + x)

    found = formula(Extended(x))
    assert found.exponent is None and np.array_equal(found.mantissa, formula(x))


def test_a_special_function_is_mended_where_it_underflows():
    found = special.erfc(Extended(np.array([1.0, 50.0])))
    assert found.floats()[0] == special.erfc(1.0)
    assert found.log2_size()[1] == pytest.approx(float(mpmath.log(mpmath.erfc(50), 2)), abs=1e-10)


def test_zeros_infinities_and_nan_pass_as_in_floats():
    far = np.exp(Extended(np.array([-np.inf, np.inf, np.nan, -2000.0])))
    assert np.array_equal((far * far).floats(), [0, np.inf, np.nan, 0], equal_nan=True)
    powers = Extended(np.array([0.0, -0.5, 0.5])) ** 2000.5
    assert np.array_equal(np.sign(powers.mantissa), [0, np.nan, 1], equal_nan=True)


def test_watched_floats_tell_when_their_range_is_left():
    assert np.exp(WatchedFloats(-700.0)).floats() == np.exp(-700.0)
    with pytest.raises(FloatingPointError):
        np.exp(WatchedFloats(-800.0) * 1.0)
