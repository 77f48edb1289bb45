"""The shipped tables, and the parser that reads them, against Lark itself."""

from functools import cache

import lark
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.diagnostics import Span
from mcdsl.syntax.grammar import tables
from mcdsl.syntax.shaping import Token
from mcdsl.syntax.shift_reduce import END, Parser
from mcdsl.syntax.table_building import GRAMMAR_FILE, built_tables

GRAMMAR = GRAMMAR_FILE.read_text(encoding="utf-8")


@cache
def lark_parser():
    return lark.Lark(GRAMMAR, parser="lalr", lexer="basic")


def test_the_shipped_tables_are_those_of_the_grammar():
    built = built_tables(GRAMMAR)
    is_current = built == tables() and list(built["patterns"]) == list(tables()["patterns"])
    assert is_current, "run: python -m mcdsl.syntax.table_building"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 1000), min_size=12, max_size=12))
def test_the_parser_expects_what_lark_expects(picks):
    ours, theirs = Parser(), lark_parser().parse_interactive("")
    for pick in picks:
        assert ours.expected() == theirs.accepts()
        if not (terminals := sorted(ours.expected() - {END})):
            break
        terminal = terminals[pick % len(terminals)]
        ours.feed(Token(terminal, "1", Span(1, 1, 1, 2)))
        theirs.feed_token(lark.Token(terminal, "1"))
