"""Chunks worked on side by side, and handed back in order."""

import os
from collections import deque
from collections.abc import Generator, Iterator
from itertools import chain, islice
from typing import Any

from ..core.tally import Tally
from ..evaluation.sampler import Sampler


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threaded_tallies(
    sampler: Sampler, chunks: Iterator[tuple[int, int]], workers: int
) -> Generator[Tally, None, None]:
    first = list(islice(chunks, 2))
    if workers == 1 or len(first) < 2:
        yield from (sampler.tally(*chunk) for chunk in chain(first, chunks))
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(workers)
    pending: deque[Any] = deque()
    try:
        for chunk in chain(first, chunks):
            pending.append(pool.submit(sampler.tally, *chunk))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
