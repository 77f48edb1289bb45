"""The command line of a script, over a stand-in for the sampler whose results can be read off the params."""

import csv
import io
import json
from functools import partial
from types import SimpleNamespace

import pytest

from mcdsl.runtime.core.failure import Failure
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.interface.command import script_main
from mcdsl.runtime.interface.progress import ProgressBar
from mcdsl.runtime.interface.sweeps import collect_sweep, sweep_outcomes
from mcdsl.runtime.result import Estimate, Result

FAILS, WARNS, STOPS, BREAKS, CRASHES = -1, -2, -3, -4, -5


def plan(name="demo", **sweeps):
    places = {"integrate": (2, 1, 2, 12, "integrate x"), "weight": (4, 1, 4, 9, "weight x")}
    unused = {"seed": None, "fixed": (), "data": {}, "externs": ()}
    return SimpleNamespace(
        name=name, file="demo.mc", places=places, sweeps=sweeps, defaults={"k": 1.0}, **unused
    )


def integrate(plan, options):
    params = {**plan.defaults, **options.params}
    k = params["k"]
    if k == FAILS:
        raise Failure("bad-weight", "it is negative", "weight", "square it")
    if k in (BREAKS, CRASHES):
        raise KeyboardInterrupt if k == BREAKS else ZeroDivisionError("oops")
    code = {WARNS: "few-hits", STOPS: "interrupted"}.get(k)
    outside = {"value": 0.25, "error": 0.01}
    bins = {"edges": [0, 1, 2], "values": [1, 0.5], "errors": [0.1, 0.2], "below": outside, "above": outside}
    return Result(
        problem=plan.name,
        outputs={"Z": Estimate(k, 0.01, (k - 0.02, k + 0.02))},
        covariance=[[1e-4]],
        histograms={"r": bins} if "bins" in params else {},
        method="mean",
        samplers={},
        samples=options.samples or 10,
        seed=options.seed or 0,
        params=params,
        seconds=0,
        warnings=[{"code": code, "message": "careful"}] if code else [],
        version="1",
    )


@pytest.fixture
def script(capsys):
    def call(plan, *argv):
        return (script_main(plan, partial(integrate, plan), argv), *capsys.readouterr())

    return call


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_options_reach_the_sampler(script):
    status, out, err = script(plan(), "--json", "--samples", "1e3", "--seed", str(2**70 + 1), "--set", "k=2")
    [line] = json_lines(out)
    assert (status, err, line["samples"], line["seed"], line["value"]) == (0, "", 1000, 2**70 + 1, 2)


def test_a_failure_is_placed_at_its_statement(script):
    message = "demo.mc:4:1: error[bad-weight]: it is negative\n  weight x\n  ^^^^^^^^\n  hint: square it\n"
    assert script(plan(), "--set", f"k={FAILS}") == (2, "", message)


@pytest.mark.parametrize(("flags", "expected"), [((), 0), (("--strict",), 1)])
def test_a_warning_changes_the_status_only_when_strict(script, flags, expected):
    status, out, err = script(plan(), "--set", f"k={WARNS}", *flags)
    assert (status, err) == (expected, "demo.mc:2:1: warning[few-hits]: careful\n")
    assert "Z = -2.000 ± 0.010" in out
    assert "[few-hits]" in out


def test_a_sweep_covers_the_grid_with_one_seed(script):
    lines = json_lines(script(plan(k=(1, 2), j=(3, 4)), "--json")[1])
    assert [(line["params"]["k"], line["params"]["j"]) for line in lines] == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert len({line["seed"] for line in lines}) == 1


def test_setting_a_swept_param_pins_it(script):
    lines = json_lines(script(plan(k=(1, 2), j=(3, 4)), "--json", "--set", "k=9")[1])
    assert [line["params"] for line in lines] == [{"k": 9, "j": 3}, {"k": 9, "j": 4}]


def test_a_failed_point_does_not_lose_the_others(script):
    status, out, err = script(plan(k=(1, FAILS, 3)), "--json")
    first, failed, last = json_lines(out)
    assert (status, first["value"], last["value"]) == (2, 1, 3)
    failure = {"code": "bad-weight", "message": "it is negative"}
    assert failed == {"problem": "demo", "params": {"k": FAILS}, "failure": failure}
    assert "error[bad-weight]: at k = -1: it is negative" in err


