import math

import pytest

from mcdsl.diagnostics import Error
from mcdsl.model.build import build_problem, diagnose, outline
from mcdsl.model.graph.expr import ONE, call, const, param, take, var
from mcdsl.model.graph.numeric import evaluate

PLAIN = "integrate x\nover x in [0, 1]\n"
SEVERAL = """\
param k = 1
let r = norm(v)
samples 100

problem first
integrate k * r
over v[1..2] in [0, 1]

# Not a problem of the first.
problem broken
integrate (2x
expect failure syntax

problem last
let k = 5
integrate k * x
over x in [0, 1]
samples 200
"""
x = var("x")


def build(text, **options):
    return build_problem(text, "folder/a.mc", **options)


def test_outline_lists_problems_even_when_one_does_not_parse():
    found = [
        (heading.name, heading.span.line, heading.expected_failure) for heading in outline(SEVERAL, "a.mc")
    ]
    assert found == [("first", 5, None), ("broken", 10, "syntax"), ("last", 14, None)]


def test_file_without_a_heading_is_named_after_its_stem():
    assert build(PLAIN).name == "a"


def test_problem_holds_the_shared_text_and_its_own():
    problem = build(SEVERAL, name="first")
    assert problem.text == SEVERAL[: SEVERAL.index("\n# Not")]
    assert problem.samples == 100
    assert list(problem.names.values()) == ["r"]
    assert problem.places["integrate"] == ((6, 1, 6, 16), "integrate k * r")


def test_own_statement_overrides_a_shared_one():
    problem = build(SEVERAL, name="last")
    assert (problem.samples, problem.params, problem.outputs) == (200, (), {"integral": 5 * x})
    assert problem.places["samples"][1] == "samples 200"


def test_shared_error_is_reported_once():
    text = "let a = b\nover x in [0, 1]\nproblem p\nintegrate a\nproblem q\nintegrate x"
    assert [diagnostic.code for diagnostic in diagnose(text, "a.mc")] == ["unknown-name"]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "`first`, `broken` or `last`"),
        ({"name": "frist"}, "did you mean `first`"),
        ({"name": "first", "settings": {"q": 1}}, "no `param` called `q`\n.*`k`"),
        ({"name": "last", "settings": {"k": 1}}, "change `let k` to `param k`"),
        ({"name": "first", "settings": {"k": math.nan}}, "NaN"),
        ({"name": "first", "method": "vega"}, "did you mean `vegas`"),
        ({"name": "first", "method": "importance"}, "needs a `weight`"),
    ],
)
def test_wrong_option_lists_the_choices(options, complaint):
    with pytest.raises(Error, match=complaint):
        build(SEVERAL, **options)


def test_text_with_a_mark_and_other_line_ends_builds_the_same():
    assert build("\ufeff" + PLAIN.replace("\n", "\r").replace(" ", "\t").strip()).outputs == {"integral": x}


def test_params_are_ordered_by_dependence_and_stay_symbolic():
    problem = build("param b = 2 * a\nparam a = 1\nintegrate b * x\nover x in [0, 1]", settings={"a": 4})
    assert [(p.name, p.value, p.fixed) for p in problem.params] == [("a", 4, False), ("b", 8, False)]
    assert problem.params[1].default is 2 * param("a")
    assert problem.outputs["integral"] is param("b") * x


def test_setting_replaces_a_default_that_uses_other_params():
    assert build("param a = 1\nparam b = 2 * a\n" + PLAIN, settings={"b": 5}).params[1].default is const(5)


def test_param_that_decides_a_size_is_compiled_in_everywhere():
    text = "param m = 2\nparam d = m + 1\nparam k = 1\nintegrate d * k * sum(x)\nover x[1..d] in [0, 1]"
    problem = build(text, settings={"m": 6})
    assert [p.fixed for p in problem.params] == [True, True, False]
    assert problem.outputs["integral"] is 7 * param("k") * call("sum", var("x", 7))


def test_param_that_guards_an_index_is_compiled_in():
    problem = build("param n = 3\nintegrate sum(if(i < n, x[i+1], 0) for i in 1..3)\nover x[1..3] in [0, 1]")
    assert problem.params[0].fixed


def test_infinite_param_makes_a_constant_limit():
    text = "param b = 1\nintegrate exp(-x)\nover x in [0, b]"
    assert build(text).variables[0].args[1] is param("b")
    assert build(text, settings={"b": math.inf}).variables[0].args[1] is const(math.inf)


def test_variables_keep_their_order_limits_and_distributions():
    problem = build(
        "integrate 1\nover x, y in (0, 1]\nover z[1..2] ~ gamma([1, 2], x), w ∈ [y, ∞)\nlet gamma = 1"
    )
    assert [(v.name, v.size, v.kind, v.args) for v in problem.variables] == [
        ("x", 0, "range", (const(0), ONE)),
        ("y", 0, "range", (const(0), ONE)),
        ("z", 2, "gamma", (const([1, 2]), x)),
        ("w", 0, "range", (var("y"), const(math.inf))),
    ]


