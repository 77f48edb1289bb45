"""The derivations of weights, worked out beside the server so that it keeps answering."""

import threading
from concurrent.futures import Future
from queue import SimpleQueue

from ..diagnostics import Error
from ..model.build import build_problem

_KEPT = 32


def _derive(text: str, file: str, name: str) -> str:
    from ..compiler.pipeline import explain

    try:
        return explain(build_problem(text, file, name))
    except Error as error:
        return f"There is no derivation: {error.diagnostics[0].message.splitlines()[0]}"


class Derivations:
    """One is worked on at a time, and of those that wait only the newest is kept."""

    def __init__(self) -> None:
        self._futures: dict[tuple[str, str, str], Future[str]] = {}
        self._waiting: SimpleQueue[tuple[tuple[str, str, str], Future[str]]] = SimpleQueue()
        # Unlike an executor's, a daemon thread does not hold up the exit.
        threading.Thread(target=self._work, daemon=True).start()

    def request(self, text: str, file: str, name: str) -> Future[str]:
        key = (text, file, name)
        if key not in self._futures:
            kept = [(other, future) for other, future in self._futures.items() if not future.cancel()]
            self._futures = dict([*kept[-_KEPT:], (key, Future())])
            self._waiting.put((key, self._futures[key]))
        return self._futures[key]

    def _work(self) -> None:
        while True:
            key, future = self._waiting.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(_derive(*key))
                except Exception as error:  # noqa: BLE001 - the hover that waits for it reports it
                    future.set_exception(error)
