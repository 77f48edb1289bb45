import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.graph.expr import TRUE, ZERO, all_of, call, const, matmul, param, take, total, var, walk
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.algebra.terms import (
    conjuncts,
    elements,
    factors,
    is_even_power,
    is_nonnegative,
    is_positive,
    product_of,
    quotient_parts,
    terms,
    times,
)

x, y, z, a, u = var("x"), var("y"), var("z", 3), param("a"), var("$u x")
GIVEN = {
    "x": np.array([-1.3, 0.4, 0.9]),
    "y": np.array([0.7, -0.2, -1.1]),
    "z": np.array([[0.3, -0.8, 1.2], [-0.5, 0.6, 0.2], [1.4, 0.1, -0.7]]),
    "a": -0.6,
}


def exp(node):
    return call("exp", node)


def value(node):
    return evaluate(node, GIVEN)


def combinations(parts):
    binary = st.builds(call, st.sampled_from(["add", "sub", "mul", "mul"]), parts, parts)
    unary = st.builds(call, st.sampled_from(["neg", "abs", "sin", "sum", "prod"]), parts)
    quotient = st.builds(lambda top, bottom: top / (1 + bottom**2), parts, parts)
    return binary | unary | quotient | parts.map(lambda part: exp(0.1 * part) ** 2)


formulas = st.recursive(st.sampled_from([x, y, z, a, const(2.5)]), combinations, max_leaves=7)
scalars = formulas.map(lambda formula: call("sum", formula))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(scalars, scalars)
def test_the_parts_of_a_formula_have_its_value(formula, jacobian):
    summed = total(call("sum", term) for term in terms(formula))
    for whole in (summed, product_of(factors(formula)), *elements(formula)):
        assert np.allclose(value(whole), value(formula))
    assert np.allclose(value(times(formula, jacobian)), value(formula * jacobian))
    if is_nonnegative(formula):
        assert np.all(value(formula) >= 0)


def test_a_quotient_is_read_through_nested_divisions():
    assert quotient_parts(x / (y / a)) == ([x, a], [y])
    assert quotient_parts(-x) == ([const(-1), x], [])


def test_conjuncts_stop_at_anything_but_and():
    first, second = call("lt", x, y), call("or", call("lt", x, 0), call("lt", y, 0))
    assert conjuncts(all_of([first, second])) == [first, second]
    assert conjuncts(TRUE) == []


def test_constants_are_distributed_over_terms():
    assert terms(a * (x - y)) == [a * x, -a * y]


def test_a_scalar_in_a_sum_counts_for_each_element():
    assert terms(call("sum", z + x)) == [z, x * 3]


def test_exponentials_and_whole_powers_are_split_into_factors():
    assert factors(exp(x + y)) == [exp(x), exp(y)]
    assert factors((x * y) ** 3) == [x**3, y**3]


def test_a_root_is_split_only_over_factors_that_cannot_be_negative():
    assert factors(call("sqrt", x * y)) == [call("sqrt", x * y)]
    assert factors(call("sqrt", x**2 * y**2)) == [call("sqrt", x**2), call("sqrt", y**2)]


def test_positive_factors_come_out_of_a_root():
    assert factors(call("sqrt", x * u * y)) == [call("sqrt", u), call("sqrt", x * y)]


@pytest.mark.parametrize("scalar", [call("prod", z), exp(call("sum", z))])
def test_a_scalar_in_a_product_counts_for_each_element(scalar):
    formula = call("prod", call("cos", z) * scalar)
    assert np.allclose(value(product_of(factors(formula))), value(formula))


def test_a_jacobian_cancels_a_pole():
    assert times(y / x, x) is y
    assert times(ZERO, 1 / x) is ZERO


def test_joined_exponentials_do_not_overflow():
    assert evaluate(times(exp(x + 1), 1 / exp(x)), {"x": 1000.0}) == pytest.approx(np.e)


@pytest.mark.parametrize("node", [u, exp(x), u + x**2, call("max", x, 1), u**a, call("sqrt", u) / 2])
def test_positive(node):
    assert is_positive(node)


@pytest.mark.parametrize("node", [ZERO, x * x, x**4, call("abs", x) * u, call("min", u, x**2)])
def test_nonnegative_but_not_positive(node):
    assert is_nonnegative(node)
    assert not is_positive(node)


@pytest.mark.parametrize("node", [x, a, x * y, x**3, u + x, 1 - u, exp(1j * x), const([1, -1])])
def test_unknown_sign(node):
    assert not is_nonnegative(node)


def test_even_powers():
    assert all(map(is_even_power, [x**2, x**-4, x * x]))
    assert not any(map(is_even_power, [x, x**3, x**2.5, x**a, x * y]))


def test_elements_use_no_vector_operation():
    vector = matmul([[1, 2, 0], [0, -1, 3]], call("cumsum", z)) + take(z, [2, 0])
    entries = elements(vector)
    assert np.allclose([value(entry) for entry in entries], value(vector))
    assert [node for node in walk(*entries) if node.size] == [z]
