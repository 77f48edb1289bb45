"""VEGAS with adaptive stratification (Lepage, 2021, Journal of Computational Physics 439, 110386).

The grid and the allocation are frozen before measuring, so the estimate is unbiased.
"""

import math

import numpy as np

from ..core.counting import power_of_two_below
from ..core.goal import Goal
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from ..points.sources import TRAINING, stream
from ..points.strata import Allocation
from .dropping import faults_dropping
from .grid_training import typical_sizes, with_trained_grid
from .method import Training, TrainingReport
from .replicated import ReplicatedMethod, ReplicatedStrategy, replicates_for
from .safeguards import safeguarded_substitution

VEGAS_REPLICATES = 24  # at least; strata lose less than Sobol points do by being shared among many
VEGAS_BINS = 256
VEGAS_SEQUENTIAL_SCALE = 2**19  # with a tolerance, the size of run that training assumes
TRAINING_ONE_IN = 4  # of the samples go to the grid, and half as many again to the allocation
LEAST_TRAINING = 256  # with fewer points, a grid would learn only noise
MOST_TRAINING = 2**21  # by then the grid has settled
SHARED_PATTERN = 2**13  # a replicate this long is made of two patterns or more, for threads to share
LONGEST_PATTERN = 2**15  # its table of corners should stay in cache
POINTS_A_STRATUM = 4  # on average, which leaves room to move some elsewhere
STRATIFIED_AXES = 12  # the longest pattern could halve hardly any more
ALLOCATION_POWER = 0.375  # of a stratum's variance; Lepage's damping of 0.75 on the standard deviation
LEAST_NEED = 1e-30  # so that strata with no variance at all share alike
LARGEST_SIZE = 1e50  # so that sums of squares stay finite


def _strata_shape(dimension: int, most: int) -> tuple[int, ...]:
    axes = min(dimension, STRATIFIED_AXES)
    shape = [max(1, int(most ** (1 / axes)))] * axes
    for axis in range(axes):
        if math.prod(shape) / shape[axis] * (shape[axis] + 1) <= most:
            shape[axis] += 1
    return tuple(shape)


def _variances_by_stratum(
    sampler: Sampler, shape: tuple[int, ...], count: int, rng: np.random.Generator
) -> Floats:
    total = math.prod(shape)
    moments = np.zeros((3, total))
    scale = None
    for u, rows in sampler.training_blocks(count, rng) if count else ():
        if scale is None:
            scale = typical_sizes(rows)
        cells = (u[: len(shape)] * np.array(shape)[:, None]).astype(np.intp)
        strata = np.ravel_multi_index(tuple(cells), shape)
        sizes = np.clip(rows / scale, -LARGEST_SIZE, LARGEST_SIZE).sum(axis=0)
        moments += [np.bincount(strata, sizes**power, total) for power in range(3)]
    visits = np.maximum(moments[0], 1)
    variances: Floats = np.maximum(moments[2] / visits - (moments[1] / visits) ** 2, 0)
    return variances


def _allocated(variances: Floats, period: int) -> tuple[int, ...]:
    """Half of the pattern is spread evenly, so a stratum that looked flat is still watched."""
    even = max(1, period // (2 * len(variances)))
    spare = period - even * len(variances)
    needs = variances**ALLOCATION_POWER + LEAST_NEED
    extra = np.diff(np.round(np.cumsum([0, *needs]) / needs.sum() * spare))
    return tuple((extra + even).astype(int).tolist())


def _pattern_length(points: float) -> int:
    length = power_of_two_below(points)
    if length >= SHARED_PATTERN:
        length //= 2
    return min(length, LONGEST_PATTERN)


def train_vegas(setting: Setting, seed: int, goal: Goal) -> Training:
    strategy = ReplicatedStrategy(safeguarded_substitution(setting, goal.samples), "random")
    rng = stream(seed, TRAINING)
    scale = min(goal.samples, VEGAS_SEQUENTIAL_SCALE) if goal.is_sequential else goal.samples
    for_grid = min(scale // TRAINING_ONE_IN, MOST_TRAINING)
    spent = for_strata = 0
    if for_grid >= LEAST_TRAINING:
        strategy, spent = with_trained_grid(setting, strategy, for_grid, rng, VEGAS_BINS)
        for_strata = power_of_two_below(for_grid / 2)
        spent += for_strata
    replicates = replicates_for(goal, goal.samples - spent, VEGAS_REPLICATES)
    period = _pattern_length((scale - spent) / replicates)
    sampler = strategy.trial(setting, rng).sampler
    shape = _strata_shape(sampler.chart.dimension, max(1, period // POINTS_A_STRATUM))
    with faults_dropping(strategy.substitution.chart):
        counts = _allocated(_variances_by_stratum(sampler, shape, for_strata, rng), period)
    strategy = strategy._replace(replicates=replicates, strata=Allocation(shape, counts))
    return Training(strategy, TrainingReport(spent))


VEGAS = ReplicatedMethod(train_vegas)
