"""Integer arithmetic that the quasi-random point sources share."""

from typing import Any

import numpy as np

Words = np.ndarray[tuple[int, ...], np.dtype[np.uint64]]

FRACTION_BITS = 52
FRACTION_MASK = 2**FRACTION_BITS - 1
# A fraction k under this exponent reads as the float 1 + k / 2^52. Less ALMOST_ONE, that is the middle
# of cell k: never 0 or 1, and with an exact complement.
EXPONENT_OF_ONE = 1023 << FRACTION_BITS
ALMOST_ONE = 1 - 2.0**-53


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


def along_rows(ufunc: np.ufunc, rows: Any, column: Any, out: Any) -> None:
    """`ufunc(rows, column, out)`, where `column` is constant along the last axis."""
    if 256 <= out.shape[-1] < 8192 <= out.size // 2:
        # numpy copies rows that are shorter than its buffer, which here is slower than the work itself.
        with np.errstate():
            np.setbufsize(256)
            ufunc(rows, column, out)
    else:
        ufunc(rows, column, out)
