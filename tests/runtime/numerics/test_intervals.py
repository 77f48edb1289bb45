import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.numerics import orthogonal, quantiles, transcendental
from mcdsl.runtime.numerics import special as helpers
from mcdsl.runtime.numerics.intervals import Interval

quick = settings(derandomize=True, max_examples=30, deadline=None, database=None)
seeds = st.integers(0, 2**32)

UNARY = [
    *(np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.cbrt, np.sin, np.cos, np.tan, np.arcsin, np.arccos),
    *(np.arctan, np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh, np.absolute, np.sign),
    *(np.floor, np.ceil, np.square, np.reciprocal, np.negative, np.conjugate, np.logical_not),
    *(special.erf, special.erfc, special.erfinv, special.erfcinv, special.gamma, special.loggamma),
    *(special.psi, special.ellipk, special.ellipe),
    *(lambda x, p=p: x**p for p in (2, 3, 4, 0, -1, -2, -3, 0.5, -0.5, 2.5)),
    lambda x: 2.0**x,
    lambda x: x % 0.7,
]
BINARY = [
    *(np.add, np.subtract, np.multiply, np.divide, np.power, np.remainder, np.minimum, np.maximum),
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
    *(np.arctan2, np.logical_and, np.logical_or),
]
SPECIAL = {
    "besselj": lambda x: special.jv(2.0, x),
    "besselj of order": lambda x: special.jv(abs(x), 3.0),
    "bessely": lambda x: transcendental.bessel_y(1.5, x),
    "besseli": lambda x: special.iv(1.0, x),
    "besselk": lambda x: special.kv(0.5, x),
    "beta": lambda x: transcendental.euler_beta(abs(x), x * x + 1),
    "airyai": transcendental.airy_ai,
    "airybi": transcendental.airy_bi,
    "zeta": lambda x: transcendental.riemann_zeta(x / 4),
    "hermite": lambda x: orthogonal.hermite_h(5.0, x),
    "legendre": lambda x: orthogonal.legendre_p(7.0, x / 20),
    "laguerre": lambda x: orthogonal.associated_laguerre(4.0, 1.0, x),
    "assoc_legendre": lambda x: orthogonal.associated_legendre(3.0, 1.0, x / 20),
    "ellipf": lambda x: transcendental.elliptic_f(x, 0.5),
}


def awkward_interval(rng, count=200):
    """Intervals of every scale and sign, and points in them that include their ends."""
    ends = rng.normal(size=(2, count)) * 10.0 ** rng.choice([-300, -20, -1, 0, 0, 0, 1, 3, 200], count)
    ends[1] = np.where(rng.random(count) < 0.4, ends[0] * (1 + 10 ** rng.uniform(-16, 0, count)), ends[1])
    landmarks = rng.choice([0.0, 1.0, -1.0, 2.0, -3.0, np.pi / 2, np.pi], (2, count))
    low, high = np.sort(np.where(rng.random((2, count)) < 0.25, landmarks, ends), 0)
    t = np.concatenate([[[0.0] * count, [1.0] * count], rng.random((14, count))])
    points = rng.permuted(np.clip(low * (1 - t) + high * t, low, high), axis=0)
    unbounded = rng.random((2, count)) < 0.05
    return Interval(np.where(unbounded[0], -np.inf, low), np.where(unbounded[1], np.inf, high)), points


def assert_encloses(interval, values, what=None):
    assert (interval.low <= interval.high).all(), what
    outside = np.isfinite(values) & ((values < interval.low) | (values > interval.high))
    assert not outside.any(), (what, values[outside])


def ends(interval):
    return interval.low.item(), interval.high.item()


@quick
@given(seeds)
def test_each_function_encloses_its_values(seed):
    rng = np.random.default_rng(seed)
    (a, x), (b, y) = awkward_interval(rng), awkward_interval(rng)
    with np.errstate(all="ignore"):
        for function in UNARY:
            assert_encloses(function(a), function(x), function)
        for function in BINARY:
            assert_encloses(function(a, b), function(x, y), function)
        assert_encloses(np.where(a < b, a, b * b), np.where(x < y, x, y * y))


@quick
@given(seeds)
def test_composed_formulas_enclose_their_values(seed):
    rng = np.random.default_rng(seed)
    nodes = [awkward_interval(rng), awkward_interval(rng)]
    with np.errstate(all="ignore"):
        for _ in range(25):
            table, arity = (UNARY, 1) if rng.random() < 0.5 else (BINARY, 2)
            function = table[rng.integers(len(table))]
            intervals, values = zip(*(nodes[k] for k in rng.integers(len(nodes), size=arity)), strict=True)
            result = np.where(np.isfinite(values).all(0), function(*values), np.nan)
            nodes.append((function(*intervals), result))
            assert_encloses(*nodes[-1], function)


