"""`extern` statements, from the file to the result."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.cli import main
from mcdsl.runtime.numerics.intervals import Interval
from mcdsl.runtime.numerics.opaque import call_extern, gate_between
from mcdsl.runtime.numerics.wide import Wide

QUICK = {"samples": 4000, "seed": 1, "workers": 1}
SQUARE = "extern f(x)\nintegrate f(x)\nover x in [0, 1]\nmethod mean\nsamples 4000\nseed 1\nexpect 1/3\n"


def root(x):
    assert x.ndim == 1 and x.dtype == float and (x >= 0).all()
    return np.sqrt(x)


def tenth(x):
    assert ((x >= 0.1) & (x <= 0.3)).all()
    return x


def run(text, method=None, **functions):
    header = "".join(f"extern {name}(x)\n" for name in functions)
    return mcdsl.compile(header + text, method=method, functions=functions).run(**QUICK)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("integrate f(x)\nover x in [-1, 1]\nwhere x > 0", 2 / 3),
        ("let y = f(x)\nintegrate if(x <= 0, 0, y)\nover x in [-1, 1]", 2 / 3),
        ("integrate x > 0 and f(x) < 0.5\nover x in [-1, 1]", 1 / 4),
        ("integrate x < 0 or f(x) < 0.5\nover x in [-1, 1]", 5 / 4),
        ("integrate 1\nover x in [-1, 1]\nwhere x > 0\nwhere f(x) < 0.5", 1 / 4),
        ("integrate sum(if(x > 0, f(x), 0))\nover x[1..2] in [-1, 1]", 8 / 3),
        (
            "integrate sum(if(x > k/4, f(x - k/4), 0) for k in 1..2)\nover x in [0, 1]",
            (27**0.5 + 8**0.5) / 12,
        ),
        ("integrate f(x) * x\nover x in [-1, 1]\nwhere x > 0\nweight f(x)", 2 / 5),
        ("integrate 1\nover x in [0, 1], y in [0, f(x)]", 2 / 3),
        (
            "let r[0] = x\nlet r[k] = f(r[k-1]) for k in 1..3\nintegrate r[3]\nover x in [-1,1]\nwhere x > 0",
            8 / 9,
        ),
        ("param a = 4\nintegrate x * f(a)\nover x in [0, 1]", 1),
    ],
)
def test_a_function_is_called_only_where_it_is_needed(text, exact):
    result = run(text, f=root)
    assert abs(result.value - exact) <= 4 * result.error < 0.1 * exact
    assert not result.warnings


@pytest.mark.parametrize("method", ["auto", "vegas", "hit_or_miss"])
def test_no_method_rounds_past_a_limit(method):
    result = run("integrate f(x)\nover x in [0.1, 0.3]", method, f=tenth)
    assert abs(result.value - 0.04) <= 4 * result.error + 1e-16


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.floats(-2, 2) | st.sampled_from([math.nan, math.inf]), min_size=1, max_size=8))
def test_every_kind_of_number_gives_the_same_values(numbers):
    x = np.array(numbers)
    expected = np.sqrt(np.where((x >= 0) & (x <= 1), x, np.nan))
    with np.errstate(all="ignore"):
        assert np.array_equal(call_extern(root, gate_between(x, 1.0, 0.0), x), expected, equal_nan=True)
        wide = call_extern(root, gate_between(Wide.of(x), 0.0, 1.0), Wide.of(x))
        assert np.array_equal(wide.floats(), expected, equal_nan=True)
    assert (call_extern(root, 1.0, Interval(x, x)).high == np.inf).all()


def test_a_function_may_overwrite_its_argument():
    def doubling(x):
        x *= 2
        return x

    assert run("integrate f(x) - x\nover x in [0, 1]", f=doubling).value == pytest.approx(0.5, abs=1e-6)


def test_nothing_of_a_function_is_kept_between_runs():
    heights = [1.0]
    text = "extern f(x)\nintegrate f(2) * x\nover x in [0, 2]"
    estimator = mcdsl.compile(text, functions={"f": lambda x: heights[0] + 0 * x})
    assert estimator.run(**QUICK).value == pytest.approx(2)
    heights[0] = 5.0
    assert estimator.run(**QUICK).value == pytest.approx(10)
    assert estimator.run(**QUICK, functions={"f": np.square}).value == pytest.approx(8)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (math.sin, "raised TypeError"),
        (lambda x: sys.exit(3), "raised SystemExit"),
        (np.sum, "returned one number"),
        (lambda x: x[:, None], "returned shape"),
        (lambda x: x[1:], "returned shape"),
        (lambda x: 1j * x, "not complex numbers"),
        (lambda x: None, "not NoneType"),
    ],
)
def test_a_fault_of_a_function_is_placed_at_its_statement(function, complaint):
    with pytest.raises(mcdsl.Error, match=rf"<string>:2:1: error\[bad-function\]: `f` .*{complaint}"):
        mcdsl.compile(f"\n{SQUARE}", functions={"f": function}).run()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("integrate f(x, 1)\nover x in [0, 1]", "bad-call"),
        ("integrate f(1i * x)\nover x in [0, 1]", "bad-value"),
        ("integrate x\nover x in [0, f(2)]", "not-constant"),
        ("integrate x\nover x in [0, 1]\nexpect f(2)", "not-constant"),
        ("integrate f(x)\nover x in [-1, 1]", "not-a-number"),
        ("integrate 1 / f(x)^2\nover x in [0, 1]", "divergent"),
    ],
)
def test_what_cannot_work_is_refused(text, code):
    with pytest.raises(mcdsl.Error) as raised:
        run(text, f=np.sqrt)
    assert raised.value.code == code


def test_a_checkpoint_notices_another_function(tmp_path):
    estimator, file = mcdsl.compile(SQUARE), tmp_path / "run.checkpoint"
    estimator.run(checkpoint=file, functions={"f": np.square})
    assert estimator.run(samples=8000, checkpoint=file, functions={"f": lambda x: x * x}).samples == 8000
    with pytest.raises(mcdsl.Error, match="`f` gave other values"):
        estimator.run(samples=9000, checkpoint=file, functions={"f": lambda x: x * x * 1.000001})


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "p.mc").write_text(SQUARE)
    (tmp_path / "functions.py").write_text("def f(x):\n    return x**2\n")
    return tmp_path


@pytest.mark.parametrize(
    "command", ["run", "test", "check", "explain", "sample -o s.csv", "compare --samples 1000"]
)
def test_a_command_takes_functions(command, files, capsys):
    assert main([*command.split(), "p.mc", "--functions", "functions.py"]) == 0
    assert "missing-function" not in "".join(capsys.readouterr())


def test_a_file_alone_loads_no_code(files, capsys):
    assert main(["run", "p.mc"]) != 0
    assert "p.mc:1:1: error[missing-function]" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "complaint"), [("\n1 / 0", "bad.py:2 raised ZeroDivisionError"), ("def f(:", "SyntaxError")]
)
def test_a_file_that_does_not_load_is_named(text, complaint, files, capsys):
    (files / "bad.py").write_text(text)
    assert main(["run", "p.mc", "--functions", "bad.py"]) != 0
    assert complaint in capsys.readouterr().err


def test_a_pickle_carries_the_file(files):
    estimator = mcdsl.load("p.mc", functions="functions.py")
    (files / "functions.py").unlink()
    assert pickle.loads(pickle.dumps(estimator)).run().value == estimator.run().value


@pytest.mark.parametrize("flags", [[], ["--minimal", "--functions", "functions.py"]])
def test_a_script_takes_functions(flags, files):
    assert main(["compile", "p.mc", "-o", "script.py", *flags]) == 0
    command = [sys.executable, "script.py", "--functions", "functions.py", "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert abs(result["value"] - 1 / 3) < 4 * result["error"] and not result["warnings"]
