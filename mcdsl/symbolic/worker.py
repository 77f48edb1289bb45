"""The process in which sympy runs, so that it can be killed. Messages are lines of JSON."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import IO, Any

# Importing `algebra` as a package of its own keeps the rest of mcdsl, and numpy, out of the worker.
# Collecting garbage during the import would only slow it.
_PROGRAM = (
    "import gc, sys; gc.disable(); sys.path += sys.argv[1:]; "
    "from algebra.server import serve; gc.freeze(); gc.enable(); serve()"
)


class WorkerLost(Exception):
    pass


class Worker:
    """Deadlines are on the `monotonic` clock. Missing one kills the process and raises `TimeoutError`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: SimpleQueue[bytes] = SimpleQueue()

    def start(self, deadline: float) -> None:
        if self._process and self._process.poll() is None:
            return
        self.stop()
        # A fixed hash seed makes sympy take the same route every time.
        environment = {**os.environ, "PYTHONPATH": "", "PYTHONHASHSEED": "0"}
        try:
            self._process = subprocess.Popen(
                [sys.executable or "", "-P", "-S", "-W", "ignore", "-c", _PROGRAM, *_import_folders()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except (OSError, ValueError) as error:
            raise WorkerLost from error
        self._replies = SimpleQueue()
        Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()
        self._reply(deadline)

    def ask(self, question: object, deadline: float) -> Any:
        """The first reply to a question, or with None the next reply to the last one."""
        if not (self._process and self._process.stdin):
            raise WorkerLost
        with suppress(OSError):  # a dead worker shows as the end of its replies
            self._process.stdin.write(json.dumps(question).encode() + b"\n")
            self._process.stdin.flush()
        return self._reply(deadline)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            with suppress(OSError):
                process.stdin.close()
            process.wait()

    def _reply(self, deadline: float) -> Any:
        try:
            return json.loads(self._replies.get(timeout=max(deadline - monotonic(), 0)))
        except BaseException as error:
            # After Ctrl-C too: a late reply would be taken for the answer to the next question.
            self.stop()
            if isinstance(error, Empty):
                raise TimeoutError from None
            if isinstance(error, ValueError):
                raise WorkerLost from error
            raise


def _relay(stream: IO[bytes], replies: SimpleQueue[bytes]) -> None:
    with stream:
        for line in stream:
            replies.put(line)
    replies.put(b"")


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
