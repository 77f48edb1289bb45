"""When LLVM is imported, what is cached, and scripts."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.failure import Failure
from mcdsl.runtime.native import choice, machine
from mcdsl.runtime.native.array_formula import array_formula

pytest.importorskip("llvmlite")

TEXT = "param k = 2\nintegrate exp(k * x * y)\nover x, y in [0, 1]\nmethod mean"


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """Of a process that has just started, with an empty cache."""
    mcdsl.compile(TEXT)
    texts = []
    compiled = machine._object_code
    monkeypatch.setenv("MCDSL_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(machine, "_machine_functions", {})
    monkeypatch.setattr(machine, "_object_code", lambda text: texts.append(text) or compiled(text))
    return texts


def doubled_afresh():
    machine._machine_functions.clear()
    return array_formula(lambda x: [x + x], 1)(np.array([[1.0, 3.0]])).tolist()


def test_machine_code_is_cached_by_processor_and_rebuilt_if_damaged(compilations, tmp_path, monkeypatch):
    assert doubled_afresh() == doubled_afresh() == [[2, 6]]
    assert len(compilations) == 1
    (entry,) = tmp_path.iterdir()
    damaged = bytearray(entry.read_bytes())
    damaged[len(damaged) // 4] ^= 0xFF
    entry.write_bytes(damaged)
    assert (doubled_afresh(), len(compilations)) == ([[2, 6]], 2)
    monkeypatch.setattr(machine, "_processor", lambda: ("generic", ""))
    assert (doubled_afresh(), len(compilations)) == ([[2, 6]], 3)


def test_one_compilation_serves_every_value_of_a_parameter(compilations):
    run = mcdsl.compile(TEXT).run
    values = {run(1000, 1, params={"k": k}, backend="native").value for k in (0.3, 1.7, 2.9)}
    assert (len(values), len(compilations)) == (3, 1)


def test_without_llvmlite_auto_is_numpy_and_native_is_refused(monkeypatch):
    monkeypatch.setattr(choice, "has_llvm", lambda: False)
    run = mcdsl.compile(TEXT).run
    assert run(2**18, 1).backend == "numpy"
    with pytest.raises(mcdsl.Error, match=r"needs llvmlite 0.50 or later\n.*pip install --upgrade llvmlite$"):
        run(backend="native")


@pytest.mark.parametrize(("version", "suffices"), [("0.43.0", False), ("0.50.0rc1", True), ("1.0.0", True)])
def test_an_old_llvmlite_counts_as_none(version, suffices, monkeypatch):
    monkeypatch.setattr("llvmlite.__version__", version)
    assert choice.has_llvm.__wrapped__() is suffices


def test_an_unknown_processor_is_refused(monkeypatch):
    monkeypatch.setenv("MCDSL_PROCESSOR", "pentium")
    with pytest.raises(Failure, match="takes x86-64, x86-64-v2, x86-64-v3, not 'pentium'"):
        machine._processor.__wrapped__()


def test_a_script_goes_native_only_for_a_long_run(tmp_path):
    estimator = mcdsl.compile(TEXT)
    (tmp_path / "made.py").write_text(estimator.source, encoding="utf-8")
    program = (
        "import sys, made\n"
        "made.run(1000)\n"
        "assert 'llvmlite' not in sys.modules and 'mcdsl' not in sys.modules\n"
        "made.main(['--samples', '3e5', '--seed', '1', '--json'])"
    )
    ran = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ, capture_output=True, check=True
    )
    printed = json.loads(ran.stdout)
    assert (printed["backend"], printed["value"]) == ("native", estimator.run(3e5, 1).value)
