"""Transforms that are wrong on purpose. The witness must catch each, and the run must still be right."""

from dataclasses import replace
from math import e, erf, pi, sqrt

import numpy as np
import pytest

from mcdsl.compiler.observations import observe
from mcdsl.compiler.pipeline import executed, generated_for
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import TRUE, ZERO, call, const, param, var
from mcdsl.model.problem import Variable
from mcdsl.planning import auto_charts, planner
from mcdsl.planning.forms.distributions import HALF_LINE
from mcdsl.planning.transforms import differences
from mcdsl.planning.weights import weighted_charts
from mcdsl.runtime.analysis.preparation import prepared_setting
from mcdsl.runtime.core.failure import Failure
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.interface.driver import integrate
from mcdsl.runtime.methods.candidates import all_candidates
from mcdsl.runtime.methods.scaling import scaled_setting
from mcdsl.runtime.methods.substitutions import witnessed

X, Y = var("x"), var("y")
KINK = "integrate abs(x - 0.25) * exp(-y^2)\nover x, y in [0, 1]\nsamples 2e4\n"
KINK_EXACT = 0.3125 * sqrt(pi) / 2 * erf(1)


def compiled(text):
    return executed(generated_for(planner.make_plan(build_problem(text, "test.mc"))))


@pytest.fixture
def with_transform(monkeypatch):
    def compile_with(change, text):
        monkeypatch.setattr(auto_charts, "TRANSFORMS", (lambda form: change(form).after("a mistake"),))
        return compiled(text)

    return compile_with


def objections(program, params=None):
    """To the first strategy on each chart."""
    with np.errstate(all="ignore"):
        setting = scaled_setting(prepared_setting(program.plan, params or {}))
        first = {each.chart_in(setting): each.substitution for each in reversed(all_candidates(setting))}
        return {chart: witnessed(setting, substitution) for chart, substitution in first.items()}


def assert_right(program, exact, **options):
    result = integrate(program, Options(seed=1, workers=1, **options))
    assert abs(result.value - exact) < 5 * result.error < 0.05 * exact
    assert not result.warnings
    assert "a mistake" not in result.strategy
    return result


def drops(program):
    [(_, notes)] = observe(program)
    return "\n".join(note for note in notes if note.startswith("Dropped"))


def scaled(factor):
    return lambda form: replace(form, outputs=tuple(each * factor for each in form.outputs))


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_every_kind_of_chart_is_held_to_twelve_digits_in_any_unit(with_transform, unit):
    found = objections(with_transform(scaled(1 + 1e-12), KINK.replace("abs", f"{unit} * abs")))
    caught = {(type(chart).__name__, chart.pieces) for chart, objection in found.items() if objection}
    assert caught == {("SeparableChart", 1), ("CubeChart", 2), ("UnboundedChart", 1), ("CubeChart", 1)}
    assert all(bool(objection) == ("a mistake" in chart.description) for chart, objection in found.items())


def false_radial(form):
    """It is right on the axis y = 0, which is where its own points are."""
    r = Variable("r", 0, "range", HALF_LINE)
    form = form.with_densities(["x", "y"]).symmetric_under({X: Y, Y: X})
    return form.exchanged({X: r.symbol, Y: ZERO}, [r], 2 * pi * r.symbol)


def widened(form):
    x, y = form.variables
    return replace(form, variables=(replace(x, args=(ZERO, const(2))), y))


@pytest.mark.parametrize(
    ("change", "text", "exact", "reason"),
    [
        (scaled(1.5), KINK, KINK_EXACT, "differs"),
        (widened, KINK, KINK_EXACT, "differs"),
        (
            lambda form: replace(form, cut=TRUE),
            "integrate 1\nover x, y in [0, 1]\nwhere y < x^3",
            0.25,
            "differs",
        ),
        (
            lambda form: replace(form, cut=TRUE),
            "integrate 1\nover x, y in [0, 1]\nwhere y < x^0.5",
            2 / 3,
            "differs",
        ),
        (false_radial, "integrate exp(-x^2 - 4*y^2)\nover x, y in [-inf, inf]", pi / 2, "symmetry"),
        (false_radial, "integrate x^2 + y^2\nover x ~ normal(0, 3), y ~ normal(0, 1)", 10, "symmetry"),
        (scaled(call("sqrt", X - 0.5) / call("sqrt", X - 0.5)), KINK, KINK_EXACT, "not a number"),
    ],
)
def test_a_wrong_chart_is_dropped_and_explain_says_why(with_transform, change, text, exact, reason):
    program = with_transform(change, text if "samples" in text else f"{text}\nsamples 2e4")
    assert_right(program, exact)
    assert "a mistake" in drops(program)
    assert reason in drops(program)


