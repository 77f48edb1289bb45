import cmath
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import walk
from mcdsl.model.graph.numeric import evaluate

T = 0.3
X = [0.9, 0.2, 0.7, 0.4, 1.3]


def build(formula, definitions="", size=5):
    return build_problem(
        f"{definitions}\nintegrate {formula}\nover t in [0, 1], x[1..{size}] in [0, 2]", "a.mc"
    )


def value(formula, definitions=""):
    problem = build(formula, definitions)
    point = {"t": T, "x": np.array(X)[:, None]} | {param.name: param.value for param in problem.params}
    return complex(*(np.ravel(evaluate(part, point))[0] for part in problem.outputs.values()))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1/2 + .5 + 1. + 1_000 + 1e-3", 1002.001),
        ("-t^2", -0.09),
        ("2^3^2", 512),
        ("2**-t*3", 3 * 2**-T),
        ("8/2/2 - 1 - 1", 0),
        ("1+-t", 0.7),
        ("0 < t < 1", 1),
        ("1 > t > 0.5", 0),
        ("(t < 1) + (t >= 0.3) + (t == 0.3) + (t != 0.3)", 3),
        ("not t > 1 and t > 1", 0),
        ("t < 1 or t > 1 and t > 2", 1),
        ("IF(t > 1, 2, 3)", 3),
        ("if(1 < 2, t, 1/0)", T),
        ("if(t < 1, t, 1/0)", T),
        ("t < inf", 1),
        ("2×π·t² − 10⁻² ÷ 4\u00a0+ 1e−1", 2 * math.pi * 0.09 - 0.0025 + 0.1),
        ("(0 ≤ t ≤ ∞) + √4 * 𝑡", 1.6),
        ("exp(2i * t)", cmath.exp(0.6j)),
        ("abs(3 + 4i) + conj(1i) + arg(-t)", 5 - 1j + math.pi),
        ("norm([3i, 4] * t)", 1.5),
        ("mean(x) + len(x) + min(x) + max(x)", 0.7 + 5 + 0.2 + 1.3),
        ("norm(x)", math.hypot(*X)),
        ("dot(x[2..3], [10, 100])", 72),
        ("cumsum(x)[3] + cumprod(x)[2] + diff(x)[1]", 1.8 + 0.18 - 0.7),
        ("dot(cross(x[1..3], [0, 0, 1]), [1, 10, 100])", 0.2 - 9),
        ("sum(max(x, 0.5)) + min(t, 1, 0.2)", 3.9 + 0.2),
        ("sum(x > 0.5) + all(x > 0.5) + 10 * any(x > 1)", 13),
        ("sum(y^2 for y in x)", math.hypot(*X) ** 2),
        ("sum([x[i] * i for i in 1..3] * [1, t, 0])", 0.9 + 0.4 * T),
        ("sum(x * i for i in 1..3)[2]", 1.2),
        ("min(abs(x[i] - x[j]) for i in 1..5 for j in i+1..5)", 0.2),
        ("sum(t for i in 1..4) + prod(t for i in 1..2) + sum([t for i in 1..2])", 1.2 + 0.09 + 0.6),
        ("sum(x[i] for i in 9..8) + prod(x[i] for i in 9..8)", 1),
        ("sum(i < 5 and x[i+1] > 0.5 for i in 1..5)", 2),
        ("sum(if(i == 0, 1, 1/i) for i in 0..2)", 2.5),
        ("floor(log10(1000)) + log2(8) + log(9, 3) + ln(e)", 9),
        ("factorial(5) + binomial(40, 20) + binomial(3, 5)", 120 + math.comb(40, 20)),
        ("sinc(0) + spherical_jn(0, 0) + spherical_jn(2, 0) + heaviside(0)", 2.5),
        ("spherical_jn(1, -t)", -(math.sin(T) / T**2 - math.cos(T) / T)),
        ("spherical_yn(0, -t)", math.cos(T) / T),
    ],
)
def test_expression_has_its_value(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("name", "at"),
    [(name, T) for name in ["cot", "sec", "csc", "coth", "sech", "csch", "acot", "asech", "acsch", "sinc"]]
    + [(name, 1 / T) for name in ["asec", "acsc", "acoth", "factorial", "log10"]],
)
def test_composite_function_agrees_with_mpmath(name, at):
    assert value(f"{name}({at / T} * t)") == pytest.approx(float(getattr(mpmath, name)(at)), rel=1e-13)


