"""Frozen stages as a source of weighted points, and the measurement that is made with them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..chains.bridge import Bridge
from ..chains.moves import MoveSettings, sweep_evaluations
from ..chains.tempering import tempered_islands
from ..core.counting import power_of_two_below
from ..core.tally import Tally
from ..errors.estimates import Estimates
from ..errors.pareto_tail import pareto_shape
from ..errors.sampling_warnings import LEAST_TAIL, TAIL_ONE_IN, TAIL_ROOT_MULTIPLE
from ..numerics.arrays import Floats
from ..result import WarningFields
from .method import Advance, Carried, Chunk, Findings, Layout
from .point_measurement import PointMeasurement

TEMPERED_BATCH = 4096  # particles that move together, whose arrays then stay in cache
TEMPERED_CHUNK = 2**18  # evaluations, which take about a third of a second
UNRELIABLE_SHAPE = 0.7  # of the weights' tail; Vehtari and others (2024) find errors unreliable from here


def particle_evaluations(bridge: Bridge, stages: Sequence[MoveSettings]) -> int:
    return 2 + len(stages) * sweep_evaluations(bridge) if stages else 1


class TemperedPoints:
    """Points of all of space. Particles are resampled only within a replicate, so those stay independent."""

    period = 1
    is_quasi_random = False

    def __init__(self, bridge: Bridge, stages: Sequence[MoveSettings], replicates: int) -> None:
        self.bridge = bridge
        self.stages = stages
        self.replicates = replicates

    def _weighted(self, islands: int, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        if not self.stages:
            y = self.bridge.reference.draw(islands * size, rng)
            return y, np.exp(-self.bridge.reference.log_density(y))
        particles, log_weights = tempered_islands(self.bridge, self.stages, islands, size, rng)
        return particles.y, np.where(log_weights > -np.inf, np.exp(log_weights - particles.log_target), 0.0)

    def fill(self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None) -> Floats:
        assert rng is not None
        count = out.shape[1]
        size = min(count // len(replicates), TEMPERED_BATCH)  # a power of two, as every chunk is
        weights = np.empty(count)
        for first in range(0, count, TEMPERED_BATCH):
            batch = slice(first, min(first + TEMPERED_BATCH, count))
            out[:, batch], weights[batch] = self._weighted((batch.stop - first) // size, size, rng)
        return weights


def heaviest_tail(tally: Tally) -> float:
    count = min(tally.tail_points // TAIL_ONE_IN, int(TAIL_ROOT_MULTIPLE * tally.tail_points**0.5))
    if count < LEAST_TAIL:
        return 0.0
    return max(
        pareto_shape(np.sort(tail)[-count:], mean) for tail, mean in zip(tally.tail, tally.mean, strict=True)
    )


class TemperedMeasurement(NamedTuple):
    points: PointMeasurement
    evaluations: int  # for one particle
    doubt: str

    @property
    def description(self) -> str:
        return self.points.description

    @property
    def layout(self) -> Layout:
        layout = self.points.layout
        return layout._replace(evaluations=layout.evaluations * self.evaluations)

    def start(self) -> Carried:
        return {}

    def chunk_end(self, start: int, target: int) -> int:
        usual = power_of_two_below(TEMPERED_CHUNK / self.layout.evaluations)
        return start + min(usual, power_of_two_below(target - start))

    def advance(self, carried: Carried, chunk: Chunk) -> Advance:
        return self.points.advance(carried, chunk)

    def estimates(self, tally: Tally) -> Estimates:
        return self.points.estimates(tally)

    def cautious_errors(self, tally: Tally, found: Estimates) -> Floats:
        return self.points.cautious_errors(tally, found)

    def error_floors(self, found: Estimates) -> Floats:
        return self.points.error_floors(found)

    def _mixing_warnings(self, tally: Tally) -> Iterator[WarningFields]:
        doubt = self.doubt
        if not doubt and (shape := heaviest_tail(tally)) >= UNRELIABLE_SHAPE:
            doubt = f"the largest weights have a Pareto shape of {shape:.2f}, so some mass is rarely reached"
        if doubt and tally.largest.any():
            message = f"{doubt}, and the value may be too small; take more samples"
            yield WarningFields(code="not-mixed", message=message)

    def finish(self, tally: Tally) -> Findings:
        findings = self.points.finish(tally)
        return findings._replace(warnings=[*self._mixing_warnings(tally), *findings.warnings])
