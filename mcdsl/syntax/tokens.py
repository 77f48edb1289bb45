"""Text to tokens, grouped by statement."""

from collections.abc import Iterator

from ..diagnostics import Error, Span
from .grammar import statement_keywords, token_pattern
from .limits import MAX_TOKENS
from .shaping import Token
from .source import Source

BRACKETS = {"OPEN_ROUND": 1, "OPEN_SQUARE": 1, "CLOSE_ROUND": -1, "CLOSE_SQUARE": -1}
OPERAND_ENDS = frozenset(
    {"NAME", "DOTTED", "NUMBER", "INFINITY", "SUPERSCRIPT", "PART", "STRING", "CLOSE_ROUND", "CLOSE_SQUARE"}
)
INFIX_WORDS = frozenset({"and", "or", "in", "for", "to", "points"})


def statements(source: Source) -> Iterator[list[Token]]:
    """A line goes on inside open brackets and after a trailing operator or comma."""
    pending: list[list[Token]] = []
    depth = 0
    for line in _lines(source):
        if pending and _surely_starts_statement(line):
            yield from _unfinished(pending)
            pending, depth = [], 0
        pending.append(line)
        depth += sum(BRACKETS.get(token.type, 0) for token in line)
        if depth <= 0 and not _trails_off(line, continued=len(pending) > 1):
            yield [token for part in pending for token in part]
            pending, depth = [], 0
    yield from _unfinished(pending)


def _lines(source: Source) -> Iterator[list[Token]]:
    pattern, count = token_pattern(), 0
    for number, text in enumerate(source.lines, 1):
        line = []
        for match in pattern.finditer(text) if text else ():
            kind = match.lastgroup or ""
            if kind not in ("SPACE", "COMMENT"):
                start, end = match.span()
                line.append(Token(kind, match[0], Span(number, start + 1, number, end + 1)))
                count += 1
                if count > MAX_TOKENS:
                    message = f"the file has over {MAX_TOKENS:,} names, numbers and signs"
                    raise Error(source.error("too-large", message, line[-1].span))
        if line:
            yield line


def _trails_off(line: list[Token], continued: bool) -> bool:
    last = line[-1]
    if last.type != "NAME":
        return last.type not in OPERAND_ENDS and last.type != "STRAY"
    if last.lower() == "not":
        return True
    follows_operand = len(line) > (1 if continued else 2) and line[-2].type in OPERAND_ENDS
    return follows_operand and last.lower() in ("and", "or", "in", "for")


def _surely_starts_statement(line: list[Token]) -> bool:
    """`weight * 2` can go on from the line above; `weight x` cannot."""
    return (
        len(line) > 1
        and line[0].lower() in statement_keywords()
        and line[1].type in ("NAME", "DOTTED", "NUMBER")
        and line[1].lower() not in INFIX_WORDS
    )


def _unfinished(lines: list[list[Token]]) -> Iterator[list[Token]]:
    """A bracket that is never closed must not swallow the statements below it."""
    tokens: list[Token] = []
    for line in lines:
        if tokens and line[0].lower() in statement_keywords():
            yield tokens
            tokens = []
        tokens += line
    if tokens:
        yield tokens
