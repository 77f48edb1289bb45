"""Points as a vector processor makes them: in lanes, side by side.

One stream of random numbers cannot be made in lanes, so a chunk has a stream for each lane. numpy draws from
the same streams one after another, and so sees the same points in another order.
"""

import threading
from typing import Literal, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .bits import Words

LANES = 16  # on every processor, so that sums are taken in one order; two registers of AVX-512
LANE_BITS = LANES.bit_length() - 1
SFC_WORDS = 4  # of state, of which the last is a counter

LaneKind = Literal["random", "sobol", "lattice", "folded lattice"]


class LaneStart(NamedTuple):
    """How to make `run` points of each replicate. The arrays are C-contiguous."""

    run: int
    replicates: int
    states: Words  # (replicates, axes, lanes); for random points, (SFC_WORDS, lanes)
    steps: Words  # (replicates, axes); for Sobol points, that for each bit of the count of vectors


def lane_states(rng: np.random.Generator) -> Words:
    """Random states need no warming up."""
    states: Words = np.asarray(rng.bit_generator.random_raw((SFC_WORDS, LANES)))
    states[-1] = 1  # one counter for all lanes saves registers
    return states


class _LaneGenerators(threading.local):
    """Making a generator takes far longer than giving one a new state."""

    kept: tuple[np.random.Generator, ...] = ()


_lane_generators = _LaneGenerators()


class LaneStreams:
    """They last until this thread starts others. Every block but the last has a multiple of LANES points."""

    def __init__(self, rng: np.random.Generator) -> None:
        if not _lane_generators.kept:
            seeds = np.random.SeedSequence(0)
            _lane_generators.kept = tuple(np.random.Generator(np.random.SFC64(seeds)) for _ in range(LANES))
        self.generators = _lane_generators.kept
        for generator, words in zip(self.generators, lane_states(rng).T, strict=True):
            state = {"bit_generator": "SFC64", "state": {"state": words}, "has_uint32": 0, "uinteger": 0}
            generator.bit_generator.state = state

    def fill(self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None) -> None:
        dimension, points = out.shape
        each, extra = divmod(points, LANES)
        drawn = np.empty((each + 1, dimension))
        end = 0
        for lane, generator in enumerate(self.generators):
            count = each + (lane < extra)
            end += count
            if dimension == 1:
                generator.random(out=out[0, end - count : end])
            else:
                out[:, end - count : end] = generator.random(out=drawn[:count]).T
