"""Interpolation against numpy and scipy, on every kind of number."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, RegularGridInterpolator

import mcdsl
from mcdsl.model.build import build_problem, diagnose
from mcdsl.model.calculus.forward import Tangents
from mcdsl.model.calculus.reverse import gradient
from mcdsl.model.graph.expr import ONE, var
from mcdsl.model.graph.numeric import evaluate
from mcdsl.runtime.numerics.extended import Extended
from mcdsl.runtime.numerics.intervals import Interval
from mcdsl.runtime.numerics.wide import Wide

REFERENCES = {
    "interp": np.interp,
    "interp_loglog": lambda x, xs, ys: np.exp(np.interp(*map(np.log, (x, xs, ys)))),
    "spline": lambda x, xs, ys: CubicSpline(xs, ys)(x),
}


def formula(text):
    return build_problem(f"over x, y in [0, 1]\nintegrate {text}", "a.mc").outputs["integral"]


@pytest.mark.parametrize("name", REFERENCES)
@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(2, 7), st.integers(0, 999), st.sampled_from([1e-12, 1, 1e9]), st.sampled_from([1, -1]))
def test_values_match_the_reference(name, size, seed, unit, direction):
    rng = np.random.default_rng(seed)
    xs, ys = unit * np.cumsum(0.1 + rng.random(size)), 0.1 + rng.random(size)
    x = np.append(xs, rng.uniform(xs[0], xs[-1], 9))
    expr = formula(f"{name}(x, {xs[::direction].tolist()}, y * {ys[::direction].tolist()})")
    expected = pytest.approx(REFERENCES[name](x, xs, ys), rel=1e-10, abs=1e-12)
    for kind in (np.asarray, Extended, Wide.of):
        value = evaluate(expr, {"x": kind(x), "y": kind(np.ones(len(x)))})
        assert (value if kind is np.asarray else value.floats()) == expected
    low, high = np.minimum(x, x[::-1]), np.maximum(x, x[::-1])
    bound = evaluate(expr, {"x": Interval(low, high), "y": Interval(0 * x + 1, 0 * x + 1)})
    assert np.all((bound.low - 1e-10 <= expected.expected) & (expected.expected <= bound.high + 1e-10))


def test_bilinear_matches_the_reference():
    rng = np.random.default_rng(1)
    xs, ys, grid, at = [0, 0.3, 1], [1, 0.8, 0.1, 0], rng.random((3, 4)), rng.random((2, 20))
    found = evaluate(formula(f"interp2(x, y, {xs}, {ys}, {grid.tolist()})"), {"x": at[0], "y": at[1]})
    assert found == pytest.approx(RegularGridInterpolator((xs, ys), grid)(at.T), rel=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("interp(x, [0, 2, 1, 3], [1, 2, 3, 4])", "elements 2 and 3 are 2 and 1"),
        ("interp(x, [0, 1], [1, 2, 3])", "needs 2 values"),
        ("interp([0, 1], [1, 2], x)", "needs 2 values"),
        ("spline(x, [0, x + 1], [1, 2])", "cannot depend on a variable"),
        ("interp_loglog(x, [1, 2], [1, 0])", "element 2 is 0"),
        ("interp2(x, x, [0, 1], [0, 1, 2], [[1, 2], [3, 4], [5, 6]])", "2 by 3"),
        ("x * interp(2, [0, 1], [1, 2])", "2 is outside the table"),
    ],
)
def test_bad_table_is_refused(call, words):
    [diagnostic] = diagnose(f"over x in [0, 1]\nintegrate {call}", "a.mc")
    assert words in diagnostic.message


@pytest.mark.parametrize("table", ["[1e-3, 1, 2]", "[1e-12, 1e-11, 1e9]"])
def test_point_outside_the_table_is_named(table):
    with pytest.raises(mcdsl.Error, match=r"`x` is outside the table .* at x = "):
        mcdsl.compile(f"over x in [0, 1]\nintegrate interp(x, {table}, [1, 2, 3])").run(samples=1000)


def test_auto_splits_a_jagged_table_at_its_knots():
    rng = np.random.default_rng(1)
    xs, ys = np.cumsum(np.exp(3 * rng.standard_normal(12))), rng.random(12)
    text = "data t\nintegrate interp(2 * x, t.x, t.y)\nover x in [t.x[1] / 2, max(t.x) / 2]"
    result = mcdsl.compile(text, data={"t": {"x": xs, "y": ys}}).run(samples=1e5, seed=1)
    assert "split at the knots" in result.strategy
    assert abs(result.value - np.trapezoid(ys, xs) / 2) < 5 * result.error < 1e-8 * result.value


def test_spline_is_differentiated_by_its_point_and_its_values():
    expr = formula("spline(x, [0, 0.2, 0.7, 1], y * [0, 0.008, 0.343, 1])")  # this is y x^3
    at = {"x": np.array([0.1, 0.5]), "y": np.array([2.0, 3.0])}
    expected = {var("x"): 3 * at["y"] * at["x"] ** 2, var("y"): at["x"] ** 3}
    for (symbol, slope), backwards in zip(expected.items(), gradient(expr, list(expected)), strict=True):
        assert evaluate(Tangents({symbol: ONE})(expr), at) == pytest.approx(slope)
        assert evaluate(backwards, at) == pytest.approx(slope)


def test_table_can_be_the_weight():
    table = "interp(x, [0, 1, 3], [1, 3, 0.5])"
    result = mcdsl.compile(f"over x in [0, 3]\nweight {table}\nintegrate 2 * {table}").run(
        samples=2000, seed=1
    )
    assert abs(result.value - 11) <= 5 * result.error < 1


@pytest.mark.parametrize("unit", [1.0, 1.6e-19])
def test_auto_splits_a_spectrum_with_a_narrow_line_at_its_knots(unit):
    xs = np.unique([*np.geomspace(1e3, 1e8, 60), *np.linspace(508e3, 514e3, 7)])
    ys = (xs / 1e3) ** -1.7 + 0.03 * np.exp(-(((xs - 511e3) / 1e3) ** 2) / 2)
    text = "data t\nintegrate interp(E, t.x, t.y)\nover E in [min(t.x), max(t.x)]"
    result = mcdsl.compile(text, data={"t": {"x": xs * unit, "y": ys}}).run(samples=1e5, seed=1)
    assert not result.warnings
    assert abs(result.value - np.trapezoid(ys, xs * unit)) < 5 * result.error < 1e-5 * result.value
