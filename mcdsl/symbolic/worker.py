"""The process in which sympy runs, so that it can be killed. Messages are lines of JSON.

One worker is kept between compilations. Threads that compile at the same time get one each.
"""

import atexit
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from .budget import Budget

BACKSTOP_SECONDS = 20.0  # of processor time for one reply: several times what its steps could take
GOODBYE_SECONDS = 1.0  # a worker that has not left by then is killed
PIPE_BYTES = 2**16  # read at a time: as many as a pipe usually holds

# Importing `algebra` as a package of its own keeps the rest of mcdsl, and numpy, out of the worker.
_PROGRAM = "import sys; sys.path += sys.argv[1:]; from algebra.server import serve; serve()"

_running: set["Worker"] = set()
_idle: list["Worker"] = []  # `pop` and `append` are atomic, so there is no lock for a fork to catch held


class WorkerLost(Exception):
    """It could not start, it was killed, or its backstop fired."""


class Worker:
    """A session lasts from `borrow` to `release`, and owes nothing to earlier sessions."""

    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable or "", "-P", "-S", "-W", "ignore", "-c", _PROGRAM, *_import_folders()],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except (OSError, ValueError) as error:
            raise WorkerLost from error
        assert self._process.stdin and self._process.stdout
        self._requests = self._process.stdin
        self._replies = self._process.stdout
        _running.add(self)
        self._is_reusable: bool = self._exchange(b"")["is_reusable"]

    @staticmethod
    def borrow() -> "Worker":
        try:
            worker = _idle.pop()
        except IndexError:
            return Worker()
        if worker._process.poll() is None:
            return worker
        worker.stop()
        return Worker()

    def ask(self, question: object, budget: Budget) -> Any:
        """The first reply to a question, or with None the next reply to the last one."""
        request = {"question": question, "steps": budget.left, "seconds": BACKSTOP_SECONDS}
        reply = self._exchange(json.dumps(request).encode() + b"\n")
        budget.spend(reply["steps"])
        return reply

    def release(self) -> None:
        if self in _running and self._is_reusable and not _idle:
            self._send(b"end\n")
            _idle.append(self)
        else:
            self.stop()

    def stop(self) -> None:
        self._send(b"\n")
        self.disown()
        try:
            self._process.wait(GOODBYE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def disown(self) -> None:
        _running.discard(self)
        self._requests.close()
        self._replies.close()
        self._process.poll()  # in a fork, this tells `Popen` that the worker is not its child

    def _send(self, message: bytes) -> None:
        with suppress(OSError, ValueError):  # a dead worker shows as the end of its replies
            while message:
                message = message[self._requests.write(message) :]

    def _exchange(self, request: bytes) -> Any:
        try:
            self._send(request)
            reply = b""
            while not reply.endswith(b"\n") and (more := self._replies.read(PIPE_BYTES)):
                reply += more
            return json.loads(reply)
        except BaseException as error:
            # After Ctrl-C too: a late reply would be taken for the answer to the next question.
            self.stop()
            if isinstance(error, ValueError):
                raise WorkerLost from error
            raise


@atexit.register
def stop_idle_workers() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().stop()


def _disown_workers() -> None:
    """A fork must neither talk to its parent's workers, nor keep them alive by holding their pipes."""
    _idle.clear()
    for worker in list(_running):
        worker.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)


def _environment() -> dict[str, str]:
    """Without the settings that would send sympy by another route."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("SYMPY_", "MPMATH_"))}
    return {**kept, "PYTHONPATH": "", "PYTHONHASHSEED": "0", "PYTHONOPTIMIZE": ""}


def _import_folders() -> list[str]:
    """Where `algebra`, sympy and mpmath are. The user's own folders stay off the worker's path."""
    folders = [
        entry
        for entry in map(os.fspath, sys.path)
        if os.path.isabs(entry)
        and any(os.path.isfile(os.path.join(entry, name, "__init__.py")) for name in ("sympy", "mpmath"))
    ]
    return [str(Path(__file__).resolve().parent), *sorted(folders, key=_is_working_folder)]


def _is_working_folder(folder: str) -> bool:
    with suppress(OSError):
        return os.path.samefile(folder, os.curdir)
    return False
