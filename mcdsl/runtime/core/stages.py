"""What the program is busy with, for a terminal to show. Nothing that decides a result may read it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class StageWatcher(Protocol):
    def enter(self, name: str) -> None: ...

    def leave(self, name: str) -> None: ...


STAGE_WATCHERS: list[StageWatcher] = []


@contextmanager
def in_stage(name: str) -> Iterator[None]:
    """Stages nest. It also serves as a decorator."""
    watchers = list(STAGE_WATCHERS)
    for watcher in watchers:
        watcher.enter(name)
    try:
        yield
    finally:
        for watcher in watchers:
            watcher.leave(name)
