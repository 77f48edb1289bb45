"""A tiny program for each warning and failure of a run, beside what `mcdsl run` says of it.

After changing a message, refresh them with `python tests/runtime/test_transcripts.py` and read the diff.
"""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from unittest import mock

import pytest

from mcdsl.cli import main
from mcdsl.symbolic import worker

FILE = Path(__file__).parent / "transcripts.txt"
# These need a signal, a starved search, `compile --minimal`, or a script that is given other input.
TESTED_ELSEWHERE = {"interrupted", "incomplete-search", "not-minimal", "bad-data", "no-derivative"}
CASES = re.findall(
    r"^=== (.*?)\n(.*?)^---\n(.*?)(?=\n=== |\Z)", FILE.read_text("utf-8"), re.MULTILINE | re.DOTALL
)


def transcript(title, program):
    seconds = 1e-3 if title.startswith("search-cut-short") else worker.BACKSTOP_SECONDS
    backstop = mock.patch.object(worker, "BACKSTOP_SECONDS", seconds)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), backstop:
        Path("bad.mc").write_text(program, encoding="utf-8")
        with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(io.StringIO()):
            main(["run", "bad.mc", "--seed", "1"])
    return said.getvalue()


def without_measurements(text):
    return re.sub(r"\d+\.\d+(e[-+]\d+)?|\d+(?= standard errors| of \d)", "#", text)


@pytest.mark.parametrize(("title", "program", "expected"), CASES, ids=[case[0] for case in CASES])
def test_run_gets_its_transcript(title, program, expected):
    said = transcript(title, program)
    assert f"[{title.partition(':')[0]}]: " in said
    assert without_measurements(said) == without_measurements(expected)


def test_every_documented_code_has_a_transcript():
    documented = re.findall(
        r"^\| `([a-z-]+)` \|", (FILE.parents[2] / "docs/trust.md").read_text("utf-8"), re.MULTILINE
    )
    assert set(documented) - {title.partition(":")[0] for title, _, _ in CASES} == TESTED_ELSEWHERE


if __name__ == "__main__":
    fresh = [f"=== {title}\n{program}---\n{transcript(title, program)}" for title, program, _ in CASES]
    FILE.write_text("\n".join(fresh), encoding="utf-8", newline="\n")