@pytest.mark.parametrize("name", SPECIAL)
def test_special_functions_enclose_their_values_and_tighten(name):
    rng = np.random.default_rng(1)
    function, low = SPECIAL[name], rng.uniform(-20, 20, 300)
    width = 10 ** rng.uniform(-6, 1.5, 300)
    with np.errstate(all="ignore"):
        assert_encloses(function(Interval(low, low + width)), function(low + width * rng.random((40, 300))))
    narrow = function(Interval([1.3], [1.3 + 1e-6]))
    assert narrow.high - narrow.low < 1e-4 * abs(narrow.high)


@quick
@given(seeds)
def test_vector_operations_enclose_their_values(seed):
    rng = np.random.default_rng(seed)
    rows = [awkward_interval(rng, 50) for _ in range(5)]
    vector = helpers.join_rows(*(interval for interval, _ in rows), 2.0, np.array([[3.0], [-1.0]]))
    values = helpers.join_rows(*(points[0] for _, points in rows), 2.0, np.array([[3.0], [-1.0]]))
    matrix = rng.normal(size=(3, 8)) * (rng.random((3, 8)) < 0.6)
    operations = [
        *(ufunc.reduce for ufunc in (np.add, np.multiply, np.minimum, np.maximum)),
        helpers.running_sum,
        helpers.running_product,
        lambda x: helpers.matrix_times(matrix, x),
        lambda x: x[np.array([4, 0])] * x[1:3] + x[3],
        lambda x: x ** np.arange(-3.0, 5.0)[:, None],
    ]
    with np.errstate(all="ignore"):
        for operation in operations:
            assert operation(vector).shape == operation(values).shape
            assert_encloses(operation(vector), operation(values), operation)


def test_quantiles_enclose_their_values_with_a_varying_shape_too():
    low = np.array([0.0, 0.2, 0.9])
    u, v, shape = Interval(low, low + 0.1), Interval(0.9 - low, 1 - low), Interval([2.0] * 3, [3.0] * 3)
    inside = low + np.linspace(0.001, 0.099, 9)[:, None]
    assert_encloses(quantiles.normal_quantile(u, v), special.ndtri(inside))
    assert ends(quantiles.normal_quantile(u, v)[1]) == pytest.approx(special.ndtri([0.2, 0.3]))
    assert_encloses(quantiles.student_quantile(shape, u, v), special.stdtrit(2.5, inside))
    assert_encloses(quantiles.beta_quantile(2.0, shape, u, v), special.betaincinv(2.0, 2.5, inside))


def test_ends_are_rounded_outward():
    assert (Interval(1.0, 1.0) + 1e-30).high > 1
    assert (Interval(1.0, 1.0) - 1e-30).low < 1


@pytest.mark.parametrize("function", [np.exp, lambda x: x**-200, lambda x: (1e-200 / x) * (1e-200 / x)])
def test_underflow_is_not_taken_for_zero(function):
    assert 0 < function(Interval(-2000.0, -1000.0)).high < 1e-300


def test_zero_times_anything_is_zero_and_signs_are_kept():
    everything, small, large = Interval(-np.inf, np.inf), Interval(0.0, 1.0), Interval(1.0, np.inf)
    assert ends(Interval(0.0, 0.0) * everything) == (0, 0)
    assert ends(small * large) == ends(small / small) == (0, np.inf)
    assert ends(-small * large) == (-np.inf, 0)
    assert (np.exp(small) - 1).low == (1 - np.cos(everything)).low == (everything * everything).low == 0


def test_a_limited_domain_encloses_the_part_inside_it():
    x = Interval(-1.0, 4.0)
    assert ends(np.sqrt(x)) == pytest.approx((0, 2))
    assert ends(x**1.5) == pytest.approx((0, 8))
    assert ends(np.log(x)) == pytest.approx((-np.inf, np.log(4)))
    assert ends(np.sqrt(Interval(-2.0, -1.0))) == (-np.inf, np.inf)


def test_conditions_have_three_values():
    x = Interval([0.0, 0.0, 2.0], [0.5, 2.0, 3.0])
    assert ((x < 1).low.tolist(), (x < 1).high.tolist()) == ([1, 0, 0], [1, 1, 0])
    chosen = np.where((x < 1) & ~(x > 9), 5.0, 7.0)
    assert (chosen.low.tolist(), chosen.high.tolist()) == ([5, 5, 7], [5, 7, 7])
    with pytest.raises(TypeError):
        bool(x < 1)


def test_complex_values_are_unbounded():
    z = np.sin(1j * Interval(0.0, 5.0))
    assert ends(z.imag) == ends((z * z).real) == (-np.inf, np.inf)
    assert ends(abs(z)) == (0, np.inf)
    assert ends(Interval(1.0, 2.0).imag) == (0, 0)


def test_output_arguments_are_left_alone():
    x, buffer = Interval([1.0], [2.0]), np.zeros(1)
    assert ends(operator.iadd(x, 1.0)) == pytest.approx((2, 3))
    assert ends(np.multiply(x, 2.0, buffer)) == pytest.approx((2, 4))
    assert (ends(x), buffer[0]) == ((1, 2), 0)
