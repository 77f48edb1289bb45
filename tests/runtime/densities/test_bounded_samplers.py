import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, exp, pi, sin, sqrt
from scipy import integrate, special, stats

from mcdsl.runtime.core.failure import Failure, PointFailure
from mcdsl.runtime.densities.numeric_inverse import NumericInverse
from mcdsl.runtime.densities.rejection import Rejection
from mcdsl.runtime.numerics.intervals import Interval

total, product = np.add.reduce, np.multiply.reduce


def between(a, b, f):
    return lambda u, v: f(a + (b - a) * u[0]) * (b - a)


def half_line(f):
    return lambda u, v: f(u[0] / v[0]) / v[0] ** 2


def whole_line(f):
    return lambda u, v: f(1 / v[0] - 1 / u[0]) * (1 / u[0] ** 2 + 1 / v[0] ** 2)


def whole_space(f):
    return lambda u, v: f(1 / v - 1 / u) * product(1 / u**2 + 1 / v**2)


def pair(f):
    """The bound, and the value with inf / inf in far tails resolved to 0."""

    def value(u, v):
        with np.errstate(all="ignore"):
            return np.nan_to_num(f(u, v), posinf=np.inf)

    return f, value


def assert_unbiased(terms, truth, systematic_error=0.0):
    terms = terms / truth
    assert abs(terms.mean() - 1) <= 4 * np.hypot(terms.std() / sqrt(len(terms)), systematic_error) + 1e-13


# name: (density, its integral)
SMOOTH = {
    "constant": (lambda u, v: 2.0, 2),
    "periodic": (between(0, 2 * pi, lambda x: exp(sin(x))), 2 * pi * special.i0(1)),
    "kinks": (between(0, 10, lambda x: abs(sin(x))), 7 + cos(10)),
    "jump": (between(0, 1, lambda x: np.where(x < 0.3, 1.0, 3.0)), 2.4),
    "zero stretch": (between(-1, 2, lambda x: np.maximum(x, 0)), 2),
    "tiny": (between(0, 1, lambda x: 1e-200 * x), 5e-201),
    "0/0 at an end": (half_line(lambda x: x**3 / (exp(x) - 1)), pi**4 / 15),
    "level 0/0": (half_line(lambda x: x / (exp(x) - 1)), pi**2 / 6),
    "singular at 0": (between(0, 1, lambda x: x**-0.9), 10),
    "singular at 1": (lambda u, v: v[0] ** -0.9, 10),
    "singular by cancelling": (between(0, 1, lambda x: 1 / sqrt(1 - x)), 2),
    "singular inside": (between(0, 1, lambda x: abs(x - 0.3) ** -0.5), 2 * (sqrt(0.3) + sqrt(0.7))),
    "spike": (between(0, 1, lambda x: 1 + 1e3 * exp(-1e8 * (x - 0.618) ** 2)), 1 + 0.1 * sqrt(pi)),
    "needle": (between(0, 1, lambda x: 1 + 1e9 * exp(-1e18 * (x - 0.618) ** 2)), 1 + sqrt(pi)),
    "distant peak": (whole_line(lambda x: exp(-((x - 500) ** 2) / 2)), sqrt(2 * pi)),
    "second peak": (whole_line(lambda x: exp(-(x**2)) + exp(-((x + 1e6) ** 2))), 2 * sqrt(pi)),
    "minute scale": (half_line(lambda x: exp(-1e20 * x)), 1e-20),
    "vast scale": (half_line(lambda x: exp(-x / 1e30)), 1e30),
    "overflowing tail": (whole_line(lambda x: exp(x) / (exp(x) + 1) ** 2), 1),
    "heavy tail": (whole_line(lambda x: 1 / (1 + x * x)), pi),
}
LINES = SMOOTH | {
    "endless waves": (whole_line(lambda x: (sin(x) / x) ** 2), pi),
    "cancelling": (between(-900, 900, lambda x: ((sin(x) - x * cos(x)) / x**3) ** 2), 2 * pi / 15),
    "complex": (between(0, 2 * pi, lambda x: abs(1 + exp(1j * x)) ** 2), 4 * pi),
}
# name: (density, dimension, its integral)
JOINT = {
    "disc": (lambda u, v: 1.0 * (total(u * u) < 1), 2, pi / 4),
    "singular faces": (lambda u, v: 1 / sqrt(u[0] * v[1]), 2, 4),
    "singular diagonal": (lambda u, v: abs(u[0] - u[1]) ** -0.3, 2, 2 / (0.7 * 1.7)),
    "tilted": (whole_space(lambda x: exp(1.8 * x[0] * x[1] - total(x * x))), 2, pi / sqrt(0.19)),
    "heavy tails": (whole_space(lambda x: (1 + total(x * x)) ** -2), 2, pi),
    "needle": (lambda u, v: 1 + 1e18 * exp(-1e6 * total((u - 0.3) ** 2)), 6, 1 + pi**3),
    "many axes": (lambda u, v: 1 + total(u), 20, 11),
}
UNFIT = {
    "negative": between(0, 3, cos),
    "narrow dip": between(0, 1, lambda x: 1 - 1.001 * exp(-1e12 * (x - 0.3) ** 2)),
    "zero": between(0, 1, lambda x: 0 * x),
    "underflows": half_line(lambda x: exp(-1000 - x)),
    "overflows": between(0, 1000, exp),
    "pole at 0": between(0, 1, lambda x: 1 / x),
    "strong pole": between(0, 1, lambda x: x**-3),
    "pole at 1": between(0, 1, lambda x: 1 / (1 - x)),
    "pole inside": between(0, 1, lambda x: 1 / abs(x - 0.3)),
    "beyond floating point": between(0, 1, lambda x: x**-0.99),
    "no decay": half_line(lambda x: 1.0),
}


