"""Tiny bad programs beside the diagnostics they get, in one file for each code.

After changing a message, refresh them with `python tests/model/test_transcripts.py` and read the diff.
"""

import re
from pathlib import Path

import pytest

from mcdsl.model.build import diagnose

FILES = sorted((Path(__file__).parent / "transcripts").glob("*.txt"))
CASE = re.compile(r"^=== (.*?)\n(.*?)^---\n(.*?)(?=\n=== |\Z)", re.MULTILINE | re.DOTALL)


def cases(path):
    return CASE.findall(path.read_text(encoding="utf-8"))


def transcript(program):
    return "".join(f"{diagnostic}\n" for diagnostic in diagnose(program, "bad.mc"))


@pytest.mark.parametrize(
    ("code", "program", "expected"),
    [
        pytest.param(path.stem, program, expected, id=f"{path.stem}: {title}")
        for path in FILES
        for title, program, expected in cases(path)
    ],
)
def test_bad_program_gets_its_transcript(code, program, expected):
    assert diagnose(program, "bad.mc")[0].code == code
    assert transcript(program) == expected


if __name__ == "__main__":
    for path in FILES:
        fresh = [f"=== {title}\n{program}---\n{transcript(program)}" for title, program, _ in cases(path)]
        path.write_text("\n".join(fresh), encoding="utf-8", newline="\n")
