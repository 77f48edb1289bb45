"""The grammar's tables, and what the scanner and the editor read from them.

Lark builds them from grammar/mc.lark, in `table_building.py`. They are shipped built, because building them
takes longer than all the rest of a first run.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import TypedDict

TABLES_FILE = Path(__file__).with_name("tables.json")


class Rule(TypedDict):
    origin: str
    length: int
    children: list[int | None]  # the places of those that are kept, with None for a part that was left out
    node: str  # the method of `Shaper` that takes them; none if they are spliced into the rule above
    passes_one: bool  # a lone child stands for the rule


class Tables(TypedDict):
    keywords: dict[str, str]  # each in lower case, with the name of its terminal
    patterns: dict[str, str]  # of the other terminals; of two that match, the first wins
    rules: list[Rule]
    states: list[dict[str, int]]  # for each symbol, the next state, or ~k to reduce by rule k; 0 starts
    accepting: int


@cache
def tables() -> Tables:
    loaded: Tables = json.loads(TABLES_FILE.read_bytes())
    return loaded


def keywords() -> dict[str, str]:
    """Each keyword in lower case, with the name of its terminal."""
    return tables()["keywords"]


@cache
def statement_keywords() -> frozenset[str]:
    return frozenset(word for word, terminal in keywords().items() if terminal in tables()["states"][0])


@cache
def token_pattern() -> re.Pattern[str]:
    """Matches any one token, in a group named for its terminal. Keywords match as names."""
    groups = [f"(?P<{name}>{pattern})" for name, pattern in tables()["patterns"].items()]
    return re.compile("|".join([*groups, "(?P<STRAY>.)"]))