@pytest.mark.parametrize("name", LINES)
def test_rejection_recovers_the_integral_of_its_density(name):
    density, truth = LINES[name]
    bound, value = pair(density)
    sampler = Rejection(bound, value, 1)
    u, v, factor = sampler.draw(np.random.default_rng(1), 20_000)
    assert_unbiased(value(u, v) * factor, truth, sampler.systematic_error)
    assert sampler.acceptance > 0.9
    assert np.allclose(u + v, 1, rtol=0, atol=1e-15)
    if name in SMOOTH:
        assert 0 < sampler.systematic_error < 1e-6


@pytest.mark.parametrize("name", JOINT)
def test_joint_rejection_recovers_the_integral_of_its_density(name):
    density, dimension, truth = JOINT[name]
    bound, value = pair(density)
    u, v, factor = Rejection(bound, value, dimension).draw(np.random.default_rng(2), 20_000)
    assert u.shape == v.shape == (dimension, 20_000)
    assert_unbiased(value(u, v) * factor, truth)
    assert (value(u, v) * factor).std() < 0.4 * truth


@pytest.mark.parametrize("name", LINES)
def test_numeric_inverse_follows_its_density(name):
    density, truth = LINES[name]
    bound, value = pair(density)
    inverse, t = NumericInverse(bound, value), np.random.default_rng(3).random(20_000)
    u, v, jacobian = inverse.apply(t, 1 - t)
    terms = value(u[None], v[None]) * jacobian
    assert_unbiased(terms, truth, inverse.systematic_error + 1e-9)
    if name in SMOOTH:
        assert (terms / truth).std() < 5e-6


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(st.floats(-0.7, 3), st.floats(0, 30), st.floats(0.05, 0.95), st.floats(1, 3), st.floats(0, 50))
def test_generated_densities_pass_kolmogorov_smirnov(power, pace, centre, sharpness, height):
    def f(x):
        return x**power * (1.1 + sin(pace * x)) + height * exp(-(((x - centre) * 10**sharpness) ** 2))

    # With x = s^4 the density is bounded, and this grid has five points to the narrowest spike's width.
    s = np.linspace(1e-12, 1, 20_001)
    grid = s**4
    running = integrate.cumulative_trapezoid(f(grid) * s**3, s, initial=0)
    density, rng = between(0, 1, f), np.random.default_rng(4)
    t = rng.random(5000)
    rejected = Rejection(density, density, 1).draw(rng, 5000)[0][0]
    for points in (rejected, NumericInverse(density, density).apply(t, 1 - t)[0]):
        assert stats.kstest(points, lambda x: np.interp(x, grid, running / running[-1])).pvalue > 1e-4


