from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.graph.expr import ONE, ZERO, call, const, param, var
from mcdsl.planning.forms.enclosure import enclosures, is_nowhere_flat, never_above

x, y = var("x"), var("y")


@pytest.fixture(scope="module")
def square(form_of):
    return form_of("integrate 1", "over x in [0, 1], y in [-0.1, 3]")


def test_ends_that_touch_are_in_order(square):
    assert never_above(square, ZERO, 1 - x**2)
    assert never_above(square, call("sqrt", 1 - x * x), ONE)
    assert never_above(square, y - x, y)


@pytest.mark.parametrize(
    ("a", "b"), [(const(1e-200), x), (x, const(1 - 2**-53)), (y + 1e-300 * x, y), (x, param("k"))]
)
def test_no_overlap_is_too_small_to_count(square, a, b):
    assert not never_above(square, a, b)


expressions = st.recursive(
    st.sampled_from([x, y, x + 0.1, y / 3, 1e20 * x]),
    lambda inner: st.builds(call, st.sampled_from(["add", "sub", "mul", "min"]), inner, inner),
    max_leaves=5,
)


def value_of(node, point):
    if not node.args:
        return Fraction(point.get(node, node.value))
    p, q = (value_of(arg, point) for arg in node.args)
    return (
        p / q if node.op == "div" else {"add": p + q, "sub": p - q, "mul": p * q, "min": min(p, q)}[node.op]
    )


@settings(max_examples=50, derandomize=True, deadline=None)
@given(expressions, st.sampled_from([0, 0.3, 1]), st.sampled_from([-0.1, 0, 3]))
def test_an_enclosure_holds_the_exact_value(square, node, at_x, at_y):
    low, high = enclosures(square, node)[node]
    assert low <= value_of(node, {x: at_x, y: at_y}) <= high


def test_what_may_vanish_over_a_region_is_told_from_what_cannot():
    assert is_nowhere_flat(1 - x * y)
    assert is_nowhere_flat(call("sin", x) ** 3 + 1)
    assert not is_nowhere_flat(call("min", x, 0))
    assert not is_nowhere_flat(call("abs", x) - x)
    assert not is_nowhere_flat(param("k") * x)
