"""Text to statements. Each is parsed alone, so one pass finds an error in every bad one."""

from collections.abc import Container, Iterator
from typing import cast

from ..diagnostics import Diagnostic, Error, Span
from .grammar import keywords, statement_keywords
from .limits import MAX_ERRORS, MAX_NESTING, MAX_SYNTAX_ERRORS, MAX_WORD
from .shaping import Token, name_of
from .shift_reduce import Parser, Unexpected
from .source import Source, join
from .tokens import BRACKETS, statements
from .tree import Broken, Name, Statement


def parse(source: Source) -> list[Statement]:
    parsed: list[Statement] = []
    errors = []
    for tokens in statements(source):
        statement = _statement(list(_split_signs(tokens)), source)
        parsed.append(statement)
        if isinstance(statement, Broken):
            errors.append(statement.diagnostic)
            if len(errors) > MAX_SYNTAX_ERRORS:
                raise Error(*errors[:MAX_ERRORS])
    return parsed


def _statement(tokens: list[Token], source: Source) -> Statement:
    span = join(tokens[0].span, tokens[-1].span)
    if excess := _past_limit(tokens, source):
        return _broken(tokens, span, excess)
    parser, words, position = Parser(), keywords(), 0
    try:
        for position, token in enumerate(tokens):
            terminal = words.get(token.lower()) if token.type == "NAME" else None
            if terminal and _is_keyword(terminal, parser.choices(), tokens[position + 1 : position + 2]):
                token.type = terminal
            parser.feed(token if position else Token(token.type, token, span))
        position = len(tokens)
        return cast(Statement, parser.finish())
    except Unexpected:
        from .advice import explain_syntax_error

        expected = parser.expected() if position else ()
        return _broken(tokens, span, explain_syntax_error(source, tokens, position, expected))


def _past_limit(tokens: list[Token], source: Source) -> Diagnostic | None:
    depth, depths_outside = 0, []
    for token in tokens:
        if BRACKETS.get(token.type) == 1:
            depths_outside.append(depth)
            depth += 1
        elif token.type in BRACKETS:
            depth = depths_outside.pop() if depths_outside else 0
        elif len(token) > MAX_WORD:
            return source.error("too-large", f"this is over {MAX_WORD:,} characters long", token.span)
        elif token.lower() == "for":
            depth += 1
        if depth > MAX_NESTING:
            message = f"this is nested over {MAX_NESTING} deep"
            return source.error("too-large", message, token.span, "name the inner parts with `let`")
    return None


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
            line, column = token.span[:2]
            yield Token("PLUS", token[0], Span(line, column, line, column + 1))
            yield Token("MINUS", token[1], Span(line, column + 1, line, column + 2))
        else:
            yield token


def _broken(tokens: list[Token], span: Span, diagnostic: Diagnostic) -> Broken:
    keyword = tokens[0].lower()
    if keyword not in statement_keywords():
        from .advice import intended_keyword

        keyword = intended_keyword(tokens)
    return Broken(keyword, span, tuple(_likely_names(keyword, tokens)), diagnostic)


def _likely_names(keyword: str, tokens: list[Token]) -> Iterator[Name]:
    """What the statement may have been meant to define."""
    if keyword in ("over", ""):
        yield from (name_of(token) for token in tokens if token.type == "NAME")
    elif keyword in ("let", "param", "data", "extern", "derive", "integrate"):
        for position, token in enumerate(tokens[1:], 1):
            is_assigned = tokens[position + 1 : position + 2] and tokens[position + 1].type == "_EQUALS"
            if token.type == "NAME" and (is_assigned or (position == 1 and keyword != "integrate")):
                yield name_of(token)