def test_joint_draws_have_the_right_marginal_and_conditional():
    def density(u, v):
        return u[0] + 3 * u[1] ** 2

    x, y = Rejection(density, density, 2).draw(np.random.default_rng(5), 40_000)[0]
    assert stats.kstest((x * x / 2 + x) / 1.5, "uniform").pvalue > 1e-4
    assert stats.kstest((x * y + y**3) / (x + 1), "uniform").pvalue > 1e-4


def test_a_sampled_normaliser_adds_little_noise():
    def density(u, v):
        return exp(-16 * (u[0] * u[1]) ** 2 - sin(4 * u[0] * u[1]))

    sampler = Rejection(density, density, 2)
    u, v, factor = sampler.draw(np.random.default_rng(6), 50_000)
    normalisers = density(u, v) * factor
    assert_unbiased(8 * total(u) * normalisers, 2.03190794976389)
    assert (total(u) * normalisers).std() < 1.02 * total(u).std() * normalisers.mean()
    assert sampler.systematic_error == 0
    u, v, factor = sampler.draw(np.random.default_rng(6), 100, normalise=False)
    assert np.ptp(density(u, v) * factor) < 1e-12


@pytest.mark.parametrize("height", [0.1, -0.5])
def test_quadrature_finds_a_feature_too_slight_to_affect_the_envelope(height):
    density = between(0, 1, lambda x: 1 + x + height * exp(-1e12 * (x - 0.618) ** 2))
    u, v, factor = Rejection(density, density, 1).draw(np.random.default_rng(7), 1)
    assert (density(u, v) * factor)[0] == pytest.approx(1.5 + height * 1e-6 * sqrt(pi), abs=1e-9)


def test_draws_depend_only_on_their_generator():
    sampler = Rejection(*pair(JOINT["disc"][0]), 2)

    def draw(seed):
        return np.vstack(sampler.draw(np.random.default_rng(seed), 30_000))

    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(list(pool.map(draw, range(4))), [draw(seed) for seed in range(4)])
    assert sampler.draw(np.random.default_rng(0), 0)[0].shape == (2, 0)


@pytest.mark.parametrize("name", UNFIT)
@pytest.mark.parametrize("build", [lambda *functions: Rejection(*functions, 1), NumericInverse])
def test_an_unfit_density_is_refused(name, build):
    with pytest.raises(Failure) as caught:
        build(*pair(UNFIT[name]))
    assert caught.value.code == "bad-weight"


def test_a_negative_weight_names_its_point_across_processes():
    with pytest.raises(PointFailure) as caught:
        Rejection(*pair(UNFIT["narrow dip"]), 1)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert (failure.u[0], failure.v[0]) == pytest.approx((0.3, 0.7), abs=1e-6)


def test_a_weight_negative_only_by_round_off_is_accepted():
    density = between(0, 1, lambda x: x * x - 0.6 * x + 0.09)
    u, v, factor = Rejection(density, density, 1).draw(np.random.default_rng(8), 1000)
    assert (density(u, v) * factor).mean() == pytest.approx((0.7**3 + 0.3**3) / 3)


