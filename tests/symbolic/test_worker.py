import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mcdsl
from mcdsl.model.graph.expr import ONE, ZERO, const, var
from mcdsl.symbolic.inversion import Inverse, Inverter

x = var("x")
ENDLESS = ((x**9999) ** 9999, x, ZERO, const(1 / 3), {})  # sympy works out 3^99980002 in full
EASY = (x**-0.5, x, ZERO, ONE, {})
PRELUDE = f"""
import os, sys
sys.path.append({str(Path(mcdsl.__file__).parents[1])!r})
from mcdsl.model.graph.expr import ONE, ZERO, const, var
from mcdsl.symbolic.inversion import Inverter
x = var("x")
"""


@pytest.fixture
def started(monkeypatch):
    processes, popen = [], subprocess.Popen

    def record(*args, **options):
        processes.append(popen(*args, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


def test_the_worker_starts_on_demand_from_a_thread_and_ends_with_the_block(started):
    with Inverter({}, seconds=60) as inverter, ThreadPoolExecutor(1) as pool:
        assert not started
        assert isinstance(pool.submit(inverter.invert, *EASY).result(), Inverse)
    assert [process.poll() is not None for process in started] == [True]


def test_a_hung_worker_is_killed_and_replaced(started):
    with Inverter({}, seconds=60, seconds_each=1.5) as inverter:
        assert "ran out of time" in inverter.invert(*ENDLESS).reason
        assert started[0].poll() is not None
        assert isinstance(inverter.invert(*EASY), Inverse)


def test_the_budget_is_shared_by_all_weights(started):
    with Inverter({}, seconds=0.05) as inverter:
        assert "ran out of time" in inverter.invert(*ENDLESS).reason
        assert "ran out of time" in inverter.invert(*EASY).reason
    assert len(started) == 1


def test_a_worker_that_cannot_start_is_a_reason_to_fall_back(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with Inverter({}) as inverter:
        assert "could not start" in inverter.invert(*EASY).reason


def test_an_unguarded_script_ignores_modules_in_its_folder(tmp_path):
    script = f"""{PRELUDE}
for name in ("sympy", "mpmath", "random", "json", "algebra"):
    with open(name + ".py", "w") as module:
        module.write("open('imported', 'w')")
os.environ["PYTHONPATH"] = os.curdir
with Inverter({{}}, seconds=60) as inverter:
    print(inverter.invert(x**-0.5, x, ZERO, ONE, {{}}).normaliser.value, "sympy" in sys.modules)
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert run.stdout.split() == ["2.0", "False"]
    assert not (tmp_path / "imported").exists()


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(name):
    # The worker inherits the parent's output as its error stream, which therefore ends only when both have.
    script = f"""{PRELUDE}
import signal, subprocess, time
signal.signal(signal.SIGINT, signal.default_int_handler)
subprocess.DEVNULL = sys.stdout
with Inverter({{}}, seconds=60) as inverter:
    print(type(inverter.invert(x**-0.5, x, ZERO, ONE, {{}})).__name__, flush=True)
    time.sleep(60)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as parent:
        assert parent.stdout.readline().strip() == b"Inverse"
        parent.send_signal(getattr(signal, name))
        assert parent.communicate(timeout=30)[0] == b""
