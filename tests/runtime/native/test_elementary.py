import itertools
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.native.elementary import ELEMENTARY_FORMULAS, VECTOR_FUNCTIONS, vector_definitions

llvm = pytest.importorskip("llvmlite.binding")
cases = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("elementary_cases.py"))))

NAMES = sorted(VECTOR_FUNCTIONS)
FORMS = (None, False)  # this processor's, and that for processors without FMA
SIZES = [0, 5e-324, 1e-310, 2.0**-1022, 1e-200, 0.5, 1, 2, 2.5, 3, 709.7, 710.4, 711, 745, 746, 2.0**52 + 1]
SIZES += [2.0**53, 1e200, np.finfo(float).max, np.inf]
SPECIAL = [np.nan, *SIZES, *(-float(size) for size in SIZES)]


@pytest.mark.parametrize("name", NAMES)
def test_within_four_ulps_over_the_whole_range(name):
    error, place = cases.worst_error(name, cases.arguments_of(name, 60), FORMS)
    assert error <= 4, place


@pytest.mark.parametrize("name", sorted(VECTOR_FUNCTIONS - {"normal_quantile"}))
def test_special_values_are_those_of_numpy(name):
    arguments = np.array(list(itertools.product(SPECIAL, repeat=ELEMENTARY_FORMULAS[name][1]))).T
    with np.errstate(all="ignore"):
        expected = cases.reference_ufunc(name)(*arguments)
    if name == "loggamma":  # scipy overflows at subnormal numbers
        subnormal = (arguments[0] > 0) & (arguments[0] < 2.0**-1022)
        expected[subnormal] = -np.log(arguments[0][subnormal])
    for fma in FORMS:
        values = cases.evaluate(name, *arguments, fma=fma)
        np.testing.assert_allclose(values, expected, rtol=2e-15, atol=5e-324)
        zero = expected == 0
        assert not values[zero].any()
        assert np.array_equal(np.signbit(values[zero]), np.signbit(expected[zero]))


def test_the_normal_quantile_at_its_ends():
    u, v = [0, 1, 0.5, np.nan, -0.5, 1.5], [1, 0, 0.5, np.nan, 1.5, -0.5]
    expected = [-np.inf, np.inf, 0, np.nan, np.nan, np.nan]
    np.testing.assert_array_equal(cases.evaluate("normal_quantile", u, v), expected)


@pytest.mark.parametrize("fma", FORMS)
def test_values_near_one_do_not_stray(fma):
    """Otherwise (1 - cos(x)) / x^2 would have a spike at 0, and sqrt(1 - sin(x)^2) would be NaN."""
    tiny = np.geomspace(1e-300, 1e-17, 50)
    for name in ("cos", "cosh", "exp", "erfc"):
        assert (cases.evaluate(name, tiny, fma=fma) == 1).all()
    for name in ("sin", "tan", "sinh", "tanh", "arcsin", "arctan", "arcsinh", "arctanh", "expm1", "log1p"):
        assert (cases.evaluate(name, tiny, fma=fma) == tiny).all()
    assert cases.evaluate("sin", np.pi / 2 + np.linspace(-1e-7, 1e-7, 999), fma=fma).max() == 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(), st.floats(0, 1))
def test_a_lane_does_not_depend_on_its_neighbours(other, u):
    for name in ("sin", "cos", "tan", "log", "log1p"):
        assert cases.evaluate(name, [u, other, 1e300])[0] == cases.evaluate(name, [u])[0]
    beside_a_tail = cases.evaluate("normal_quantile", [u, 1e-9], [1 - u, 1 - 1e-9])
    assert beside_a_tail[0] == cases.evaluate("normal_quantile", [u], [1 - u])[0]


def test_only_what_is_called_is_defined():
    assert vector_definitions(["erf", "erf"], 8, True).count("define") == 1
    assert vector_definitions([], 8, True) == ""


@pytest.mark.parametrize("lanes", [2, 16])
def test_all_fit_in_one_module(lanes):
    module = llvm.parse_assembly(vector_definitions(NAMES, lanes, True))
    module.verify()
    assert {f"vector_{name}" for name in NAMES} <= {function.name for function in module.functions}


def test_the_coefficients_are_those_that_the_tool_derives():
    root = Path(__file__).parents[3]
    tool = [sys.executable, root / "tools/fit_elementary.py"]
    derived = subprocess.run(tool, capture_output=True, text=True, check=True).stdout
    assert derived == (root / "mcdsl/runtime/native/elementary_coefficients.py").read_text()
