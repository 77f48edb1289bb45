"""Emitted kernels compute what the formula says."""

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mcdsl.codegen.kernels import write_kernel
from mcdsl.model.build import build_problem
from mcdsl.planning.charts.chart import plain_chart
from mcdsl.planning.forms.form import initial_form
from mcdsl.runtime.numerics import special, trigonometry
from mcdsl.runtime.numerics.wide import Wide

mp = mpmath.mp.clone()
mp.dps = 40
POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (4, 5))
UNARY = {
    "sin({})": mp.sin,
    "cos({})": mp.cos,
    "atan({})": mp.atan,
    "tanh({})": mp.tanh,
    "abs({})": abs,
    "-({})": lambda a: -a,
    "({})^2": lambda a: a**2,
    "({})^5": lambda a: a**5,
    "(2 + ({})^2)^(-1.5)": lambda a: (2 + a**2) ** -1.5,
    "log(1 + ({})^2)": lambda a: mp.log(1 + a**2),
    "exp(-({})^2) - 1": lambda a: mp.exp(-(a**2)) - 1,
    "1 - cos({})": lambda a: 1 - mp.cos(a),
    "({}) / 3": lambda a: a / 3,
    "re(exp(1i * ({})))": mp.cos,
}
BINARY = {
    "({}) + ({})": lambda a, b: a + b,
    "({}) - ({})": lambda a, b: a - b,
    "({}) * ({})": lambda a, b: a * b,
    "({}) / (1 + ({})^2)": lambda a, b: a / (1 + b * b),
    "max({}, {})": max,
    "if(y < 0.5, {}, {})": None,
}
LEAVES = {
    "y": lambda x, y: y,
    "x[2]": lambda x, y: x[1],
    "k": lambda x, y: mp.mpf(1.5),
    "0.25": lambda x, y: mp.mpf(0.25),
    "sum(x * y)": lambda x, y: sum(x) * y,
    "norm(x - y)": lambda x, y: mp.sqrt(sum((each - y) ** 2 for each in x)),
    "prod(cumsum(x))": lambda x, y: x[0] * (x[0] + x[1]) * sum(x),
    "sum((x[i + 1] - x[i])^2 * i for i in 1..2)": lambda x, y: (x[1] - x[0]) ** 2 + 2 * (x[2] - x[1]) ** 2,
    "min([y, x[1] + 1, exp(x)[3] - 2])": lambda x, y: min(y, x[0] + 1, mp.exp(x[2]) - 2),
}


def unary(form, inner):
    return form.format(inner[0]), lambda x, y: UNARY[form](inner[1](x, y))


def binary(form, left, right):
    def value(x, y):
        a, b = left[1](x, y), right[1](x, y)
        return BINARY[form](a, b) if BINARY[form] else a if y < 0.5 else b

    return form.format(left[0], right[0]), value


expressions = st.recursive(
    st.sampled_from(list(LEAVES.items())),
    lambda inner: (
        st.builds(unary, st.sampled_from(list(UNARY)), inner)
        | st.builds(binary, st.sampled_from(list(BINARY)), inner, inner)
    ),
    max_leaves=10,
)


def kernel_of(text):
    chart = plain_chart(initial_form(build_problem(text, "generated.mc")))
    written = write_kernel(chart.rows, chart.names)
    lines = [*written.constants, *written.statements, f"return {written.results[0]}"]
    namespace = {**vars(special), **vars(trigonometry)}
    exec("def kernel(p, u, v, t):\n    " + "\n    ".join(lines), namespace)  # noqa: S102
    return chart, written, namespace["kernel"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(expressions)
def test_kernel_agrees_with_mpmath_in_floats_and_wide_numbers(expression):
    text, exact = expression
    chart, written, kernel = kernel_of(
        f"param k = 1.5\nintegrate ({text}) + x[1] * y\nover x[1..3], y in [0, 1]"
    )
    assert chart.dimension == 4
    columns = [[mp.mpf(each) for each in column] for column in POINTS.T]
    expected = np.array([float(exact(c[:3], c[3]) + c[0] * c[3]) for c in columns])
    buffers = [np.full((rows, 5) if rows else 5, np.nan) for rows in written.buffers]
    with np.errstate(all="ignore"):
        floats = kernel({"k": 1.5}, POINTS.copy(), 1 - POINTS, buffers)
        wide = kernel({"k": 1.5}, Wide.of(POINTS), Wide.of(1 - POINTS), [None] * len(buffers))
    assume(wide.spread().max() < 1e-9)  # the sine of a huge number has no digits to compare
    assert floats == pytest.approx(expected, abs=1e-8, rel=1e-12)
    assert (abs(wide.floats() - expected) <= 8 * wide.spread() + 1e-300).all()


def operations(text):
    return kernel_of(f"param k = 2\nintegrate {text}\nover x in [0, 1]")[1]


def test_shared_parts_are_computed_once_and_constants_are_hoisted():
    kernel = operations("exp(x * sqrt(k)) / (1 + exp(x * sqrt(k)))")
    assert sum("np.exp" in line for line in kernel.statements) == 1
    assert not any("np.sqrt" in line for line in kernel.statements)


def test_small_powers_are_products():
    assert not any("np.power" in line for line in operations("(1 + x)^(-9) + x^2.5").statements)


def test_buffers_are_reused():
    assert len(operations(" + ".join(f"exp({k} * x)" for k in range(2, 40))).buffers) == 2


def test_a_long_vector_takes_no_more_statements_than_a_short_one():
    text = "integrate prod(cos(i * x[i]) for i in 1..{0})\nover x[1..{0}] in [0, 2]"
    assert len(kernel_of(text.format(1000))[1].statements) == len(kernel_of(text.format(3))[1].statements)
