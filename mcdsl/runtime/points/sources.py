"""What a sampler asks of its points, and the random streams behind them."""

from typing import Protocol, cast

import numpy as np

from ..core.generators import BIT_GENERATORS, DEFAULT_GENERATOR, GeneratorChoice
from ..numerics.arrays import Floats
from .congruential import CongruentialStream
from .lanes import LaneKind, LaneStart

# The separate random streams of one seed.
MEASURING = 0
TRAINING = 1


def stream(seed: int, *key: int, generator: GeneratorChoice = DEFAULT_GENERATOR) -> np.random.Generator:
    """A congruential generator has only one stream, and only uniform numbers."""
    if not isinstance(generator, str):
        return cast(np.random.Generator, CongruentialStream(generator, seed))
    bits = getattr(np.random, BIT_GENERATORS[generator])
    return np.random.Generator(bits(np.random.SeedSequence(seed, spawn_key=key)))


class PointSource(Protocol):
    replicates: int  # 1 for independent points, whose error comes from their own spread
    period: int  # a replicate is unbiased after any multiple of this many points
    is_quasi_random: bool  # then it needs no `rng`

    def fill(
        self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None
    ) -> Floats | None:
        """Write equal runs of some replicates, from point `start`. Return their weights, if they have any."""


class RandomPoints:
    replicates = 1
    period = 1
    is_quasi_random = False

    def fill(self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None) -> None:
        assert rng is not None
        rng.random(out=out)


class LowDiscrepancySequence(Protocol):
    replicates: int

    @property
    def lane_kind(self) -> LaneKind: ...

    def lanes(self, start: int, m: int) -> LaneStart: ...

    def fill(self, out: Floats, first_replicate: int, replicate_count: int, start: int) -> None: ...


class QuasiRandomPoints:
    period = 1
    is_quasi_random = True

    def __init__(self, sequence: LowDiscrepancySequence) -> None:
        self.sequence = sequence
        self.replicates = sequence.replicates

    def fill(self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None) -> None:
        self.sequence.fill(out, replicates.start, len(replicates), start)
