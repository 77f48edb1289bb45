"""Working memory for table look-ups. Fresh arrays of this size cost more in page faults than the work."""

import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

LOOKUP_SLICE = 2**14  # points at a time, so that the working memory stays in the processor's cache
LOOKUP_ROW = 4  # floats in a row of a table; `take` is fastest on rows of 32 bytes
SCRATCH_THREADS = 256  # more than run at once; it only bounds what ended threads leave behind

LookupScratch = tuple[Floats, Floats, NDArray[np.int64], Floats]


@lru_cache(SCRATCH_THREADS)
def _thread_scratch(thread: int) -> LookupScratch:
    n = LOOKUP_SLICE
    return np.empty(n), np.empty(n), np.empty(n, np.int64), np.empty((n, LOOKUP_ROW))


def lookup_scratch(n: int) -> LookupScratch:
    """This thread's two float arrays, one index array and n gathered rows, for n <= LOOKUP_SLICE."""
    first, second, indices, rows = _thread_scratch(threading.get_ident())
    return first[:n], second[:n], indices[:n], rows[:n]
