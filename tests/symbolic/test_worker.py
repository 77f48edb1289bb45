import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mcdsl
from mcdsl.model.graph.expr import ONE, ZERO, call, const, var
from mcdsl.program import Program
from mcdsl.runtime.core.options import Options
from mcdsl.source import Source
from mcdsl.symbolic import worker
from mcdsl.symbolic.inversion import Inverse, Inverter

x = var("x")
ENDLESS = ((x**9999) ** 9999, x, ZERO, const(1 / 3), {})  # sympy works out 3^99980002 in full
EASY = (x**-0.5, x, ZERO, ONE, {})
VARIED = [
    ((x * (1 - x)) ** -0.5, x, ZERO, ONE, {}),
    (call("exp", call("sin", x)), x, ZERO, ONE, {}),  # sympy imports more of itself for this
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
PRELUDE = f"""
import os, sys
sys.path.append({str(Path(mcdsl.__file__).parents[1])!r})
from mcdsl.model.graph.expr import ONE, ZERO, const, var
from mcdsl.symbolic.inversion import Inverter
x = var("x")
"""


@pytest.fixture
def started(monkeypatch):
    worker.stop_idle_workers()
    processes, popen = [], subprocess.Popen

    def record(*args, **options):
        processes.append(popen(*args, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


def steps_for(*questions):
    with Inverter({}) as inverter:
        before = inverter.steps_left
        for question in questions:
            inverter.invert(*question)
        assert not inverter.was_cut_short
        return before - inverter.steps_left


def test_one_worker_starts_on_demand_and_serves_every_thread_in_turn(started):
    assert steps_for() == 0 and not started
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(steps_for, EASY).result() == steps_for(EASY) > 0
    worker.stop_idle_workers()
    assert [process.poll() for process in started] == [0]


def test_overlapping_compilations_have_a_worker_each_and_one_is_kept(started):
    with Inverter({}) as first, Inverter({}) as second:
        assert first.invert(*EASY) == second.invert(*EASY)
    assert sorted(process.poll() is None for process in started) == [False, True]


def test_steps_owe_nothing_to_history_or_the_environment_or_forking(started, monkeypatch):
    fresh = steps_for(*VARIED)
    steps_for(EASY, VARIED[1])
    assert steps_for(*VARIED) == fresh
    worker.stop_idle_workers()
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    monkeypatch.setenv("SYMPY_USE_CACHE", "no")
    monkeypatch.setattr(worker, "_PROGRAM", f"import os; vars(os).pop('fork', 0); {worker._PROGRAM}")
    assert steps_for(*VARIED) == fresh
    assert started[-1].poll() is not None  # it cannot start afresh, so it is not kept


def test_the_count_is_exact_and_is_shared_by_all_weights():
    needed = steps_for(EASY)
    with Inverter({}, steps=needed) as inverter:
        assert isinstance(inverter.invert(*EASY), Inverse)
        assert "ran out of steps" in inverter.invert(*VARIED[0]).reason
    with Inverter({}, steps=needed - 1) as inverter:
        outcome = inverter.invert(*EASY)
        assert "ran out of steps" in outcome.reason and outcome.normaliser.value == 2


def test_a_weight_that_runs_out_of_steps_leaves_the_rest_to_the_next():
    with Inverter({}, steps_each=20_000) as inverter:
        assert "ran out of steps" in inverter.invert(*VARIED[1]).reason
        assert isinstance(inverter.invert(*EASY), Inverse)
        assert not inverter.was_cut_short


def test_the_backstop_ends_work_that_takes_no_steps(monkeypatch):
    with monkeypatch.context() as patch, Inverter({}) as inverter:
        patch.setattr(worker, "BACKSTOP_SECONDS", 0.1)
        assert "processor time" in inverter.invert(*ENDLESS).reason
        assert inverter.was_cut_short
    assert steps_for(EASY) > 0


@posix_only
def test_time_spent_waiting_for_a_processor_does_not_count(started, monkeypatch):
    nap = "import time; from algebra import answers; read = answers.read_question; "
    nap += "answers.read_question = lambda question: time.sleep(0.6) or read(question); serve()"
    monkeypatch.setattr(worker, "_PROGRAM", worker._PROGRAM.replace("serve()", nap))
    monkeypatch.setattr(worker, "BACKSTOP_SECONDS", 0.4)
    with Inverter({}) as inverter:
        assert isinstance(inverter.invert(*EASY), Inverse)
    worker.stop_idle_workers()


@posix_only
def test_a_worker_that_died_while_idle_is_replaced(started):
    expected = steps_for(EASY)
    started[0].kill()
    started[0].wait()
    assert steps_for(EASY) == expected


def test_a_compilation_that_was_cut_short_warns_and_is_not_cached(started, monkeypatch, tmp_path):
    monkeypatch.setenv("MCDSL_CACHE_DIR", str(tmp_path))
    source = Source("integrate exp(-x)\nover x in [0, 1]\nweight 1 + x\nmethod importance\n", "a.mc")

    def run():
        result = Program(source, source.names()[0]).integrate(Options(2000, 1))
        return result.samplers["x"], [warning.code for warning in result.warnings]

    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "missing"))
        assert run() == ("rejection", ["search-cut-short"])
    assert run() == ("inverse", [])


def test_an_unguarded_script_ignores_modules_in_its_folder(tmp_path):
    script = f"""{PRELUDE}
import mcdsl.symbolic.worker  # the caller's own imports are not at stake
for name in ("sympy", "mpmath", "random", "json", "algebra"):
    with open(name + ".py", "w") as module:
        module.write("open('imported', 'w')")
os.environ["PYTHONPATH"] = os.curdir
with Inverter({{}}) as inverter:
    print(inverter.invert(x**-0.5, x, ZERO, ONE, {{}}).normaliser.value, "sympy" in sys.modules)
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert run.stdout.split() == ["2.0", "False"]
    assert not (tmp_path / "imported").exists()


@posix_only
@pytest.mark.parametrize(("name", "state"), [("SIGINT", "idle"), ("SIGKILL", "idle"), ("SIGKILL", "stuck")])
def test_no_worker_outlives_its_parent(name, state):
    # The worker inherits the parent's output as its error stream, which therefore ends only when both have.
    script = f"""{PRELUDE}
import signal, subprocess, threading, time
from mcdsl.symbolic import worker
signal.signal(signal.SIGINT, signal.default_int_handler)
subprocess.DEVNULL = sys.stdout
worker.BACKSTOP_SECONDS = 60
with Inverter({{}}) as inverter:
    found = type(inverter.invert(x**-0.5, x, ZERO, ONE, {{}})).__name__
    if {state == "stuck"}:
        threading.Timer(0.1, print, [found], dict(flush=True)).start()
        inverter.invert((x**9999) ** 9999, x, ZERO, const(1 / 3), {{}})
print(found, flush=True)
time.sleep(60)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as parent:
        assert parent.stdout.readline().strip() == b"Inverse"
        parent.send_signal(getattr(signal, name))
        assert parent.communicate(timeout=30)[0] == b""


@posix_only
def test_a_fork_leaves_its_parents_worker_alone():
    script = f"""{PRELUDE}
from mcdsl.symbolic import worker
def worker_used():
    with Inverter({{}}) as inverter:
        assert inverter.invert(x**-0.5, x, ZERO, ONE, {{}}).normaliser.value == 2
        return inverter._worker
first = worker_used()
if not os.fork():
    print(first._requests.closed, worker_used() is not first)
    sys.exit()
os.wait()
print(worker_used() is first)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (run.stdout.split(), run.stderr) == (["True"] * 3, "")
