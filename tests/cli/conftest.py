import io
import json
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from mcdsl.cli import main

PROBLEMS = {
    "line.mc": "param k = 1\nintegrate k * x\nover x in [0, 1]\nmethod mean\nsamples 2e4\nexpect k / 2\n",
    "cube.mc": "param d = 2\nintegrate sum(x)\nover x[1..d] in [0, 1]\nmethod mean\nsamples 2e4\n",
    "three.mc": (
        "over x in [0, 1]\nmethod mean\nsamples 2e4\n"
        "problem first\nparam k = 1\nintegrate k * x\n"
        "problem broken\nintegrate y\n"
        "problem last\nintegrate x^2\n"
    ),
}


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def mcdsl(tmp_path, monkeypatch, capsys):
    """Calls the command in this process, in a folder that holds PROBLEMS."""
    monkeypatch.chdir(tmp_path)
    for name, text in PROBLEMS.items():
        Path(name).write_text(text)

    def call(command_line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            status = main(command_line.split())
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return call
