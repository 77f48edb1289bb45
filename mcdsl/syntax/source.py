"""A file's text, and diagnostics that quote it."""

import unicodedata

from ..diagnostics import Diagnostic, Span
from .reading import normalise

_SHOWN = 120  # characters of a source line
_QUOTED = 40  # characters of a phrase inside a message


def _visible(text: str) -> str:
    """One character for each, and none that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def shorten(text: str) -> str:
    """Text from the file, made fit to stand inside a message."""
    return _visible(text if len(text) <= _QUOTED else text[: _QUOTED - 3] + "...")


def join(first: Span, last: Span) -> Span:
    return Span(first.line, first.column, last.end_line, last.end_column)


class Source:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines = normalise(text, file).split("\n")

    def text(self, span: Span) -> str:
        lines = self.lines[span.line - 1 : span.end_line]
        if len(lines) == 1:
            return lines[0][span.column - 1 : span.end_column - 1]
        return "\n".join([lines[0][span.column - 1 :], *lines[1:-1], lines[-1][: span.end_column - 1]])

    def quote(self, span: Span) -> str:
        return shorten(self.text(span))

    def place(self, span: Span) -> tuple[Span, str]:
        """The span and its line, both cut to a length that can be shown."""
        line = self.lines[span.line - 1]
        if len(line) <= _SHOWN:
            return span, _visible(line)
        end = span.end_column if span.end_line == span.line else len(line) + 1
        clipped = Span(span.line, span.column, span.line, max(span.column + 1, min(end, _SHOWN + 1)))
        return clipped, _visible(line[:_SHOWN]) + "..."

    def error(self, code: str, message: str, span: Span, hint: str = "") -> Diagnostic:
        line, start = self.lines[span.line - 1], span.column - 1
        if start < _SHOWN - 10 and _width(line[:start]) == start:
            return Diagnostic(code, message, self.file, *self.place(span), hint)
        # Here the caret does not belong under the span's column, so the excerpt goes with the message.
        first = 0 if start < _SHOWN - 10 else start - _SHOWN // 2
        last = first + _SHOWN
        end = min(span.end_column - 1 if span.end_line == span.line else len(line), last)
        before = ("..." if first else "") + _visible(line[first:start])
        after = _visible(line[start:last]) + ("..." if last < len(line) else "")
        caret = " " * _width(before) + "^" * max(1, _width(line[start:end]))
        return Diagnostic(code, f"{message}\n  {before}{after}\n  {caret}", self.file, span, "", hint)
