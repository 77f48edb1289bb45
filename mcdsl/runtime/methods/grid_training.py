"""Adapts a VEGAS grid in a few rounds (Lepage, 1978, Journal of Computational Physics 27, 192)."""

import numpy as np

from ..core.counting import power_of_two_below
from ..core.stages import in_stage
from ..core.tally import nonzero
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting
from ..maps.vegas_grid import VegasGrid
from ..numerics.arrays import Floats
from .dropping import faults_dropping
from .replicated import ReplicatedStrategy

# The budget below which each number of rounds is used: a round needs enough points to be worth believing.
ROUNDS_BY_BUDGET = ((2**12, 3), (2**16, 4), (np.inf, 8))
POINTS_A_BIN = 32  # in one dimension; the noise of all the axes adds up, so more dimensions need more
FEWEST_BINS = 4
LARGEST_SQUARE = 1e100  # so that its own square is finite


def typical_sizes(rows: Floats) -> Floats:
    """A column to divide by, so that every output counts alike, whatever its size."""
    sizes: Floats = abs(rows).mean(axis=1, keepdims=True)
    return nonzero(sizes)


def _refined_once(grid: VegasGrid, sampler: Sampler, count: int, rng: np.random.Generator) -> VegasGrid:
    sums = np.zeros((sampler.chart.dimension, grid.bins))
    fourths = 0.0
    scale = None
    for u, rows in sampler.training_blocks(count, rng):
        if scale is None and rows.any():
            scale = typical_sizes(rows)
        scaled = rows if scale is None else rows / scale
        squares = np.minimum(scaled**2, LARGEST_SQUARE).sum(axis=0)
        sums += grid.binned(u, squares)
        fourths += (squares**2).sum()
    if not fourths:
        return grid
    effective_points = sums[0].sum() ** 2 / fourths
    return grid.refined(sums, effective_points)


@in_stage("training a VEGAS grid")
def with_trained_grid(
    setting: Setting, strategy: ReplicatedStrategy, budget: int, rng: np.random.Generator, most_bins: int
) -> tuple[ReplicatedStrategy, int]:
    """The strategy with a grid in front, and the points that were spent on it."""
    rounds = next(rounds for limit, rounds in ROUNDS_BY_BUDGET if budget < limit)
    count = power_of_two_below(budget / rounds)
    dimension = strategy.trial(setting, rng).sampler.chart.dimension
    bins = min(most_bins, max(FEWEST_BINS, power_of_two_below(count / POINTS_A_BIN / dimension**0.5)))
    grid = VegasGrid.uniform(dimension, bins)
    for _ in range(rounds):
        sampler = strategy._replace(grid=grid.knots.tolist()).trial(setting, rng).sampler
        with faults_dropping(strategy.substitution.chart):
            grid = _refined_once(grid, sampler, count, rng)
    return strategy._replace(grid=grid.defended().knots.tolist()), rounds * count