def test_own_names_hide_built_ins_and_keywords():
    definitions = "let e = 2\nlet gamma(weight) = weight + seed\nparam seed = 3\nlet bins = 5\nlet log = 7"
    assert value("gamma(e) * bins * log", definitions) == 175


def test_function_body_sees_the_names_where_it_is_defined():
    assert (
        value("sum(f(1) for i in 1..2) + g(2)", "let i = 10\nlet f(a) = a * i\nlet g(t) = h\nlet h = t")
        == 20.3
    )


def test_look_alike_letters_are_one_name_but_variant_forms_are_two():
    assert value("\u03bc + ϕ * φ", "let \u00b5 = 1\nlet ϕ = 2\nlet φ = 3") == 7


@pytest.mark.parametrize(
    "formula",
    [
        "sum((x[i+1] - x[i])^2 for i in 1..999)",
        "sum(exp(sum(x[j] for j in 1..i)) for i in 1..1000)",
        "sum(prod(x[j] for j in i+1..1000) for i in 1..1000)",
        "sum(x[i] * if(i < 1000, x[i+1], x[1]) for i in 1..1000)",
        "sum(sum(x[2*i - k]^2 for k in 0..1)^3 for i in 1..500)",
        "norm([f(i) for i in 1..1000])",
    ],
)
def test_long_loop_stays_a_few_vector_operations(formula):
    problem = build(formula, "let f(k) = k * x[k] / norm(x)", size=1000)
    assert len(list(walk(*problem.outputs.values()))) < 20


@st.composite
def loops(draw, indices=(), depth=3):
    """The same nest of loops in our language and in Python."""
    positions = ["1", "3", "5", *indices, *indices]
    kind = draw(
        st.sampled_from(["leaf"] if depth == 0 else ["leaf", "loop", "loop", "loop", "if", "sum", "list"])
    )
    a, b = draw(st.sampled_from(positions)), draw(st.sampled_from(positions))
    if kind == "leaf":
        return draw(
            st.sampled_from(
                [(f"x[{a}]", f"X[{a} - 1]"), (f"({a} / 4)",) * 2, ("t", "T"), ("sum(x)", "sum(X)")]
            )
        )
    if kind in ("if", "sum"):
        left, right = draw(loops(indices, depth - 1)), draw(loops(indices, depth - 1))
        if kind == "sum":
            return f"({left[0]} + {right[0]})", f"({left[1]} + {right[1]})"
        return (
            f"if({a} < {b}, x[{a} + 1] * {left[0]}, {right[0]})",
            f"(X[{a}] * {left[1]} if {a} < {b} else {right[1]})",
        )
    index = f"i{depth}"
    ours, python = draw(loops((*indices, index), depth - 1))
    if kind == "list":
        return f"max({ours} for {index} in 1..{b})", f"max({python} for {index} in range(1, {b} + 1))"
    op, first = draw(st.sampled_from(["sum", "prod"])), draw(st.sampled_from(["1", a, f"{a} + 1"]))
    return (
        f"{op}({ours} for {index} in {first}..{b})",
        f"{op}({python} for {index} in range({first}, {b} + 1))",
    )


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(loops(("i",)))
def test_nested_loops_agree_with_python(body):
    expected = eval(f"sum(i * {body[1]} for i in range(1, 6))", {"X": X, "T": T, "prod": math.prod})
    assert value(f"sum(i * {body[0]} for i in 1..5)") == pytest.approx(expected, rel=1e-11)
