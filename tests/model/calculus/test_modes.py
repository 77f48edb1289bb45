"""Both modes, held to differences: mpmath's for each function, and central ones for whole formulas."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.build import build_problem
from mcdsl.model.calculus.forward import Tangents
from mcdsl.model.calculus.reverse import gradient
from mcdsl.model.calculus.rules import NotDifferentiable
from mcdsl.model.graph.expr import ONE, const, var, walk
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.graph.work import scalar_operations

T = var("t")
SAME_NAME = """exp expm1 log log1p sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc
erfinv gamma loggamma digamma airyai airybi ellipk ellipe sinc"""
FUNCTIONS = {f"{name}(t)": getattr(mpmath, name) for name in SAME_NAME.split()} | {
    "acosh(1 + t)": lambda t: mpmath.acosh(1 + t),
    "erfcinv(t)": lambda t: mpmath.erfinv(1 - t),
    "digamma(t - 3)": lambda t: mpmath.digamma(t - 3),
    "airyai(-3 * t) + airybi(-t)": lambda t: mpmath.airyai(-3 * t) + mpmath.airybi(-t),
    "t^t / (1 + t^3)": lambda t: t**t / (1 + t**3),
    "atan2(t, 1 - t^2)": lambda t: mpmath.atan2(t, 1 - t**2),
    "mod(7 + t, 3 + t / 4)": lambda t: 1 + t / 2,
    "beta(t, 2 * t)": lambda t: mpmath.beta(t, 2 * t),
    "gammainc(2.5, t)": lambda t: mpmath.gammainc(2.5, 0, t, regularized=True),
    "gammaincc(2.5, t)": lambda t: mpmath.gammainc(2.5, t, regularized=True),
    "betainc(2, 1.5, t)": lambda t: mpmath.betainc(2, 1.5, 0, t, regularized=True),
    "lambertw(t) + expi(t)": lambda t: mpmath.lambertw(t).real + mpmath.ei(t),
    "hyp1f1(1.5, 2, t) * hyp2f1(1, 2, 2.5, t)": lambda t: (
        mpmath.hyp1f1(1.5, 2, t) * mpmath.hyp2f1(1, 2, 2.5, t)
    ),
    "logaddexp(t, t^2)": lambda t: mpmath.log(mpmath.exp(t) + mpmath.exp(t**2)),
    "ellipf(2 * t, t)": lambda t: mpmath.ellipf(2 * t, t),
    "ellipeinc(2 * t, t)": lambda t: mpmath.ellipe(2 * t, t),
    "legendre(2.5, t)": lambda t: mpmath.legendre(2.5, t),
    "assoc_legendre(3, 1, t)": lambda t: mpmath.legenp(3, 1, t),
    "laguerre(3, t) + laguerre(0, t)": lambda t: mpmath.laguerre(3, 0, t),
    "assoc_laguerre(3, 0.5, t)": lambda t: mpmath.laguerre(3, 0.5, t),
    "gegenbauer(3, 0.7, t)": lambda t: mpmath.gegenbauer(3, 0.7, t),
    "jacobi(3, 0.5, 2, t)": lambda t: mpmath.jacobi(3, 0.5, 2, t),
    "chebyshevt(4, t) + chebyshevu(3, t)": lambda t: mpmath.chebyt(4, t) + mpmath.chebyu(3, t),
    "abs(exp(1i * t) + t) + im(conj(t^(1 + 1i)))": lambda t: abs(mpmath.expj(t) + t) - (t ** (1 + 1j)).imag,
}
for name in ("besselj", "bessely", "besseli", "besselk", "legendre", "hermite"):
    FUNCTIONS[f"{name}(3, t)"] = lambda t, name=name: getattr(mpmath, name)(3, t)


def integrand(formula, variables="t", lets=""):
    return build_problem(f"{lets}\nintegrate {formula}\nover {variables} in [0, 1]", "f.mc").outputs[
        "integral"
    ]


@pytest.mark.parametrize("formula", FUNCTIONS)
def test_each_function_has_mpmaths_first_and_second_derivatives(formula):
    root, tangent = integrand(formula), Tangents({T: ONE})
    _, first, second = map(float, mpmath.diffs(FUNCTIONS[formula], 0.37, 2))
    assert evaluate(tangent(root), {"t": 0.37}) == pytest.approx(first, rel=1e-10)
    assert evaluate(gradient(root, [T])[0], {"t": 0.37}) == pytest.approx(first, rel=1e-10)
    assert evaluate(tangent(tangent(root)), {"t": 0.37}) == pytest.approx(second, rel=1e-9, abs=1e-12)


UNARY = ["sin({})", "exp(-({})^2)", "log(2 + ({})^2)", "sqrt(1 + ({})^2)", "atan({})", "erf({})", "-({})"]
BINARY = ["({}) + ({})", "({}) - ({})", "({}) * ({})", "({}) / (2 + ({})^2)", "(2 + sin({}))^cos({})"]
FORMULAS = st.recursive(
    st.sampled_from(["t", "t", "0.7"]),
    lambda inner: (
        st.builds(str.format, st.sampled_from(UNARY), inner)
        | st.builds(str.format, st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(FORMULAS, st.floats(-2, 2))
def test_any_formula_has_mpmaths_derivative(formula, t):
    exact = mpmath.diff(lambda t: eval(formula.replace("^", "**"), vars(mpmath) | {"t": t}), t)
    root = integrand(formula)
    for found in (Tangents({T: ONE})(root), *gradient(root, [T])):
        assert evaluate(found, {"t": t}) == pytest.approx(float(exact), rel=1e-9, abs=1e-12)


MATRIX = "let A = outer(x, x) + diag(1 + x)"
WHOLE = [
    ("prod(x - 0.5) + sum(cumprod(x - 0.5)^2) + sum(cumsum(x)^2) + sum(cumprod(exp(x)))", ""),
    ("max(x) * min(x) + dot(sort(x), [1, 2, 4, 8]) + max(x[1], x[2]) + abs(x[3] - 2)", ""),
    ("sum(x[[1, 1, 1, 2]]^2) + x[floor(3 * x[1]) + 1] + sum([x[1], 2, x[3]]^3)", ""),
    ("if(x[1] > 2, log(-x[2]), x[2]) + sum(sqrt(max(x - 0.6, 0)))", ""),
    ("det(A) + sum(inv(A)) + sum(solve(A, x)^2) + sum(cholesky(A) @ x) + trace(A @ A)", MATRIX),
    ("sum(([[1, 2, 3, 4], [0, 1, 0, 5]] @ x)^2)", ""),
    (
        "sum(r^2)",
        "let r[-1] = 1\nlet r[0] = x[1]\nlet r[k] = sin(r[k-1]) * x[k] + x[2] * r[k-2] for k in 1..4",
    ),
    (
        "u[4] * v[2]",
        (
            "let u[0] = 1\nlet v[0] = x[1]\nlet u[k] = u[k-1] * v[k-1] for k in 1..4\n"
            "let v[k] = max(v[k-1], x[k]) + u[k] for k in 1..4"
        ),
    ),
    ("sum(y[3]^2)", MATRIX + "\nlet y[0] = x\nlet y[k] = tanh(A @ y[k-1] / 4) + x[k] for k in 1..3"),
    ("abs(c[4])", "let c[0] = 1i\nlet c[k] = c[k-1]^2 + x[k] for k in 1..4"),
]


@pytest.mark.parametrize(("formula", "lets"), WHOLE)
def test_vectors_matrices_and_loops(formula, lets):
    root, x = integrand(formula, "x[1..4]", lets), var("x", 4)
    point, step = np.array([[0.9], [0.2], [0.5], [0.7]]), 1e-6 * np.eye(4)
    exact = (evaluate(root, {"x": point + step}) - evaluate(root, {"x": point - step})) / 2e-6
    forward = [evaluate(Tangents({x: const(row)})(root), {"x": point}) for row in np.eye(4)]
    assert np.ravel(forward) == pytest.approx(exact, rel=1e-6, abs=1e-8)
    assert np.ravel(evaluate(gradient(root, [x])[0], {"x": point})) == pytest.approx(
        exact, rel=1e-6, abs=1e-8
    )


def test_a_gradient_costs_a_few_evaluations_and_stays_a_loop():
    lets = "let r[0] = 1\nlet r[k] = sin(r[k-1]) + x[k] * r[k-1] for k in 1..2000"
    root = integrand("sum(r^2) + sum(diff(x)^4)", "x[1..2000]", lets)
    [slope] = gradient(root, [var("x", 2000)])

    def cost(node):
        return sum(each.operation.cost * scalar_operations(each) for each in walk(node))

    assert len(list(walk(slope))) < 100
    assert cost(slope) < 5 * cost(root)


def test_an_argument_without_a_formula_is_named():
    with pytest.raises(NotDifferentiable, match="`besselj` by its argument `n`"):
        gradient(integrand("besselj(t, 2)"), [T])
