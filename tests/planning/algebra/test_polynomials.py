from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.graph.expr import ONE, ZERO, call, const, param, take, var
from mcdsl.planning.algebra.exact import Coefficients, Exact, Unreadable
from mcdsl.planning.algebra.polynomials import degree_of, linear_form, proportion, quadratic, tidied

x, y, a = var("x"), var("y"), param("a")


def written(polynomial):
    return {monomial: coefficient.expression() for monomial, coefficient in polynomial.items()}


def test_a_linear_form_collects_like_terms():
    assert linear_form(2 * (x - y / 4) + 3 - (x + 1)) == {x: 1, y: -0.5, ONE: 2}
    assert linear_form(x * x + x**2) == {x**2: 2}


def test_a_sum_that_unfolds_exponentially_is_read_at_once():
    node = x + y
    for _ in range(60):
        node += node
    assert linear_form(node) == {x: 2**60, y: 2**60}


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
    assert written(found) == {monomial: const(c) for monomial, c in expected.items() if c}


def test_coefficients_may_hold_parameters_and_other_variables():
    found = quadratic(x**2 / a + call("sin", y), [x])
    assert written(found) == {(0, 0): 1 / a, (): call("sin", y)}
    assert degree_of(found) == 2


def test_the_unknowns_may_be_elements_of_a_vector():
    z = var("z", 2)
    found = quadratic(call("sum", const([2, 3]) * z**2), [take(z, 0), take(z, 1)])
    assert written(found) == {(0, 0): const(2), (1, 1): const(3)}


def test_no_coefficient_is_dropped_for_being_small():
    assert written(quadratic(1e30 * x**2 + 1e-30 * x * y, [x, y])) == {
        (0, 0): const(1e30),
        (0, 1): const(1e-30),
    }
    assert written(quadratic(x + 1e-20 * x - x, [x])) == {(0,): const(1e-20)}


def test_a_coefficient_that_no_float_holds_is_refused_rather_than_zero():
    with pytest.raises(Unreadable):
        quadratic((1e-200 * x) ** 2, [x])[0, 0].expression()


def test_a_branch_is_an_atom_whatever_the_parameter_is():
    branch = call("if", call("lt", a, 1), 1, 4)
    assert quadratic(branch * x**2, [x]) == {(0, 0): Exact.atom(branch)}


def test_tidying_keeps_a_difference_of_parameters_together():
    gap = a - param("b")
    assert tidied(x + 3 * gap) is x + 3 * gap
    assert tidied((a + x) - (a - x)) is 2 * x


def test_a_proportion_allows_for_a_rounded_constant_but_not_for_a_written_term():
    assert proportion(1 - 3 * x, 1 / 3 - x) == 3
    assert proportion(1 - x + 1e-20, 1 - x) is None


numbers = st.sampled_from([1.0, -2.0, 0.1, 1 / 3, 451500.3, 1e-15, 3e14]).map(const)
pairs = st.sampled_from(["add", "sub", "mul"])
coefficients = st.recursive(
    numbers | st.just(a),
    lambda inner: st.builds(call, pairs, inner, inner) | inner.map(lambda c: c / (1 + a**2)),
    max_leaves=4,
)


def sums_of(leaves):
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            st.builds(call, st.sampled_from(["add", "sub"]), inner, inner | coefficients),
            st.builds(call, st.sampled_from(["mul", "div"]), inner, numbers | st.just(a)),
            inner.map(lambda node: -node),
        ),
        max_leaves=4,
    )


lines = sums_of(st.sampled_from([x, y]))
quadratics = sums_of(lines | lines.map(lambda line: line**2) | st.builds(call, st.just("mul"), lines, lines))
POINT = {x: Fraction(7, 11), y: Fraction(-13, 17), a: Fraction(19, 23)}


def value_of(node):
    """In rational arithmetic, straight from the graph."""
    if not node.args:
        return POINT[node] if node in POINT else Fraction(node.value)
    p, q = value_of(node.args[0]), value_of(node.args[-1])
    if node.op in ("div", "pow"):
        return p / q if node.op == "div" else p**q
    return {"add": p + q, "sub": p - q, "mul": p * q, "neg": -p}[node.op]


def exact_value(exact):
    return sum(
        scale * prod(value_of(atom) ** k for atom, k in powers) for powers, scale in exact.terms.items()
    )


@settings(max_examples=60, derandomize=True, deadline=None)
@given(quadratics)
def test_what_is_read_has_exactly_the_value_of_what_was_written(node):
    terms = quadratic(node, [x, y]).items()
    assert sum(exact_value(c) * prod(POINT[(x, y)[k]] for k in m) for m, c in terms) == value_of(node)
    assert sum(scale * value_of(atom) for atom, scale in linear_form(node).items()) == value_of(node)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(coefficients, coefficients, coefficients)
def test_coefficients_obey_the_laws_of_a_ring(p, q, r):
    p, q, r = map(Coefficients(most_terms=8), (p, q, r))
    assert p * (q - r) == q * p - r * p
    assert (p * q) * r == p * (q * r)
    assert not (p + q) - q - p


@pytest.mark.parametrize("node", [x**3, x * x * y, 1 / x, call("exp", x), 1j * x, x**a])
def test_what_is_not_a_real_quadratic_is_refused(node):
    assert quadratic(node, [x, y]) is None
