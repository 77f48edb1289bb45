"""Where plain floats fail on the chart, and what lies there.

The full runtime settles such points with wide numbers. A minimal script counts them as zero, which is honest
only if they are far out and hold next to nothing. Both are measured here, by importance sampling that crowds
points towards the faces. The scheme is our own.
"""

from typing import NamedTuple

import numpy as np

from ..planning.charts.chart import UnboundedChart, WeightedChart
from ..runtime.core.block import PointBlock
from ..runtime.numerics.arrays import Floats, Mask
from .pieces.basics import as_rows
from .pieces.points import random_points
from .trial import Trial

PROBE_BATCHES = 8
PROBE_OCTAVES = 44  # of distance from a face; no run of a script comes nearer
CROWDED_AXES = 1.5  # of each probe, on average, so that corners are reached too
UNMET_CHANCE = 1e-13  # no run would meet a failure this rare, and the script still refuses one
FAR_MARGIN = 2  # "far out" starts this many times nearer than the innermost failure that was seen


class Overflow(NamedTuple):
    far: float  # a distance from the nearest face, or on an unbounded chart the largest coordinate
    lost: Floats  # of each row's integral, at most


def _crowded_points(rng: np.random.Generator, dimension: int, count: int) -> tuple[PointBlock, Floats]:
    """And the reciprocal of their density."""
    share = min(0.5, CROWDED_AXES / dimension)
    [even] = random_points(rng, count, count, dimension)
    distance = np.where(rng.random(even.shape) < share, 2.0 ** -(PROBE_OCTAVES * even), even) / 2
    crowding = (2 * distance > 2.0**-PROBE_OCTAVES) / (2 * distance * PROBE_OCTAVES * np.log(2))
    u = np.where(rng.random(even.shape) < 0.5, distance, 1 - distance)
    return PointBlock(u), 1 / (1 - share + share * crowding).prod(axis=0)


def _failing(trial: Trial, u: Floats, v: Floats) -> Mask:
    """For each row and point. A weight that is not finite draws no points, so it fails them all."""
    count = u.shape[1]
    fails = ~np.isfinite(as_rows([trial.value_of(row, u, v) for row in trial.chart.rows], count))
    for draw in trial.chart.draws if isinstance(trial.chart, WeightedChart) else ():
        for axes in np.reshape(draw.axes, (-1, draw.dimension)):
            fails |= ~np.isfinite(trial.value_of(draw.density, u[axes], v[axes]))
    return fails


def overflow_of(trial: Trial, batch: int) -> Overflow | None:
    mapped = trial.measurement.sampler.mapped
    integrand = mapped.integrand
    is_unbounded = isinstance(trial.chart, UnboundedChart)
    rng = np.random.default_rng(trial.result.seed)
    chance = 0.0
    lost = np.zeros(mapped.chart.rows)
    depths: list[float] = []
    for _ in range(PROBE_BATCHES):
        probes, share = _crowded_points(rng, mapped.chart.dimension, batch)
        share /= PROBE_BATCHES * batch
        block, weight = mapped.moved(probes, rng)
        fails = _failing(trial, block.u, block.v)
        bad = fails.any(axis=0)
        if not bad.any():
            continue
        u, v = block.u[:, bad], block.v[:, bad]
        depths.append((abs(u) if is_unbounded else 1 / np.minimum(u, v)).max(axis=0).min())
        chance += share[bad].sum()
        values = np.zeros((len(lost), u.shape[1]))
        matters = ~integrand.vanishes(u)
        if matters.any():
            values[:, matters] = integrand.settled(integrand.wide, u[:, matters], v[:, matters])[: len(lost)]
        weighted = values if weight is None else np.nan_to_num(values * weight[..., bad])
        lost += (abs(weighted) * fails[:, bad]) @ share[bad]
    if chance < UNMET_CHANCE:
        return None
    return Overflow(min(depths) / FAR_MARGIN if is_unbounded else FAR_MARGIN / min(depths), lost)