def test_cuts_are_joined_and_weights_multiplied():
    problem = build("integrate 1\nover x in [0, 1], v[1..2] in [0, 1]\nwhere v < x\nweight x\nweight x > 0.5")
    first, second = (call("lt", take(var("v", 2), k), x) for k in range(2))
    assert problem.cut is call("and", first, second)
    assert problem.weight is x * call("lt", 0.5, x)


@pytest.mark.parametrize(
    ("statements", "override", "expected"),
    [
        ("", None, ("auto", None, False, False)),
        ("weight x", None, ("importance", None, True, False)),
        ("weight x\nmethod Self_Normalized", None, ("self_normalised", None, True, False)),
        ("weight x\nenvelope 1", None, ("importance", "rejection", True, True)),
        ("weight x\nenvelope 1", "mean", ("mean", None, False, False)),
        ("weight x\nenvelope 1", "hit_or_miss", ("hit_or_miss", None, False, False)),
        ("weight x\nenvelope 1\nsampler rejection", "qmc", ("qmc", None, True, False)),
        ("weight x\nsampler numeric", "vegas", ("vegas", "numeric", True, False)),
        ("method hit_or_miss\nenvelope 1", None, ("hit_or_miss", None, False, True)),
        ("method hit_or_miss\nenvelope 1", "auto", ("auto", None, False, False)),
    ],
)
def test_method_keeps_only_the_statements_that_it_uses(statements, override, expected):
    problem = build(PLAIN + statements, method=override)
    assert (problem.method, problem.sampler, problem.weight is x, problem.envelope is ONE) == expected


def test_run_options_are_read_exactly():
    problem = build(
        PLAIN + "samples 1.1 * 1e6\nseed 12345678901234567890123\ntolerance 1e-3\ntolerance abs 1e-9"
    )
    assert (problem.samples, problem.seed) == (1_100_000, 12345678901234567890123)
    assert (problem.tolerance, problem.absolute_tolerance) == (1e-3, 1e-9)


COMPLEX = "integrate F = exp(1i * x)\nintegrate Z = x\nover x in [0, 1]\n"


def test_derived_values_use_outputs_their_parts_and_each_other():
    problem = build(COMPLEX + "derive G = F / Z\nderive a = abs(G) + G.im\nderive b = F.re + Z.re")
    assert list(problem.outputs) == ["F.re", "F.im", "Z"]
    given = {"F.re": 6.0, "F.im": 8.0, "Z": 2.0}
    values = {name: evaluate(expr, given) for name, expr in problem.derived.items()}
    assert values == {"G.re": 3, "G.im": 4, "a": 9, "b": 8}


def test_output_may_share_the_name_of_what_it_averages():
    problem = build("let H = x^2\nintegrate H = H\nintegrate x = x\nover x in [0, 1]\nderive v = H - x^2")
    assert problem.outputs == {"H": x**2, "x": x}
    assert problem.derived["v"] is var("H") - x**2


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("expect 1 + 2i", [("value", "F.re", 1, None), ("value", "F.im", 2, None)]),
        ("expect F = 3 ± 0.5", [("value", "F.re", 3, 0.5), ("value", "F.im", 0, 0.5)]),
        ("expect F.im = (1 +- 3) +- 0.5", [("value", "F.im", -2, 0.5)]),
        ("expect error Z <= 0.1", [("error", "Z", 0.1, None)]),
    ],
)
def test_expectation_names_real_outputs(statement, expected):
    found = build(COMPLEX + statement).expectations
    assert [(e.kind, e.output, e.value.value, e.slack and e.slack.value) for e in found] == expected
    assert found[0].text == statement


def test_histogram_keeps_its_ends_symbolic_and_fixes_its_bins():
    problem = build(PLAIN + "param top = 2\nparam bins = 5\nhistogram x = x^2 in [0, top] bins bins")
    [histogram] = problem.histograms
    assert (histogram.expression, histogram.high, histogram.bins) == (x**2, param("top"), 5)
    assert [p.fixed for p in problem.params] == [False, True]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("in [0.5, 1, 2]", (0.5, 1, 2)),
        ("in 2..4", (2, 3, 4)),
        ("from -0.1 to 0.4 points 6", (-0.1, 0, 0.1, 0.2, 0.3, 0.4)),
        ("from 1e3 to 1 points 4 log", (1000, 100, 10, 1)),
    ],
)
def test_sweep_has_the_values_that_one_would_write(values, expected):
    assert build(f"{PLAIN}param T = 1\nsweep T {values}").sweeps == {"T": expected}


def test_setting_a_param_takes_the_place_of_its_sweep():
    assert build(PLAIN + "param T = 1\nsweep T in [1, 2]", settings={"T": 3}).sweeps == {}