def test_a_failure_of_the_value_gets_through_unless_rounding_caused_it():
    def strict(f):
        def value(u, v):
            if np.isnan(f(u, v)).any():
                raise Failure("not-a-number", "")
            return f(u, v)

        return f, value

    with pytest.raises(Failure, match="not-a-number"):
        Rejection(*strict(between(0, 1, lambda x: sqrt(x - 0.01))), 1)
    assert Rejection(*strict(between(0, 1, lambda x: sin(1 - x) / (1 - x) ** 1.5)), 1).acceptance > 0.9


def test_hopeless_rejection_fails_at_once():
    with pytest.raises(Failure, match="low-acceptance"):
        Rejection(*pair(lambda u, v: 1 + 1e9 * exp(-1e18 * (u[0] - u[1] - 0.01) ** 2)), 2)


def test_a_given_envelope_sets_the_acceptance():
    density, envelope = half_line(lambda x: exp(-x * x / 2)), half_line(lambda x: exp(0.5 - x))
    sampler = Rejection(*pair(density), 1, pair(envelope))
    u, v, factor = sampler.draw(np.random.default_rng(9), 10_000)
    assert sampler.acceptance == pytest.approx(sqrt(pi / 2 / np.e), rel=0.05)
    assert stats.kstest(u[0] / v[0], "halfnorm").pvalue > 1e-4
    assert_unbiased(density(u, v) * factor, sqrt(pi / 2), sampler.systematic_error)
    assert Rejection(*pair(density), 1, pair(density)).acceptance > 0.9


@pytest.mark.parametrize(
    "envelope", [lambda x: 0.9, lambda x: 1.0 * (x < 0.5), lambda x: 1 - exp(-1e14 * (x - 0.3) ** 2)]
)
def test_a_given_envelope_that_dips_is_refused(envelope):
    with pytest.raises(PointFailure, match="bad-envelope"):
        Rejection(*pair(between(0, 1, cos)), 1, pair(between(0, 1, envelope)))


def test_a_false_bound_is_noticed_while_drawing():
    def value(u, v):
        return 1 + 5.0 * (abs(u[0] - 0.3001) < 2e-5)

    with pytest.raises(PointFailure, match="bad-envelope"):
        Rejection(lambda u, v: Interval(1.0, 1.0), value, 1).draw(np.random.default_rng(10), 10**6)


@pytest.mark.parametrize("name", ["periodic", "zero stretch", "needle", "distant peak", "singular at 0"])
def test_numeric_inverse_rises_over_the_whole_interval_with_its_own_jacobian(name):
    inverse = NumericInverse(*pair(SMOOTH[name][0]))
    t = np.arange(2**16 + 1) / 2**16
    u, v, jacobian = inverse.apply(t, 1 - t)
    assert (u[0], v[-1]) == (0, 0)
    assert (np.diff(u) > 0).all() and (jacobian > 0).all() and np.isfinite(jacobian).all()
    t = np.random.default_rng(13).uniform(0.01, 0.99, 100)
    before, after = (inverse.apply(t + step, 1 - t - step)[0] for step in (-1e-5, 1e-5))
    assert after - before == pytest.approx(2e-5 * inverse.apply(t, 1 - t)[2], rel=1e-5, abs=1e-15)


def test_numeric_inverse_keeps_its_digits_at_both_ends():
    inverse = NumericInverse(*pair(lambda u, v: 1 / sqrt(u[0] * v[0])))
    t = 10.0 ** np.arange(-8, -1)
    assert inverse.apply(t, 1 - t)[0] == pytest.approx(sin(pi * t / 2) ** 2, rel=0.02, abs=0)
    assert inverse.apply(1 - t, t)[1] == pytest.approx(sin(pi * t / 2) ** 2, rel=0.02, abs=0)
    near = inverse.apply(np.ones(2), np.array([1e-30, 2e-30]))[1]
    assert near[1] / near[0] == pytest.approx(2)