@pytest.mark.parametrize(("how", "kept"), [(STOPS, [1, STOPS]), (BREAKS, [1])])
def test_ctrl_c_keeps_the_finished_points(script, how, kept):
    status, out, _ = script(plan(k=(1, how, 3)), "--json")
    assert (status, [line["value"] for line in json_lines(out)]) == (130, kept)


def test_a_sweep_from_python_warns_of_its_gaps():
    swept = plan(k=(1, FAILS, BREAKS, 4))
    with pytest.warns(RuntimeWarning) as told:
        points = collect_sweep(sweep_outcomes(swept, partial(integrate, swept), Options()))
    assert [point.failure and point.failure.code for point in points] == [None, "bad-weight"]
    assert len(told) == 2


def test_a_sweep_prints_as_a_table(script):
    rows = [line.split() for line in script(plan(k=(1, FAILS, 2.5)))[1].splitlines()]
    assert rows[1:4] == [["k", "Z"], ["1", "1.000", "±", "0.010"], ["-1", "failed:", "bad-weight"]]


def test_csv_has_every_column_even_if_the_first_point_fails(script):
    failed, good = csv.DictReader(io.StringIO(script(plan(k=(FAILS, 2)), "--csv")[1]))
    assert (failed["k"], failed["value"], failed["Z"], failed["failure"]) == ("-1", "", "", "bad-weight")
    assert (good["k"], good["value"], good["Z"], good["Z.error"]) == ("2", "2.0", "2.0", "0.01")


def test_csv_keeps_a_param_apart_from_a_column_of_the_same_name(script):
    [row] = csv.DictReader(io.StringIO(script(plan(), "--csv", "--set", "seed=5", "--seed", "6")[1]))
    assert (row["param.seed"], row["seed"]) == ("5", "6")


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM(A1)", "\t=1", 'a,"b"\n=2', "a\r=2"])
def test_csv_text_never_becomes_a_formula(script, name):
    _, row = csv.reader(io.StringIO(script(plan(name), "--csv")[1], newline=""))
    assert not row[0].lstrip().startswith(tuple("=+-@"))
    assert row[0].lstrip("'").split() == name.split()


def test_histogram_rows_add_up_with_what_fell_outside(script):
    _, *bins = csv.DictReader(io.StringIO(script(plan(), "--csv", "--set", "bins=1")[1]))
    assert [(row["low"], row["high"], row["value"]) for row in bins] == [
        ("", "0.0", "0.25"),
        ("0.0", "1.0", "1.0"),
        ("1.0", "2.0", "0.5"),
        ("2.0", "", "0.25"),
    ]
    assert "1 to 2   0.50 ± 0.20    ###############\n" in script(plan(), "--set", "bins=1")[1]


def test_our_own_fault_is_a_message_unless_a_traceback_is_asked_for(script, monkeypatch):
    monkeypatch.delenv("MCDSL_TRACEBACK", raising=False)
    status, _, err = script(plan(), "--set", f"k={CRASHES}")
    assert (status, err.splitlines()[0]) == (2, "error[internal]: ZeroDivisionError: oops")
    monkeypatch.setenv("MCDSL_TRACEBACK", "1")
    assert script(plan(), "--set", f"k={CRASHES}")[2].startswith("Traceback")


def test_the_progress_bar_waits_then_draws_then_clears():
    stream = io.StringIO()
    bar = ProgressBar(stream, "demo")
    bar.due = float("inf")
    bar(1, 4, 1.0, 0.25)
    bar.clear()
    assert stream.getvalue() == ""
    bar.due = 0
    bar(1, 4, 1.0, 0.25)
    bar.clear()
    _, drawn, blank, rest = stream.getvalue().split("\r")
    assert drawn == "demo [#####...............]  25%  1.00 ± 0.25"
    assert (blank.strip(), rest) == ("", "")
    assert len(blank) >= len(drawn)
