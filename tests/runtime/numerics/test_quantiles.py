from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.numerics.quantiles import beta_quantile, gamma_quantile, normal_quantile, student_quantile

TAILS = np.array([0.49, 0.3, 1e-2, 1e-5, 1e-12, 1e-16, 1e-40, 1e-120, 1e-200])
QUANTILES = [
    normal_quantile,
    partial(gamma_quantile, 2.5),
    partial(beta_quantile, 2, 0.7),
    partial(student_quantile, 3),
]


def uniforms(*shape):
    u = np.random.default_rng(0).random(shape)
    return u, 1 - u


def alone_and_from_a_table(quantile, u, v):
    return quantile(u, v), quantile(np.tile(u, 100), np.tile(v, 100))[: len(u)]


def assert_brackets(tail, x, p, tolerance):
    """The true quantile lies within a relative tolerance of x, by 40-digit arithmetic."""
    with mp.workdps(40):
        ends = [tail(mp.mpf(x) * (1 + side * mp.mpf(tolerance))) for side in (-1, 1)]
        assert min(ends) <= p <= max(ends), (x, p)


def test_normal_quantile_agrees_with_scipy_from_the_centre_to_the_least_float():
    p = np.append(uniforms(50_000)[0] / 2, np.geomspace(5e-324, 0.4, 50_000))
    np.testing.assert_allclose(normal_quantile(p, 1 - p), special.ndtri(p), rtol=1e-14, atol=3e-16)
    assert np.array_equal(normal_quantile(1 - p, p), -normal_quantile(p, 1 - p))


@pytest.mark.parametrize("shape", [0.6, 1, 7.5, 2000])
def test_gamma_quantile_keeps_its_digits_in_both_tails(shape):
    p = TAILS[:-1]
    for xs in alone_and_from_a_table(partial(gamma_quantile, shape), p, 1 - p):
        for x, each in zip(xs, p, strict=True):
            assert_brackets(lambda x: mp.gammainc(shape, 0, x, regularized=True), x, each, 3e-13)
    for xs in alone_and_from_a_table(partial(gamma_quantile, shape), 1 - p, p):
        for x, each in zip(xs, p, strict=True):
            assert_brackets(lambda x: mp.gammainc(shape, x, regularized=True), x, each, 3e-13)


@pytest.mark.parametrize(("a", "b"), [(3, 3), (2, 5), (0.8, 0.7), (30, 2), (1, 100)])
def test_beta_quantile_keeps_its_digits_in_both_tails(a, b):
    for xs in alone_and_from_a_table(partial(beta_quantile, a, b), TAILS, 1 - TAILS):
        for x, p in zip(xs, TAILS, strict=True):
            assert_brackets(lambda x: mp.betainc(a, b, 0, x, regularized=True), x, p, 3e-13)
    for xs in alone_and_from_a_table(partial(beta_quantile, a, b), 1 - TAILS, TAILS):
        for x, p in zip(xs, TAILS, strict=True):
            assert_brackets(lambda x: mp.betainc(b, a, 0, max(1 - x, 0), regularized=True), x, p, 3e-13)


@pytest.mark.parametrize("nu", [0.7, 1, 4, 6, 55.5])
def test_student_quantile_keeps_its_digits_from_the_centre_to_the_tails(nu):
    def tail(t):
        return mp.betainc(nu / 2, 0.5, 0, nu / (nu + t * t), regularized=True) / 2

    ps = np.append(0.5 - 2.0**-20, TAILS)
    for xs in alone_and_from_a_table(partial(student_quantile, nu), 1 - ps, ps):
        assert np.all(xs > 0)
        for x, p in zip(xs, ps, strict=True):
            assert_brackets(tail, x, p, 3e-13)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(-2, 4), st.floats(-2, 4))
def test_quantiles_rise_through_every_tail_at_any_shape(log_a, log_b):
    a, b = 10**log_a, 10**log_b
    logits = np.linspace(-280, 280, 1500)
    u, v = special.expit(logits), special.expit(-logits)
    for x in (gamma_quantile(a, u, v), beta_quantile(a, b, u, v), student_quantile(a, u, v)):
        assert np.all(x[1:] >= x[:-1])
    assert beta_quantile(a, b, u, v).max() <= 1


@pytest.mark.parametrize("quantile", QUANTILES)
def test_out_may_be_an_argument_or_strided(quantile):
    u, v = uniforms(3, 7000)
    u[0, 0], v[0, 0] = 1e-50, 1.0
    expected = quantile(u, v)
    strided, own_u, own_v = np.empty((3, 8000))[:, :7000], u.copy(), v.copy()
    for arguments in ((u, v, strided), (own_u, v, own_u), (u, own_v, own_v)):
        assert quantile(*arguments) is arguments[2]
        assert np.array_equal(arguments[2], expected)


@pytest.mark.parametrize(
    ("quantile", "ends"),
    list(zip(QUANTILES, [(-np.inf, np.inf), (0, np.inf), (0, 1), (-np.inf, np.inf)], strict=True)),
)
def test_scalars_ends_and_nan_pass_through(quantile, ends):
    assert isinstance(quantile(0.25, 0.75), float)
    assert quantile(np.empty(0), np.empty(0)).shape == (0,)
    u = np.array([0, 1, np.nan])
    for x in alone_and_from_a_table(quantile, u, 1 - u):
        np.testing.assert_array_equal(x, [*ends, np.nan])


@pytest.mark.parametrize("shape", [np.array([[0.5], [2.0], [9.0]]), np.linspace(0.5, 9, 200)])
def test_shapes_broadcast_by_row_and_by_point(shape):
    u, v = uniforms(3, 200)
    np.testing.assert_allclose(gamma_quantile(shape, u, v), special.gammaincinv(shape, u), rtol=1e-12)
    np.testing.assert_allclose(beta_quantile(2, shape, u, v), special.betaincinv(2, shape, u), rtol=1e-12)
    np.testing.assert_allclose(special.stdtr(shape, student_quantile(shape, u, v)), u, rtol=1e-11)


def test_threads_get_the_same_digits():
    u, v = uniforms(40_000)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda quantile: quantile(u, v), QUANTILES * 4))
    assert all(np.array_equal(x, quantile(u, v)) for x, quantile in zip(results, QUANTILES * 4, strict=True))


class Duck(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, value):
        self.value = value

    def through_quantile(self, function, *others):
        return Duck(function(self.value, *(getattr(other, "value", other) for other in others)))


def test_duck_arrays_are_handed_the_function():
    for quantile in QUANTILES:
        assert quantile(Duck(0.25), Duck(0.75)).value == quantile(0.25, 0.75)
    assert beta_quantile(Duck(2.0), 1, Duck(0.25), Duck(0.75)).value == pytest.approx(0.5)
