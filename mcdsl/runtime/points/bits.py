"""Integer arithmetic that the quasi-random point sources share.

The hash is SplitMix64 (Steele, Lea and Flood 2014, Fast splittable pseudorandom number generators).
"""

from typing import TypeVar

import numpy as np

from ..numerics.arrays import Floats

Words = np.ndarray[tuple[int, ...], np.dtype[np.uint64]]
WordsOrFloats = TypeVar("WordsOrFloats", Words, Floats)

FRACTION_BITS = 52
FRACTION_MASK = 2**FRACTION_BITS - 1
# A fraction k under this exponent reads as the float 1 + k / 2^52. Less ALMOST_ONE, that is the middle
# of cell k: never 0 or 1, and with an exact complement.
EXPONENT_OF_ONE = 1023 << FRACTION_BITS
ALMOST_ONE = 1 - 2.0**-53
UFUNC_BUFFER = 8192  # numpy's default, in elements
UFUNC_SHORT_BUFFER = 256  # rows shorter even than this gain from being copied together


def hashed_words(key: int, counters: Words) -> Words:
    """Outputs of the SplitMix64 generator, at any places of its stream and in any order."""
    words = counters * np.uint64(0x9E3779B97F4A7C15)
    words += np.uint64(key)
    words ^= words >> 30
    words *= np.uint64(0xBF58476D1CE4E5B9)
    words ^= words >> 27
    words *= np.uint64(0x94D049BB133111EB)
    words ^= words >> 31
    return words


def along_rows(ufunc: np.ufunc, rows: WordsOrFloats, column: WordsOrFloats, out: WordsOrFloats) -> None:
    """`ufunc(rows, column, out)`, where `column` is constant along the last axis."""
    if UFUNC_SHORT_BUFFER <= out.shape[-1] < UFUNC_BUFFER and out.size >= 2 * UFUNC_BUFFER:
        # numpy copies rows that are shorter than its buffer, which here is slower than the work itself.
        with np.errstate():  # restores the buffer's size
            np.setbufsize(UFUNC_SHORT_BUFFER)
            ufunc(rows, column, out)
    else:
        ufunc(rows, column, out)
