"""Text to statements. Each is parsed alone, so one pass finds an error in every bad one."""

from collections.abc import Container, Iterator
from typing import cast

from lark import Token, UnexpectedToken

from ..diagnostics import Diagnostic, Span
from .advice import explain_syntax_error, intended_keyword
from .grammar import acceptable, keywords, parser, statement_keywords
from .limits import MAX_ERRORS, MAX_NESTING
from .shaping import name_of, span_of
from .source import Source, join
from .tokens import BRACKETS, statements
from .tree import Broken, Name, Statement


def parse(source: Source) -> list[Statement]:
    parsed: list[Statement] = []
    errors = 0
    for tokens in statements(source):
        if tokens[0].lower() == "problem" and len(tokens) > 1:
            errors = 0
        # Past the errors that will be shown, only what `mcdsl test` must know is worth the time.
        if errors <= MAX_ERRORS or tokens[0].lower() == "expect":
            parsed.append(_statement(list(_split_signs(tokens)), source))
            errors += isinstance(parsed[-1], Broken)
    return parsed


def _statement(tokens: list[Token], source: Source) -> Statement:
    span = join(span_of(tokens[0]), span_of(tokens[-1]))
    state, words, depth = parser().parse_interactive(""), keywords(), 0
    position = 0
    try:
        for position, token in enumerate(tokens):
            depth += BRACKETS.get(token.type, 0)
            if depth > MAX_NESTING:
                message = f"brackets are nested over {MAX_NESTING} deep"
                hint = "name the inner parts with `let`"
                return _broken(tokens, span, source.error("too-large", message, span_of(token), hint))
            terminal = words.get(token.lower()) if token.type == "NAME" else None
            if terminal and _is_keyword(terminal, acceptable(state), tokens[position + 1 : position + 2]):
                token.type = terminal
            state.feed_token(token if position else Token(token.type, token.value, 0, *span))
        position = len(tokens)
        return cast(Statement, state.feed_eof(tokens[-1]))  # type: ignore[no-untyped-call]
    except UnexpectedToken as error:
        return _broken(tokens, span, explain_syntax_error(source, tokens, position, error.expected))


def _is_keyword(terminal: str, choices: Container[str], following: list[Token]) -> bool:
    if terminal not in choices:
        return False
    if "NAME" not in choices or terminal in ("NOT", "_ABS"):
        return True
    # After `expect`, the word may also be the user's own name.
    return any(token.type in ("NAME", "DOTTED", "AT_MOST", "LESS") for token in following)


def _split_signs(tokens: list[Token]) -> Iterator[Token]:
    """`+-` gives the slack of an `expect`. Anywhere else it adds a negative number."""
    depth, takes_slack = 0, tokens[0].lower() == "expect"
    for token in tokens:
        depth += BRACKETS.get(token.type, 0)
        if token.type == "_SLACK" and len(token) == 2 and (depth or not takes_slack):
            line, column = span_of(token)[:2]
            yield Token("PLUS", token[0], 0, line, column, line, column + 1)
            yield Token("MINUS", token[1], 0, line, column + 1, line, column + 2)
        else:
            yield token


def _broken(tokens: list[Token], span: Span, diagnostic: Diagnostic) -> Broken:
    keyword = tokens[0].lower()
    if keyword not in statement_keywords():
        keyword = intended_keyword(tokens)
    return Broken(keyword, span, tuple(_likely_names(keyword, tokens)), diagnostic)


def _likely_names(keyword: str, tokens: list[Token]) -> Iterator[Name]:
    """What the statement may have been meant to define."""
    if keyword in ("over", ""):
        yield from (name_of(token) for token in tokens if token.type == "NAME")
    elif keyword in ("let", "param", "derive", "integrate", "problem"):
        named = keyword != "integrate" or any(token.type == "_EQUALS" for token in tokens[2:3])
        yield from (name_of(token) for token in tokens[1:2] if token.type == "NAME" and named)
