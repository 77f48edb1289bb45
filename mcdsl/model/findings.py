"""The errors found in one problem, gathered so that all are reported together."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..diagnostics import Diagnostic, Span
from ..syntax.limits import MAX_ERRORS
from ..syntax.source import Source


class Invalid(Exception):
    """Stops the checking of one statement."""

    def __init__(self, code: str, message: str, span: Span, hint: str = "") -> None:
        self.code, self.message, self.span, self.hint = code, message, span, hint


class AlreadyReported(Exception):
    """Stops the checking of a statement that depends on a faulty one."""


class Findings:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.found: dict[tuple[Span | str, str], Diagnostic] = {}

    @property
    def is_full(self) -> bool:
        return len(self.found) >= MAX_ERRORS

    def keep(self, diagnostic: Diagnostic) -> None:
        if not self.is_full:
            self.found.setdefault((diagnostic.span or diagnostic.message, diagnostic.code), diagnostic)

    def add(self, code: str, message: str, span: Span, hint: str = "") -> None:
        if not self.is_full:
            self.keep(self.source.error(code, message, span, hint))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except Invalid as fault:
            self.add(fault.code, fault.message, fault.span, fault.hint)
        except AlreadyReported:
            pass

    def in_order(self) -> list[Diagnostic]:
        return sorted(self.found.values(), key=lambda diagnostic: diagnostic.span or ())
