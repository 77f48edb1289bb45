"""A line in the terminal that names the stage of any wait of over a second."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ..core.stages import STAGE_WATCHERS

QUIET_WAIT = 1.0  # seconds; a shorter wait needs no explaining
STAGE_REDRAW_PERIOD = 0.1  # seconds; a new stage seems to show at once
USUAL_COLUMNS = 80


def terminal_columns(stream: TextIO) -> int:
    try:
        return os.get_terminal_size(stream.fileno()).columns or USUAL_COLUMNS
    except (OSError, ValueError):
        return USUAL_COLUMNS


class StageLine:
    """A thread draws it, since one step may be long. It is blank between stages, where all output is made."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.lock = threading.Lock()
        self.stages: list[str] = []
        self.since = time.monotonic()
        self.shown = ""
        self.is_hushed = False

    def enter(self, name: str) -> None:
        with self.lock:
            self.stages.append(name)
            self.is_hushed = False

    def leave(self, name: str) -> None:
        with self.lock:
            self.stages.remove(name)
            if not self.stages:
                self._show("")

    def hush(self) -> None:
        """Gives up the line until the next stage begins."""
        with self.lock:
            self.is_hushed = True
            self._show("")

    def redraw(self) -> None:
        with self.lock:
            waited = time.monotonic() - self.since
            if self.stages and not self.is_hushed and waited >= QUIET_WAIT:
                self._show(f"{self.stages[-1]}... {int(waited)} s")

    def redraw_until(self, ended: threading.Event) -> None:
        while not ended.wait(STAGE_REDRAW_PERIOD):
            self.redraw()

    def _show(self, text: str) -> None:
        if text == self.shown:
            return
        self.shown = text
        width = terminal_columns(self.stream) - 1  # a line that wraps could not be redrawn
        with suppress(OSError):  # a terminal that has gone is no reason to stop
            print(f"\r{text[:width]:<{width}}\r", end="", file=self.stream, flush=True)


def _stage_lines() -> list[StageLine]:
    return [watcher for watcher in STAGE_WATCHERS if isinstance(watcher, StageLine)]


def end_wait() -> None:
    """The user has just been shown something, so the next wait is counted from now."""
    for line in _stage_lines():
        line.since = time.monotonic()


def hush_stages() -> None:
    for line in _stage_lines():
        line.hush()


@contextmanager
def stages_shown() -> Iterator[None]:
    """On standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    line = StageLine(sys.stderr)
    ended = threading.Event()
    thread = threading.Thread(target=line.redraw_until, args=[ended], daemon=True)
    STAGE_WATCHERS.append(line)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        STAGE_WATCHERS.remove(line)
        line.hush()
