import json
import os
import subprocess
import sys
import time
from functools import cache

import pytest

from mcdsl.cli import main
from mcdsl.program import Program
from mcdsl.runtime.core.options import Options
from mcdsl.source import Source

# Z = (1 - e^-k) / k and H = Z / 2.
STUDY = """\
param k = 1
integrate Z = exp(-k * x)
integrate H = y * exp(-k * x)
over x in [0, 1], y in [0, 1]
derive E = H / Z
histogram r = y in [0, 0.75] bins 3
"""
WEIGHTED = ("importance", "self_normalised")


@cache
def _program(text, method=None, file="study.mc"):
    source = Source(text, file)
    return Program(source, source.choose(None), {}, method)


@pytest.fixture(scope="session")
def study():
    """The study under a method, with any further statements."""

    def compiled(method="mean", more="", file="study.mc"):
        weight = "weight 2 - x\nsampler rejection\n" * (method in WEIGHTED)
        weight += "weight 2 - x\n" * (method == "metropolis")
        return _program(f"{STUDY}{weight}method {method}\n{more}", None, file)

    return compiled


@pytest.fixture(scope="session")
def compiled():
    return _program


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture(scope="session")
def run():
    """Runs a program. With `stop_at`, Ctrl-C comes once that many samples are done."""

    def call(program, stop_at=None, **options):
        def progress(done, *_):
            if done >= stop_at:
                raise KeyboardInterrupt

        return program.integrate(Options(progress=stop_at and progress, **options))

    return call


@pytest.fixture(scope="session")
def digits():
    """All of a result, or of a line of JSON, apart from its time."""

    def of(result):
        fields = json.loads(result) if isinstance(result, str) else result.to_dict()
        return {**fields, "seconds": None}

    return of


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """`mcdsl run` in this process: its status, lines of JSON and standard error."""
    monkeypatch.chdir(tmp_path)

    def call(arguments):
        status = main(["run", "--json", *arguments.split()])
        out, err = capsys.readouterr()
        return status, out.splitlines(), err

    return call


@pytest.fixture(scope="session")
def until():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.005)
        return value

    return wait


@pytest.fixture
def start():
    """Starts Python with these arguments. Whatever is still running at the end of the test is killed."""
    processes = []

    def call(*arguments, **more):
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(
            subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **pipes, **more)
        )
        return processes[-1]

    yield call
    for process in processes:
        process.kill()
        process.communicate()
