import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.graph.expr import ONE, ZERO, call, const, param, take, var
from mcdsl.planning.algebra.polynomials import degree_of, linear_form, proportion, quadratic, tidied

x, y, a = var("x"), var("y"), param("a")


def test_a_linear_form_collects_like_terms():
    assert linear_form(2 * (x - y / 4) + 3 - (x + 1)) == {x: 1, y: -0.5, ONE: 2}
    assert linear_form(x * x + x**2) == {x**2: 2}


def test_a_sum_that_unfolds_exponentially_is_left_whole():
    node = x + y
    for _ in range(60):
        node += node
    assert linear_form(node) == {node: 1}


def test_tidying_cancels_and_leads_with_a_positive_term():
    assert tidied(x + y - x - y) is ZERO
    assert tidied(-x + 2 * y - y) is y - x


def test_proportion():
    assert proportion(3 - 3 * x, x - 1) == -3
    assert proportion(1 - 2 * x, 1 - x) is None
    assert proportion(x + y, x) is None


small = st.integers(-4, 4)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(small, small, small, small)
def test_a_product_of_linear_forms_is_expanded(p, q, r, s):
    expected = {(0, 0): p, (0, 1): p * r + q, (1, 1): q * r, (0,): p * s, (1,): q * s}
    found = quadratic((p * x + q * y) * (x + r * y + s), [x, y])
    assert found == {monomial: const(c) for monomial, c in expected.items() if c}


def test_coefficients_may_hold_parameters_and_other_variables():
    found = quadratic(x**2 / a + call("sin", y), [x])
    assert found == {(0, 0): 1 / a, (): call("sin", y)}
    assert degree_of(found) == 2


def test_the_unknowns_may_be_elements_of_a_vector():
    z = var("z", 2)
    found = quadratic(call("sum", const([2, 3]) * z**2), [take(z, 0), take(z, 1)])
    assert found == {(0, 0): const(2), (1, 1): const(3)}


def test_terms_that_cancel_but_for_round_off_are_dropped():
    assert quadratic(0.1 * x + 0.2 * x - 0.3 * x + y, [x, y]) == {(1,): ONE}


@pytest.mark.parametrize("node", [x**3, x * x * y, 1 / x, call("exp", x), 1j * x, x**a])
def test_what_is_not_a_real_quadratic_is_refused(node):
    assert quadratic(node, [x, y]) is None
