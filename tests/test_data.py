"""Data through the API, the commands, scripts, the cache, checkpoints and notebooks."""

import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mcdsl
from mcdsl.cli import main
from mcdsl.codegen.design_matrices import with_design_products
from mcdsl.compiler.pipeline import generated_for
from mcdsl.editor.completion import completions
from mcdsl.model.build import diagnose
from mcdsl.model.graph.expr import walk
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.statements.sections import read_document
from mcdsl.notebook import _run_cell
from mcdsl.planning.planner import make_plan
from mcdsl.source import Source

POWERS = "over x in [0, 1]\nintegrate sum(d.a * x^d.n)\nmethod qmc\nsamples 4096\nseed 1\n"
FIRST, SECOND = "a,n\n2,1\n6,2\n", "n,a\n3,4\n1,8\n"  # their integrals are 3 and 5


def near(value):
    return pytest.approx(value, rel=1e-3)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/p.mc").write_text(f'data d = "t.csv"\n{POWERS}')
    Path("in/t.csv").write_text(FIRST)
    Path("other.csv").write_text(SECOND)
    Path("long.csv").write_text(SECOND + "1,2\n")


def test_changed_file_is_not_served_from_the_cache():
    assert mcdsl.load("in/p.mc").run().value == near(3)
    Path("in/t.csv").write_text(SECOND)
    assert mcdsl.load("in/p.mc").run().value == near(5)


def test_command_replaces_the_table(capsys):
    assert main(["run", "in/p.mc", "--data", "d=long.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == near(6)
    assert main(["run", "in/p.mc", "--data", "e=long.csv"]) != 0
    assert main(["compile", "in/p.mc", "-o", "in/t.csv"]) != 0
    assert Path("in/t.csv").read_text() == FIRST


class Frame:
    """What the data frames of pandas and polars have in common."""

    columns = ("a", "n", "label")

    def __getitem__(self, name):
        return {"a": [4, 8], "n": [3, 1], "label": ["u", "v"]}[name]


@pytest.mark.parametrize(
    "table",
    [
        Path("other.csv"),
        {"a": [4, 8], "n": [3, 1]},
        Frame(),
        np.rec.fromarrays([[4, 8], [3, 1]], names="a,n"),
    ],
)
def test_python_supplies_the_table(table):
    estimator = mcdsl.compile(f"data d\n{POWERS}", data={"d": table})
    assert pickle.loads(pickle.dumps(estimator)).run().value == near(5)


def test_missing_table_is_an_error_except_in_an_editor():
    with pytest.raises(mcdsl.Error, match="have not been supplied"):
        mcdsl.compile(f"data d\n{POWERS}")
    assert not diagnose(f"data d\n{POWERS}", "p.mc")
    [fault] = diagnose(f'data d = "t.csv"\n{POWERS.replace("d.n", "d.m")}', "in/p.mc")
    assert "no column `m`" in fault.message


def test_editor_completes_the_columns():
    document = read_document('data d = "t.csv"\nintegrate sum(d.', "in/p.mc")
    assert [each.word for each in completions(document, (2, 17))] == ["a", "n"]


def test_explanation_shows_an_interpolation_as_written():
    text = "data d\nover x in [2, 6]\nintegrate interp(x, d.a, d.n)\nmethod mean"
    assert "f = interp(x, d.a, d.n)\n" in mcdsl.compile(text, data={"d": "in/t.csv"}).explain()


def test_notebook_cell_takes_its_variable():
    shell = SimpleNamespace(user_ns={"d": {"a": [4, 8], "n": [3, 1]}})
    assert _run_cell("", f"data d\n{POWERS}", shell).value == near(5)


def test_checkpoint_knows_the_numbers_and_not_the_file():
    mcdsl.load("in/p.mc").run(checkpoint="c.json")
    same = {"d": {"a": [2, 6], "n": [1, 2]}}
    assert mcdsl.load("in/p.mc", data=same).run(samples=8192, checkpoint="c.json").value == near(3)
    with pytest.raises(mcdsl.Error, match="other data"):
        mcdsl.load("in/p.mc", data={"d": "other.csv"}).run(checkpoint="c.json")


@pytest.mark.parametrize("kind", [[], ["--minimal"]], ids=["full", "minimal"])
def test_script_carries_its_data_and_takes_others(kind):
    assert main(["compile", "in/p.mc", "-o", "s.py", *kind]) == 0
    Path("in/t.csv").unlink()

    def run(*options):
        command = [sys.executable, "-I", "s.py", "--json", *options]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert json.loads(run().stdout)["value"] == near(3)
    assert json.loads(run("--data", "d=other.csv").stdout)["value"] == near(5)
    assert "error[bad-data]" in run("--data", "d=long.csv").stderr


def test_script_checks_again_what_the_compiler_relied_on():
    text = "data t\nover x in [0, 1]\nintegrate interp(x, t.x, t.y)\nmethod mean"
    Path("s.py").write_text(
        mcdsl.compile(text, data={"t": {"x": [0, 0.5, 1], "y": [1, 2, 3]}}).source, "utf-8"
    )
    script = runpy.run_path("s.py")
    with pytest.raises(script["Failure"], match="must rise throughout"):
        script["run"](data={"t": {"x": [0, 2, 1], "y": [1, 2, 3]}})


def test_logic_of_a_script_does_not_grow_with_the_rows():
    def formulas(rows):
        table = {"x": np.linspace(0, 1, rows), "y": np.ones(rows)}
        text = "data t\nover x in [0, 1]\nintegrate spline(x, t.x, t.y) * sum(exp(-x * t.y))"
        return len(
            generated_for(make_plan(Source(text, "p.mc").with_data({"t": table}).problem("p"))).formulas
        )

    assert formulas(9000) < 1.05 * formulas(1000)


def test_modes_are_sought_however_long_the_table():
    text = "data y\nover a ~ normal(0, 1)\nintegrate prod(1 / (1 + exp(-a * y)))"
    plan = make_plan(Source(text, "p.mc").with_data({"y": np.ones(100_000)}).problem("p"))
    assert any("modes located" in chart.description for chart in plan.charts)


def test_linear_predictor_becomes_one_product_of_the_same_value():
    rng = np.random.default_rng(1)
    predictor = "b[1] - d.u * (b[2] * d.v) - (d.u - d.v * b[3]) + b[1]^d.u"
    text = f"data d\nover b[1..3] in [0, 1]\nintegrate sum(sin({predictor}))"
    source = Source(text, "p.mc").with_data({"d": {"u": rng.random(70), "v": rng.random(70)}})
    written = source.problem("p").outputs["integral"]
    [joined] = with_design_products([written])
    at = {"b": rng.random((3, 5))}
    assert [node.dimensions for node in walk(joined) if node.op == "product"] == [(1, 4, 70)]
    assert evaluate(joined, at) == pytest.approx(evaluate(written, at), rel=1e-13)
