import gc
import pickle
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.core.plan import Plan
from mcdsl.runtime.result import Result

LINE = "param k = 1\nintegrate k * x\nover x in [0, 1]\nmethod mean\nsamples 2e4\n"
CUBE = "param d = 2\nparam k = 1\nintegrate k * sum(x)\nover x[1..d] in [0, 1]\nmethod mean\nsamples 2e4\n"
ROOT = "param k = 1\nintegrate sqrt(x + k)\nover x in [0, 1]\nmethod mean\nsamples 2e4\n"


def near(result, exact):
    return abs(result.value - exact) < 4 * result.error < 0.1 * exact


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, mcdsl; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "mcdsl" in loaded.split()
    assert not {"numpy", "sympy", "lark"} & set(loaded.split())


def test_load_names_the_problem_after_its_file(tmp_path):
    (tmp_path / "line.mc").write_text(LINE)
    result = mcdsl.load(tmp_path / "line.mc").run(samples=1e4, seed=np.int64(1), params={"k": 3})
    assert isinstance(result, mcdsl.Result)
    assert (result.problem, result.samples, result.seed, result.params) == ("line", 10000, 1, {"k": 3})
    assert near(result, 1.5)


def test_a_problem_must_be_chosen_among_several():
    text = "over x in [0, 1]\nmethod mean\nproblem a\nintegrate x\nproblem b\nintegrate x^2\n"
    assert near(mcdsl.compile(text, problem="b").run(1e4, seed=1), 1 / 3)
    with pytest.raises(mcdsl.Error, match="2 problems"):
        mcdsl.compile(text)


def test_params_and_method_given_when_compiling_are_in_the_script():
    script = {"__name__": "script"}
    exec(mcdsl.compile(LINE, params={"k": 4}, method="qmc").source, script)  # noqa: S102
    result = script["run"](seed=1)
    assert (result.method, near(result, 2)) == ("qmc", True)


def test_a_new_size_recompiles_and_keeps_the_other_settings():
    estimator = mcdsl.compile(CUBE, params={"k": 2})
    assert near(estimator.run(seed=1, params={"d": 5}), 5)
    assert near(estimator.run(seed=1), 2)
    assert estimator.sample(3, params={"d": 5}).shape == (3, 5)


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda: mcdsl.compile("integrate 2x\nover x in [0, 1]"), "syntax"),
        (lambda: mcdsl.compile(b"integrate x"), "bad-option"),
        (lambda: mcdsl.compile(LINE, params={"k": "2"}), "bad-option"),
        (lambda: mcdsl.load("absent.mc"), "unreadable"),
        (lambda: mcdsl.compile(LINE).run(samples=0), "bad-option"),
        (lambda: mcdsl.compile(LINE).sample(-1), "bad-option"),
        (lambda: mcdsl.compile(CUBE).run(params={"d": 1e9}), "too-large"),
    ],
)
def test_bad_input_raises_our_error(call, code):
    with pytest.raises(mcdsl.Error) as caught:
        call()
    assert caught.value.code == code


def test_an_unknown_param_stops_a_sweep_at_once():
    with pytest.raises(mcdsl.Error, match="`q`"):
        mcdsl.compile(LINE + "sweep k in [1, 2]").sweep(params={"q": 1})


def test_a_failed_run_is_placed_in_the_source():
    with pytest.raises(mcdsl.Error, match=r"^<string>:2:\d+: error\[not-a-number\]"):
        mcdsl.compile(ROOT).run(params={"k": -0.5})


def test_a_sweep_keeps_its_failed_points_and_run_ignores_it():
    estimator = mcdsl.compile(ROOT + "sweep k in [0, -0.5, 3]")
    with pytest.warns(RuntimeWarning, match="no result"):
        first, failed, last = estimator.sweep(seed=1)
    assert near(first, 2 / 3) and near(last, 2 / 3 * (8 - 3**1.5))
    assert (failed.failure.code, np.isnan(failed.value)) == ("not-a-number", True)
    assert estimator.run().params == {"k": 1}


def test_a_param_can_move_the_grid_of_a_sweep():
    estimator = mcdsl.compile(LINE + "param top = 2\nsweep k from 1 to top points 2")
    assert [point.params["k"] for point in estimator.sweep(params={"top": 5})] == [1, 5]


def test_sample_has_a_column_for_each_variable_in_order():
    estimator = mcdsl.compile("integrate 1\nover z in [5, 6], a[1..2] in [0, 1]\nmethod mean")
    points = estimator.sample(100, seed=1)
    assert (estimator.variables, points.shape) == (["z", "a[1]", "a[2]"], (100, 3))
    assert np.all(np.floor(points) == [5, 0, 0])
    assert np.array_equal(points, estimator.sample(100, seed=1))


def test_threads_may_share_an_estimator():
    estimator = mcdsl.compile(CUBE)

    def value(k):
        return estimator.run(seed=k, workers=1, params={"k": k, "d": 2 + k % 2}).value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(value, range(1, 17))) == list(map(value, range(1, 17)))


def test_estimators_and_results_survive_pickling():
    estimator = mcdsl.compile(LINE + "histogram h = x in [0, 1] bins 2")
    result = pickle.loads(pickle.dumps(estimator.run(seed=1)))
    assert result.histograms == pickle.loads(pickle.dumps(estimator)).run(seed=1).histograms


def test_a_traceback_shows_the_lines_of_the_script():
    program = mcdsl.compile(LINE)._program
    mcdsl.compile(LINE)
    gc.collect()
    with pytest.raises(AttributeError) as caught:
        program.plan.parameters(None)
    assert "given.get(" in traceback.extract_tb(caught.tb)[-1].line


def test_a_run_uses_the_installed_runtime_and_not_a_copy():
    program = mcdsl.compile(LINE)._program
    assert type(program.plan) is Plan
    assert type(program.integrate(Options(100))) is Result
    assert "class Result" in program.script
