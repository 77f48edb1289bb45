"""Keeps one bad problem or file from stopping the others."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..diagnostics import Diagnostic, Error
from ..runtime.core.failure import Failure
from ..runtime.interface.command import EXIT_FAILURE, EXIT_OK, unexpected_failure


@contextmanager
def as_diagnostics(file: str) -> Iterator[None]:
    """Turns a fault of our own into an `Error`, like any other."""
    try:
        yield
    except (Error, Failure, OSError):
        raise
    except Exception as error:  # noqa: BLE001
        failure = unexpected_failure(error)
        raise Error(Diagnostic(failure.code, failure.message, file, hint=failure.hint)) from None


class ErrorLog:
    """Prints each diagnostic once: one in the shared statements comes up again for every problem."""

    def __init__(self) -> None:
        self.told: set[Diagnostic] = set()

    @property
    def status(self) -> int:
        return EXIT_FAILURE if self.told else EXIT_OK

    @contextmanager
    def catching(self, file: str) -> Iterator[None]:
        try:
            with as_diagnostics(file):
                yield
        except Error as error:
            for diagnostic in error.diagnostics:
                if diagnostic not in self.told:
                    self.told.add(diagnostic)
                    print(diagnostic, file=sys.stderr, flush=True)
