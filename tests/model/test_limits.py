import pytest

from mcdsl.diagnostics import Error
from mcdsl.model.build import build_problem, diagnose
from mcdsl.model.expansion import budget
from mcdsl.model.graph.numeric import evaluate
from mcdsl.syntax.limits import MAX_ERRORS, MAX_TOKENS

OVER = "\nover x in [0, 1]\n"


def doubling(step):
    levels = "".join(f"let f{k + 1}(t) = {step.replace('f', f'f{k}')}\n" for k in range(60))
    return f"let f0(t) = sin(t)\n{levels}integrate f60(x)"


def chain(definition, last, length=3000):
    return "".join(definition.format(k, k + 1) + "\n" for k in range(length)) + last.format(length)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param("integrate " + " + ".join(["x"] * 20_000), 20_000, id="sum"),
        pytest.param("integrate " + "-" * 3001 + "x", -1, id="signs"),
        pytest.param("integrate " + "x^" * 3000 + "x", 1, id="powers"),
        pytest.param("integrate " + "abs(" * 200 + "x" + ")" * 200, 1, id="brackets"),
        pytest.param(chain("let a{} = a{} + 1", "let a{} = x\nintegrate a0"), 3001, id="lets"),
        pytest.param(
            chain("let f{}(t) = f{}(t + 1)", "let f{}(t) = t\nintegrate f0(x)"), 3001, id="functions"
        ),
    ],
)
def test_long_and_deep_formulas_need_no_recursion(text, expected):
    assert evaluate(build_problem(text + OVER, "a.mc").outputs["integral"], {"x": 1.0}) == expected


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("integrate " + "(" * 10_000 + "x" + ")" * 10_000, id="brackets"),
        pytest.param("integrate sum(x" + " for i in 1..1" * 300 + ")", id="clauses"),
        pytest.param("integrate " + "x" * 2000, id="name"),
        pytest.param("x " * (MAX_TOKENS + 1), id="tokens"),
        pytest.param(doubling("f(f(t))"), id="nested doubling"),
        pytest.param(doubling("f(t) + f(t)"), id="shared doubling"),
        pytest.param("integrate sum(i * j * x for i in 1..9000 for j in 1..9000)", id="loops"),
        pytest.param("integrate sum(x for i in -1e308..1e308)", id="range"),
        pytest.param("integrate hermite(1e18, 0.5)", id="degree"),
        pytest.param("integrate 1\nover a[1..6000] in [0, 1], b[1..6000] in [0, 1]", id="dimension"),
    ],
)
def test_past_a_limit_comes_too_large(text, monkeypatch):
    monkeypatch.setattr(budget, "MAX_STEPS", 20_000)  # only to make the test quick
    with pytest.raises(Error) as raised:
        build_problem(text + OVER, "a.mc")
    assert raised.value.code == "too-large"
    assert len(str(raised.value)) < 600


@pytest.mark.parametrize("line", ["prose and more {}", "let a{0} = b{0}"])
def test_errors_are_capped(line):
    assert len(diagnose("\n".join(line.format(k) for k in range(600)), "a.mc")) == MAX_ERRORS
