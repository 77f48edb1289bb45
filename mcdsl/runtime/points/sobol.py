"""Sobol points under a random linear matrix scramble and a digital shift.

The sequence is that of Sobol (1967, On the distribution of points in a cube and the approximate evaluation
of integrals), with the direction numbers of Joe and Kuo (2008, Constructing Sobol sequences with better
two-dimensional projections). The scramble is that of Matousek (1998, On the L2-discrepancy for anchored
boxes).
"""

import threading
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats
from .bits import ALMOST_ONE, EXPONENT_OF_ONE, FRACTION_BITS, Words, along_rows, hashed_words
from .lanes import LANE_BITS, LaneKind, LaneStart

# For each coordinate after the first: a primitive polynomial, then its initial direction numbers.
SobolDirections = tuple[tuple[int, ...], ...]

SOBOL_SCRAMBLE_WORDS = 2**16  # bounds the temporary array of a scramble
SOBOL_TABLES_KEPT = 32  # a problem needs one for each of its dimensions in use
# A block is the outer XOR of a span of near bits and a span of far ones. numpy is quick only on long rows,
# but the near span is slow to transpose, so it grows only for a large block.
SOBOL_NEAR_BITS = 6
SOBOL_LARGE_BLOCK_BITS = 10
SOBOL_LARGE_NEAR_BITS = 9
SOBOL_BITS_AHEAD = 4  # a run that has gone on once is likely to go on, so these are scrambled early


@lru_cache(SOBOL_TABLES_KEPT)
def _sobol_numbers(directions: SobolDirections, dimension: int) -> Words:
    """The odd integers m[j, coordinate] < 2^(j + 1); index bit j contributes m / 2^(j + 1)."""
    # Any odd numbers stratify a coordinate by itself, so arbitrary ones serve beyond the rows given.
    counters = np.arange(dimension * FRACTION_BITS, dtype=np.uint64).reshape(dimension, FRACTION_BITS).T
    surplus_bits = np.arange(63, 63 - FRACTION_BITS, -1, dtype=np.uint64)[:, None]
    numbers = (hashed_words(0, counters) >> surplus_bits) | 1
    numbers[:, :1] = 1
    for coordinate, (polynomial, *m) in enumerate(directions[: max(dimension - 1, 0)], 1):
        degree = len(m)
        taps = [k for k in range(1, degree + 1) if (polynomial >> (degree - k)) & 1]
        while len(m) < FRACTION_BITS:
            number = m[-degree]
            for k in taps:
                number ^= m[-k] << k
            m.append(number)
        numbers[:, coordinate] = m
    return np.ascontiguousarray(numbers)


def _sobol_digits(numbers: Words, first: int, last: int) -> Words:
    """digits[k, j - first, coordinate]: binary digit k after the point of direction j."""
    places = np.arange(first, last) - np.arange(last)[:, None]
    # A negative place wraps round to a shift so long that it leaves 0.
    shifted: Words = numbers[first:last] >> places.astype(np.uint64)[:, :, None]
    return shifted & np.uint64(1)


def _xor_span(origin: Words | int, vectors: Words) -> Words:
    """`origin` XOR every subset of `vectors`, in binary order along a new first axis."""
    span = np.empty((1 << len(vectors), *vectors.shape[1:]), np.uint64)
    span[0] = origin
    for j, vector in enumerate(vectors):
        np.bitwise_xor(span[: 1 << j], vector, span[1 << j : 2 << j])
    return span


def _fill_xor_span(out: Words, origin: Words | int, vectors: Words) -> None:
    """The same along the last axis of `out`, in rows long enough for numpy to be quick."""
    is_large = len(vectors) >= SOBOL_LARGE_BLOCK_BITS
    near_bits = SOBOL_LARGE_NEAR_BITS if is_large else min(len(vectors), SOBOL_NEAR_BITS)
    near = _xor_span(origin, vectors[:near_bits]).transpose(1, 2, 0)
    if near_bits == len(vectors):
        out[...] = near
        return
    far = _xor_span(0, vectors[near_bits:]).transpose(1, 2, 0)
    along_rows(np.bitwise_xor, near.copy()[:, :, None], far[..., None], out.reshape(*far.shape, -1))


