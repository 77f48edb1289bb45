"""Chunks worked on in this process, side by side where they are independent, and handed back in order."""

import os
from collections import deque
from collections.abc import Generator, Iterator
from itertools import chain, islice

from ..methods.method import Advance, Carried, Chunk, Measurement

CHUNKS_A_THREAD = 2  # under way or waiting, so that no thread idles while the oldest is merged


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def advances_in_turn(
    measurement: Measurement, carried: Carried, chunks: Iterator[Chunk]
) -> Iterator[Advance]:
    for chunk in chunks:
        advance = measurement.advance(carried, chunk)
        carried = advance.carried
        yield advance


def threaded_advances(
    measurement: Measurement, carried: Carried, chunks: Iterator[Chunk], workers: int
) -> Generator[Advance, None, None]:
    first = list(islice(chunks, 2))
    chunks = chain(first, chunks)
    if carried or workers == 1 or len(first) < 2:
        yield from advances_in_turn(measurement, carried, chunks)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[Advance]] = deque()
    try:
        for chunk in chunks:
            pending.append(pool.submit(measurement.advance, carried, chunk))
            if len(pending) > CHUNKS_A_THREAD * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
