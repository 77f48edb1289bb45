"""The connection to a Dask scheduler, made when there is first work for it."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any, Protocol

from ..core.failure import Failure
from .local_cluster import local_scheduler
from .threads import usable_cores

KNOCK_SECONDS = 1.5  # long enough for a scheduler that was started a moment before
KNOCK_PAUSE = 0.1
CONNECT_SECONDS = 10
SCHEDULER_HINT = "give the address that `dask scheduler` prints, such as tcp://HOST:8786, or `local`"


class DaskFuture(Protocol):
    """What is used of Dask's own classes, which are imported only when a cluster is."""

    status: str

    def result(self, timeout: float) -> Any: ...

    def release(self) -> None: ...


class DaskScheduler(Protocol):
    address: str


class DaskClient(Protocol):
    scheduler: DaskScheduler

    def nthreads(self) -> dict[str, int]: ...

    def submit(self, function: Callable[[], object], /, *, key: str) -> DaskFuture: ...

    def map(self, function: object, arguments: object, /, **more: object) -> list[DaskFuture]: ...

    def close(self) -> None: ...


def _knock(address: str) -> None:
    """Dask would keep trying a closed port for all its time limit. We wait only for one that is opening."""
    import socket

    from distributed.comm.addressing import get_address_host_port

    try:
        host, port = get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not (host and 0 < port < 2**16):
        raise Failure("cluster", f"{address!r} is not the address of a scheduler", hint=SCHEDULER_HINT)
    deadline = time.monotonic() + KNOCK_SECONDS
    while True:
        try:
            return socket.create_connection((host, port), CONNECT_SECONDS).close()
        except ConnectionRefusedError:
            if time.monotonic() > deadline:
                raise
            time.sleep(KNOCK_PAUSE)


class Cluster:
    """`given` is an address, "local", or the caller's own client, which stays open."""

    def __init__(self, given: Any, workers: int | None) -> None:
        is_client = hasattr(given, "submit") and not getattr(given, "asynchronous", True)
        if not (is_client or isinstance(given, str)):
            message = f"client must be an address, 'local' or a synchronous distributed.Client, not {given!r}"
            raise Failure("bad-option", message)
        self.given, self.workers = given, workers
        self.client: DaskClient | None = given if is_client else None
        self.scripts: dict[str, DaskFuture] = {}  # by their text
        self._opened = ExitStack()

    def connected_client(self) -> DaskClient:
        if self.client is None:
            self.client = self._connect(self.given)
        return self.client

    def shared(self, label: str, value: str | Mapping[str, object]) -> DaskFuture:
        """As the result of a task, which Dask can make again. Scattered data dies with its worker."""
        key = f"mcdsl_{label}_{os.urandom(8).hex()}_"
        return self.connected_client().submit(
            partial(str if isinstance(value, str) else dict, value), key=key
        )

    def shared_script(self, text: str) -> DaskFuture:
        if text not in self.scripts:
            self.scripts[text] = self.shared("script", text)
        return self.scripts[text]

    def _connect(self, address: str) -> DaskClient:
        try:
            import distributed
        except ImportError:
            raise Failure("missing-extra", "a cluster needs Dask", hint="pip install distributed") from None
        try:
            if address == "local":
                address = self._opened.enter_context(local_scheduler(self.workers or usable_cores()))
            else:
                _knock(address)
            connect: Any = distributed.Client
            client: DaskClient = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, TypeError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            message = f"no Dask scheduler answers at {address}: {reason}"
            raise Failure("cluster", message, hint=SCHEDULER_HINT) from None
        self._opened.callback(client.close)
        return client

    def close(self) -> None:
        for future in self.scripts.values():
            future.release()
        self._opened.close()
