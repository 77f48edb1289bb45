"""Errors as values with a place in the source, rendered in one place."""

from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of source. Lines and columns count code points from 1; the end is exclusive."""

    line: int
    column: int
    end_line: int
    end_column: int


class Diagnostic(NamedTuple):
    code: str
    message: str
    file: str = ""
    span: Span | None = None
    source_line: str = ""
    hint: str = ""
    severity: str = "error"

    def __str__(self) -> str:
        span = self.span or Span(1, 1, 1, 1)
        place = f"{self.file}:{span.line}:{span.column}: " if self.file else ""
        lines = [f"{place}{self.severity}[{self.code}]: {self.message}"]
        if self.span and self.source_line:
            end = span.end_column if span.end_line == span.line else len(self.source_line) + 1
            lines.append(f"  {self.source_line}")
            lines.append("  " + " " * (span.column - 1) + "^" * max(1, end - span.column))
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


class Error(Exception):
    """Bad input or a failed run. `code` is that of the first of its `diagnostics`."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics
        self.code = diagnostics[0].code

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))
