"""docs/language.md lists things that the code defines."""

import re
from pathlib import Path

from mcdsl.model.laws.table import DISTRIBUTIONS
from mcdsl.model.names.builtins import BUILTINS
from mcdsl.syntax import limits

REFERENCE = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")


def test_reference_names_every_built_in_and_every_code():
    codes = {path.stem for path in (Path(__file__).parent / "transcripts").glob("*.txt")}
    assert {*BUILTINS, *DISTRIBUTIONS, *codes} <= set(re.findall(r"`([\w-]+)[`(]", REFERENCE))


def test_reference_states_the_limits_in_force():
    table = REFERENCE.partition("## Limits")[2]
    written_otherwise = ("MAX_SAMPLES", "MAX_SEED", "MAX_ERRORS", "MAX_SYNTAX_ERRORS")
    stated = {
        f"{value:,}"
        for name, value in vars(limits).items()
        if name.startswith("MAX_") and name not in written_otherwise
    }
    assert stated <= set(re.findall(r"\d+(?:,\d{3})*", table))