class _KeptScramble(threading.local):
    """What a thread worked out for its last batch, which the next is likely to need."""

    batch: tuple[int, int, int] | None = None  # the first replicate, their count, and the points of each
    shift: Words
    vectors: Words
    base: Words | None  # the first block, unshifted


class Sobol:
    """Independent scrambles of one Sobol sequence. A point depends on its replicate and index alone."""

    lane_kind: LaneKind = "sobol"

    def __init__(
        self, directions: SobolDirections, dimension: int, replicates: int, rng: np.random.Generator
    ) -> None:
        self.dimension = dimension
        self.replicates = replicates
        self._numbers = _sobol_numbers(directions, dimension)
        self._key = int(rng.bit_generator.random_raw())
        self._kept = _KeptScramble()
        self._of_all: tuple[Words, Words] | None = None  # the scramble of every replicate

    def lanes(self, start: int, m: int) -> LaneStart:
        """The points that `fill` gives, of every replicate, in the order of a Gray code."""
        block_bits = max(m.bit_length() - 1, LANE_BITS)
        bits = max((start + m - 1).bit_length(), block_bits + 1)
        scramble = self._of_all
        if scramble is None or len(scramble[1]) < bits:
            ahead = min(bits + SOBOL_BITS_AHEAD * bool(start), FRACTION_BITS)
            scramble = self._of_all = self._scrambled(0, self.replicates, ahead)
        origin, vectors = scramble
        for j in range(bits):
            if (start >> j) & 1:
                origin = origin ^ vectors[j]
        states = _xor_span(origin, vectors[:LANE_BITS]).T
        steps = vectors[LANE_BITS : block_bits + 1].transpose(0, 2, 1)
        return LaneStart(m, self.replicates, np.ascontiguousarray(states), np.ascontiguousarray(steps))

    def fill(self, out: Floats, first_replicate: int, replicate_count: int, start: int) -> None:
        """Write points start..start + m of each replicate into `out`, (dimension, replicate_count * m).

        `out` is C-contiguous, m is a power of two, and `start` is a multiple of m.
        """
        if not out.size:
            return
        words = out.view(np.uint64).reshape(self.dimension, replicate_count, -1)
        m = words.shape[2]
        block_bits = m.bit_length() - 1
        bits = (start + m - 1).bit_length()
        kept = self._kept
        batch = (first_replicate, replicate_count, m)
        again = kept.batch == batch
        if not again or len(kept.vectors) < bits:
            kept.shift, kept.vectors = self._scrambled(first_replicate, replicate_count, bits)
        origin = kept.shift
        for j in range(block_bits, bits):
            if (start >> j) & 1:
                origin = origin ^ kept.vectors[j]
        if not again:
            kept.batch = batch
            kept.base = None
            _fill_xor_span(words, origin, kept.vectors[:block_bits])
        else:
            # Every block is the first one XOR a constant, so keep that once a second is asked for.
            if kept.base is None:
                kept.base = np.empty_like(words)
                _fill_xor_span(kept.base, 0, kept.vectors[:block_bits])
            along_rows(np.bitwise_xor, kept.base, origin[..., None], words)
        out -= ALMOST_ONE

    def _scrambled(self, first_replicate: int, count: int, bits: int) -> tuple[Words, Words]:
        """The shift [coordinate, replicate], and the first `bits` directions [j, coordinate, replicate]."""
        size = self.dimension
        # Each replicate and coordinate has 64 words of the random stream to itself.
        lanes = np.arange(first_replicate * size, (first_replicate + count) * size, dtype=np.uint64) << 6
        rows = np.arange(bits + 1, dtype=np.uint64)[:, None, None]
        noise = hashed_words(self._key, rows + lanes.reshape(count, size).T.copy())
        shift = (noise[0] >> (64 - FRACTION_BITS)) | EXPONENT_OF_ONE
        # Column k of the scrambling matrix: 1 at digit k, and random digits after it.
        columns = (noise[1:] | 2**63) >> (rows[:-1] + (64 - FRACTION_BITS))
        vectors = np.empty_like(columns)
        step = max(1, SOBOL_SCRAMBLE_WORDS // (columns.size + 1))
        for first in range(0, bits, step):
            last = min(first + step, bits)
            terms = _sobol_digits(self._numbers, first, last)[..., None] * columns[:last, None]
            np.bitwise_xor.reduce(terms, out=vectors[first:last])
        return shift, vectors