@pytest.mark.parametrize(
    "text",
    [
        "integrate exp(x - y)\nover x, y in [0, 1]",
        "integrate exp(prod(x - y))\nover x[1..2], y[1..2] in [0, 1]",
    ],
)
def test_a_difference_is_tried_with_either_sign(monkeypatch, text):
    assert not any(objections(compiled(text)).values())
    monkeypatch.setattr(differences, "_is_even", lambda *_: True)
    found = objections(compiled(text))
    assert any(found.values())
    assert all(bool(objection) == ("difference" in chart.description) for chart, objection in found.items())


def test_the_witness_uses_the_parameters_of_the_run(with_transform):
    program = with_transform(
        lambda form: form.rewritten({param("k"): const(2)}), "param k = 2\n" + KINK.replace("abs", "k * abs")
    )
    assert not any(objections(program).values())
    assert_right(program, KINK_EXACT, params={"k": 1})


@pytest.mark.parametrize("method", ["qmc", "vegas"])
def test_the_extra_chart_of_other_methods_is_checked(monkeypatch, method):
    right = planner.mode_chart
    monkeypatch.setattr(planner, "mode_chart", lambda form: right(scaled(2)(form).after("a mistake")))
    program = compiled(f"integrate exp(-1e4 * (x - 0.3)^2)\nover x in [0, 1]\nsamples 2e4\nmethod {method}")
    assert_right(program, sqrt(pi) / 100)
    assert "a mistake" in drops(program)


@pytest.mark.parametrize("method", ["qmc", "auto"])
def test_a_weighted_chart_is_checked(monkeypatch, method):
    right = weighted_charts.weighted_chart
    monkeypatch.setattr(weighted_charts, "weighted_chart", lambda form, *rest: right(scaled(2)(form), *rest))
    program = compiled(
        f"integrate exp(x)\nover x in [0, 1]\nweight 1 + x\nsampler numeric\nsamples 2e4\nmethod {method}"
    )
    assert_right(program, e - 1)
    assert "points drawn from the weight" in drops(program)


def test_there_is_a_warning_if_even_the_last_resort_is_wrong(monkeypatch):
    right = planner.initial_form
    monkeypatch.setattr(planner, "initial_form", lambda problem: scaled(2)(right(problem)))
    result = integrate(compiled(KINK), Options(seed=1))
    assert [warning.code for warning in result.warnings] == ["inconsistent"]


SLIVER = "sqrt((x - 0.37)^2 - 1e-10)"  # not a number on 2e-5 of the range, which only a long run meets


def test_a_fault_in_the_measurement_starts_the_run_again(monkeypatch, tmp_path):
    spoilt = scaled(1 + 0 * call("sqrt", (X - 0.37) ** 2 - 1e-10))
    monkeypatch.setattr(
        planner, "auto_charts", lambda form: [auto_charts.plain_chart(spoilt(form).after("a mistake"))]
    )
    program = compiled("integrate exp(x)\nover x in [0, 1]\nsamples 5e5\nseed 1")
    assert not drops(program)
    plain = assert_right(program, e - 1)
    for _ in range(2):
        saved = assert_right(program, e - 1, checkpoint=tmp_path / "run.checkpoint")
        assert (saved.value, saved.error) == (plain.value, plain.error)


def test_a_nan_of_the_users_own_still_ends_the_run(monkeypatch):
    monkeypatch.setattr(planner, "auto_charts", lambda form: [auto_charts.plain_chart(form.after("a copy"))])
    with pytest.raises(Failure, match="not a number at x = 0.3[67]"):
        integrate(compiled(f"integrate {SLIVER}\nover x in [0, 1]\nsamples 5e5"), Options(seed=1))


@pytest.mark.parametrize(
    "text",
    [
        "integrate 1\nover x, y in [1e14 - 3, 1e14 + 3]\nwhere (x - 1e14)^2 + (y - 1e14)^2 < 2.3^2",
        "integrate 1\nover x, y in [999990, 1000010]\nwhere x^2 - 2e6*x + y^2 - 2e6*y + 2e12 < 0.01",
        "integrate (1 - cos(x)) / x^2 * (1 - x)^(-0.9)\nover x in [0, 1]",
        "integrate (1 - cos(1e-7 * x)) * floor(3 * y)\nover x in [0, 1], y in [x, 0]",
        "integrate exp(-(x - 1e9)^2 - (y + 1e9)^2)\nover x, y in [-inf, inf]",
        "integrate 1\nover x[1..6] in [-1, 1]\nwhere sum(x^2) < 1",
        "param k = -2000\nintegrate exp(k) * x^2 * y^4\nover x, y ~ normal(0, 1)",
        "integrate exp(-2000) * x^2\nover x ~ normal(0, 1)",
        "integrate abs(x - y)^(-0.5)\nover x, y in [1e12, 1e12 + 1]",
        (
            "integrate sum(z^2) * x\nover z[1..3] ~ normal(0, 1e-20), x in [0, 1], b ~ beta(2, 3)\n"
            "histogram h = x in [0, 1] bins 2"
        ),
    ],
)
def test_round_off_raises_no_false_alarm(text):
    assert not any(objections(compiled(text)).values())
