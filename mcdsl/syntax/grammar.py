"""The Lark grammar, loaded once, and what the scanner and the editor read from it."""

import re
from collections.abc import Container
from functools import cache
from pathlib import Path
from typing import cast

from lark import Lark
from lark.parsers.lalr_interactive_parser import InteractiveParser

from .shaping import Shaper


@cache
def parser() -> Lark:
    here = Path(__file__).parent
    path = here / "mc.lark"  # where a wheel has it
    if not path.exists():
        path = here.parents[1] / "grammar" / "mc.lark"
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", lexer="basic", transformer=Shaper())


@cache
def keywords() -> dict[str, str]:
    """Each keyword in lower case, with the name of its terminal."""
    return {t.pattern.value: t.name for t in parser().terminals if "i" in t.pattern.flags}


def acceptable(state: InteractiveParser) -> Container[str]:
    """The terminals that the parser can take next."""
    return cast(Container[str], state.choices())  # type: ignore[no-untyped-call]


@cache
def statement_keywords() -> frozenset[str]:
    openers = acceptable(parser().parse_interactive(""))
    return frozenset(word for word, terminal in keywords().items() if terminal in openers)


@cache
def token_pattern() -> re.Pattern[str]:
    """Matches any one token, in a group named for its terminal. Keywords match as names."""
    terminals = [t for t in parser().terminals if "i" not in t.pattern.flags]
    terminals.sort(key=lambda terminal: -terminal.priority)
    return re.compile(
        "|".join([*(f"(?P<{t.name}>{t.pattern.to_regexp()})" for t in terminals), "(?P<STRAY>.)"])
    )
