import os
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import mcdsl

TEXT = """\
integrate x
over x in [0, 1]
method mean
samples 1e4
problem good
expect 0.5
problem bad
expect 0.7
"""


@pytest.fixture
def run_pytest(tmp_path):
    (tmp_path / "line.mc").write_text(TEXT)
    (tmp_path / "pytest.ini").touch()
    path = str(Path(mcdsl.__file__).parent.parent)
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": path}

    def run(*arguments):
        command = [sys.executable, "-m", "pytest", "-p", "mcdsl.testing.plugin", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )

    return run


def test_the_plugin_is_inert_until_switched_on(run_pytest):
    assert run_pytest().returncode == pytest.ExitCode.NO_TESTS_COLLECTED


@pytest.mark.parametrize("switch", ["--mc", "--override-ini=mc_files=*.mc"])
def test_each_problem_is_a_test(run_pytest, switch):
    out = run_pytest(switch).stdout
    assert "1 failed, 1 passed" in out
    assert "FAILED line.mc::bad" in out
    assert "line.mc:8:1: error[wrong-value]" in out


def test_a_file_supplies_the_extern_functions(run_pytest, tmp_path):
    (tmp_path / "line.mc").write_text(TEXT.replace("integrate x", "extern f(x)\nintegrate f(x)"))
    (tmp_path / "own.py").write_text("def f(x):\n    return x\n")
    assert "1 failed, 1 passed" in run_pytest("--mc", "--mc-functions=own.py").stdout


def test_under_pytest_6_the_plugin_loads_and_objects_only_if_switched_on(monkeypatch):
    six = SimpleNamespace(__version__="6.2.5", UsageError=pytest.UsageError)
    monkeypatch.setitem(sys.modules, "pytest", six)
    plugin = runpy.run_path(str(Path(mcdsl.__file__).parent / "testing" / "plugin.py"))
    assert "pytest_collect_file" not in plugin  # pytest 6 would refuse its arguments

    def configure(mc):
        plugin["pytest_configure"](SimpleNamespace(getoption=lambda _: mc, getini=lambda _: []))

    configure(mc=False)
    with pytest.raises(pytest.UsageError, match="needs pytest 7"):
        configure(mc=True)
