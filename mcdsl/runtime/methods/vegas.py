"""A learnt map for each axis, and strata with more points where the integrand varies more."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..core.plan import Engine
from ..core.tally import nonzero
from ..evaluation.sampler import TRAINING, RandomPoints, Sampler, power_of_two_below, stream
from ..evaluation.setting import Setting
from ..maps.vegas_grid import VegasGrid
from ..numerics.arrays import Floats
from .classic import Recipe
from .quasi import (
    SEQUENTIAL_REPLICATES,
    attach_survey,
    opening_recipe,
    replicated_sampler,
    replicates_for,
)

MOST_TRAINING = 2**21
LONGEST_PATTERN = 2**15
STRATIFIED_AXES = 12
SpawnSampler = Callable[[Recipe], Sampler]


def training_values(sampler: Sampler, count: int, rng: Any) -> Iterator[tuple[Floats, Floats]]:
    """Blocks of points, as they were before any map, with the outputs there."""
    run = min(count, sampler.block)
    arrays = sampler.arrays(run)
    for start in range(0, count, run):
        sampler.points.fill(arrays[0], range(1), start, rng)
        u = arrays[0].copy()
        yield u, sampler.evaluate(arrays, rng)[0][: sampler.chart.rows]


def learn_map(spawn: SpawnSampler, recipe: Recipe, budget: int, rng: Any, most_bins: int) -> tuple[Any, int]:
    """The knots of a map to put first in a recipe, and the evaluations spent on them."""
    rounds = 3 if budget < 2**12 else 4 if budget < 2**16 else 8
    count, dimension = power_of_two_below(budget / rounds), spawn(recipe).chart.dimension
    bins = min(most_bins, max(4, power_of_two_below(count / 32 / dimension**0.5)))
    learnt = VegasGrid.uniform(dimension, bins)
    for _ in range(rounds):
        sampler = spawn({**recipe, "learnt": learnt.knots.tolist()})
        sums, fourths, scale = np.zeros((dimension, bins)), 0.0, None
        for u, values in training_values(sampler, count, rng):
            if scale is None and values.any():
                # Every output counts alike, whatever its size.
                scale = nonzero(abs(values).mean(axis=1, keepdims=True))
            squares = np.minimum((values / (1 if scale is None else scale)) ** 2, 1e100).sum(axis=0)
            sums += learnt.binned(u, squares)
            fourths += (squares**2).sum()
        if fourths:
            learnt = learnt.refined(sums, sums[0].sum() ** 2 / fourths)
    return learnt.defended().knots.tolist(), rounds * count


class Strata:
    """A pattern that visits stratum k `counts[k]` times. Each whole pattern is an unbiased estimate."""

    is_quasi_random = False

    def __init__(self, shape: list[int], counts: list[int], replicates: int) -> None:
        self.replicates, self.period = replicates, sum(counts)
        self.widths = 1 / np.array(shape)[:, None]
        strata = np.repeat(np.arange(len(counts)), counts)
        self.corners = np.array(np.unravel_index(strata, shape)) * self.widths
        self.weights = self.period / len(counts) / np.array(counts)[strata]

    def fill(self, out: Floats, replicates: range, start: int, rng: Any) -> Floats:
        rng.random(out=out)
        run = min(self.period, out.shape[1] // len(replicates))
        part = slice(start % self.period, start % self.period + run)
        stratified = out[: len(self.widths)]
        stratified *= self.widths
        stratified.reshape(len(self.widths), -1, run)[...] += self.corners[:, None, part]
        return np.tile(self.weights[part], out.shape[1] // run)


def _strata_shape(dimension: int, most: int) -> list[int]:
    axes = min(dimension, STRATIFIED_AXES)
    shape = [max(1, int(most ** (1 / axes)))] * axes
    for axis in range(axes):
        if np.prod(shape) / shape[axis] * (shape[axis] + 1) <= most:
            shape[axis] += 1
    return shape


def _allocation(sampler: Sampler, shape: list[int], period: int, count: int, rng: Any) -> list[int]:
    """Half of the pattern is spread evenly, so a stratum that looked flat is still watched."""
    total = int(np.prod(shape))
    moments, scale = np.zeros((3, total)), None
    for u, values in training_values(sampler, count, rng) if count else ():
        scale = nonzero(abs(values).mean(axis=1, keepdims=True)) if scale is None else scale
        cells = (u[: len(shape)] * np.array(shape)[:, None]).astype(np.intp)
        strata, sizes = (
            np.ravel_multi_index(tuple(cells), shape),
            np.clip(values / scale, -1e50, 1e50).sum(axis=0),
        )
        moments += [np.bincount(strata, sizes**power, total) for power in range(3)]
    visits = np.maximum(moments[0], 1)
    need = np.maximum(moments[2] / visits - (moments[1] / visits) ** 2, 0) ** 0.375 + 1e-30
    spare = period - total * max(1, period // (2 * total))
    extra = np.diff(np.round(np.cumsum([0, *need]) / need.sum() * spare))
    counts: list[int] = (extra + (period - spare) // total).astype(int).tolist()
    return counts


def vegas_recipe(setting: Setting, seed: int, budget: int, accuracy: Any) -> Recipe:
    recipe, rng = opening_recipe(setting, budget), stream(seed, TRAINING)
    chart = setting.plan.charts[recipe["chart"]]

    def spawn(recipe: Recipe) -> Sampler:
        return replicated_sampler(setting, recipe, RandomPoints(), seed)

    scale = budget if accuracy is None else min(budget, 2**19)
    training, spent = min(scale // 4, MOST_TRAINING), 0
    if training >= 256:
        recipe["learnt"], spent = learn_map(spawn, recipe, training, rng, most_bins=256)
    surveying = power_of_two_below(training / 2) if training >= 256 else 0
    spent += surveying
    replicates = (
        replicates_for(budget - spent, 24) if accuracy is None else min(SEQUENTIAL_REPLICATES, budget - spent)
    )
    period = power_of_two_below((scale - spent) / replicates)
    # A long run gets two patterns or more, for threads to share.
    period = min(period // 2 if period >= 2**13 else period, LONGEST_PATTERN)
    shape = _strata_shape(chart.dimension, max(1, period // 4))
    counts = _allocation(spawn(recipe), shape, period, surveying, rng)
    return {**recipe, "spent": spent, "replicates": replicates, "strata": shape, "counts": counts}


def vegas_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    points = Strata(recipe["strata"], recipe["counts"], recipe["replicates"])
    sampler = attach_survey(setting, recipe, replicated_sampler(setting, recipe, points, seed))
    sampler.strategy += f"; {len(recipe['counts'])} strata"
    return sampler


VEGAS = Engine(vegas_recipe, vegas_sampler)
