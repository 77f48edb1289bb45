"""Working memory for table look-ups. Fresh arrays of this size cost more in page faults than the work."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np

LOOKUP_SLICE = 2**14


@lru_cache(256)
def _thread_scratch(thread: int) -> tuple[Any, Any, Any, Any]:
    n = LOOKUP_SLICE
    return np.empty(n), np.empty(n), np.empty(n, np.int64), np.empty((n, 4))


def lookup_scratch(n: int) -> list[Any]:
    """This thread's two float arrays, one index array and (n, 4) gathered rows, for n <= LOOKUP_SLICE."""
    return [array[:n] for array in _thread_scratch(threading.get_ident())]
