"""A lock between processes. The system drops it when its holder dies, however that happens."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def _take_lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def holding_lock(path: str) -> Iterator[None]:
    """Makes the file and removes it afterwards. Raises `BlockingIOError` if someone else holds it."""
    while True:
        with open(path, "ab", buffering=0) as file:
            _take_lock(file.fileno())
            try:
                is_current = os.path.samestat(os.stat(path), os.fstat(file.fileno()))
            except FileNotFoundError:
                is_current = False
            if not is_current:  # the last holder removed it after we opened it
                continue
            try:
                yield
            finally:
                if sys.platform == "win32":  # which removes only files that nobody has open
                    file.close()
                with suppress(OSError):
                    os.unlink(path)
            return
