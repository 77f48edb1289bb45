import mpmath
import pytest

from mcdsl.model.graph.expr import call, var
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.algebra.stabilising import stabilised

# A formula in f(name, argument) and x, and a place where it loses every digit as written.
CASES = {
    "exp": (lambda f, x: 1 - f("exp", x), 1e-20),
    "exp_first": (lambda f, x: f("exp", x) - 1, 1e-20),
    "cos": (lambda f, x: 1 - f("cos", x), 1e-10),
    "cosh": (lambda f, x: f("cosh", x) - 1, 1e-10),
    "erf": (lambda f, x: 1 - f("erf", x), 8.0),
    "erf_below": (lambda f, x: f("erf", x) + 1, -8.0),
    "tanh": (lambda f, x: 1 - f("tanh", x), 30.0),
    "logistic": (lambda f, x: 1 - x / (2 + x), 1e20),
    "normal_cdf": (lambda f, x: 1 - 0.5 * f("erfc", x), -8.0),
    "log": (lambda f, x: f("log", 1 + x), 1e-20),
}


@pytest.mark.parametrize("name", CASES)
def test_a_cancelling_formula_keeps_its_digits(name):
    formula, hard = CASES[name]
    written = formula(call, var("x"))
    assert evaluate(written, {"x": hard}) == 0
    for x in (hard, 0.7):
        with mpmath.workdps(80):
            exact = float(formula(lambda op, y: getattr(mpmath, op)(y), mpmath.mpf(x)))
        assert evaluate(stabilised(written), {"x": x}) == pytest.approx(exact, rel=1e-13, abs=0)


def test_other_formulas_are_left_alone():
    x = var("x")
    for node in (1 - x, 2 - call("exp", x), 1 - call("exp", 1j * x), call("log", 2 + x), 1 - x / (2 + x**2)):
        assert stabilised(node) is node
