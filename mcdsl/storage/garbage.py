"""Importing and compiling build much and discard little, and searching for that would add a fifth to them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARE_COLLECTION = 200_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    usual = gc.get_threshold()
    if not 0 < usual[0] < _RARE_COLLECTION:  # switched off, or another thread is compiling
        yield
        return
    gc.set_threshold(_RARE_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
