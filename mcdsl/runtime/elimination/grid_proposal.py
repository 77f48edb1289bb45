"""Fits the grids of a factor graph, and checks the proposal density that they give.

The grids follow the marginals of a rising power of the integrand, so that they meet each mode while it is
still broad. They are then refined until trial points have even weights. The schedule is our own, and the seed
plays no part in it.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.factor_graph import FactorGraph
from ..core.formulas import Params
from ..numerics.arrays import Floats
from .conditionals import EVENLY_DRAWN_SHARE, Conditional, conditional_on, drawn_from
from .factors import BoundFactors
from .grids import Grid, cells_in_use, first_grid, refitted
from .messages import eliminated, marginals, unresolved_share

MOST_ENTRIES = 2**24  # in all the tables, which then take 128 MB
ADAPTING_ENTRIES = 2**21  # the same while the grids are moved, which takes a dozen passes
ADAPTING_CELLS = 96  # on an axis, where the entries allow it
LEAST_CELLS = 16  # fewer cannot follow even one peak
MOST_CELLS = 4096
COOLING = 6.0  # the factor between powers; a peak narrows by its root, which a grid can follow
MOST_COOLINGS = 14  # so a peak may be a million times narrower than the first cells
RESOLVED = 0.08  # of the cells are in use on every axis of a grid that sees the shape of the mass
SETTLED = 0.25  # and on one that has no need to move again
MOST_SETTLINGS = 6
TRIAL_POINTS = 2048
EVEN_ENOUGH = 0.93  # as an effective share of the trial points; finer grids would gain little
FINE_ENOUGH = 1e-5  # of the mass is unresolved, which is below the error of most runs
LEAST_EVENNESS = 0.01  # with less, the trial points cannot vouch for the weights
LARGEST_SHORTFALL = 0.7  # log 2, between the grid's total and that of the trial points


class FittedGrids(NamedTuple):
    conditionals: Sequence[Conditional]
    evenness: float
    shortfall: float  # the logarithm of the grid's total over that of the trial points
    unresolved: float  # a share of the mass that points may never reach, so it is part of the error

    @property
    def is_sound(self) -> bool:
        """If the points find much less than the grid holds, their heaviest weights are yet to come."""
        return self.evenness >= LEAST_EVENNESS and self.shortfall < LARGEST_SHORTFALL


def table_entries(kinds: Sequence[int], parents: Sequence[Sequence[int]], cells: int) -> int:
    sizes = [kind if kind > 0 else cells for kind in kinds]
    return sum(math.prod(sizes[each] for each in (*own, axis)) for axis, own in enumerate(parents))


def _affordable_cells(graph: FactorGraph, entries: int, most: int) -> int:
    cells = most
    while cells > LEAST_CELLS and table_entries(graph.kinds, graph.parents, cells) > entries:
        cells -= 1 + cells // 16
    return cells


def _masses(factors: BoundFactors, grids: Sequence[Grid], power: float) -> list[Floats]:
    return marginals(factors, eliminated(factors, grids, power).conditionals)


def _least_use(grids: Sequence[Grid], masses: Sequence[Floats]) -> float:
    return min(cells_in_use(each) for grid, each in zip(grids, masses, strict=True) if not grid.is_discrete)


def _all_refitted(grids: Sequence[Grid], masses: Sequence[Floats], cells: int) -> list[Grid]:
    return [refitted(grid, each, cells) for grid, each in zip(grids, masses, strict=True)]


def _annealed(factors: BoundFactors, cells: int) -> tuple[list[Grid], list[Floats]]:
    """Grids, and the masses that the integrand itself has on them."""
    grids = [first_grid(kind, cells) for kind in factors.graph.kinds]
    for coolings in range(0, MOST_COOLINGS + 1, 2):
        masses = _masses(factors, grids, COOLING**-coolings)
        if _least_use(grids, masses) >= RESOLVED:
            break
    for step in reversed(range(coolings)):
        grids = _all_refitted(grids, masses, cells)
        masses = _masses(factors, grids, COOLING**-step)
    for _ in range(MOST_SETTLINGS):
        grids = _all_refitted(grids, masses, cells)
        masses = _masses(factors, grids, 1.0)
        if _least_use(grids, masses) >= SETTLED:
            break
    return grids, masses


def _tried(
    factors: BoundFactors, grids: Sequence[Grid], tables: Sequence[Floats], total: float
) -> FittedGrids:
    """Sums over whole numbers alone are exact, and need no defence."""
    even_share = 0.0 if all(grid.is_discrete for grid in grids) else EVENLY_DRAWN_SHARE / len(grids)
    conditionals = [
        conditional_on(*each, even_share) for each in zip(grids, factors.graph.parents, tables, strict=True)
    ]
    u = np.random.Generator(np.random.SFC64(0)).random((len(grids), TRIAL_POINTS))
    drawn = drawn_from(conditionals, u, 1 - u)
    logs = factors.at(drawn[:-1]) + drawn[-1]
    weights = np.exp(logs - logs.max())
    evenness = np.nan_to_num(weights.mean() ** 2 / (weights**2).mean())
    shortfall = float(total - logs.max() - np.log(weights.mean()))
    unresolved = unresolved_share(factors, grids, tables) if even_share else 0.0
    return FittedGrids(conditionals, float(evenness), shortfall, unresolved)


def fitted_grids(factors: BoundFactors) -> FittedGrids:
    graph = factors.graph
    if all(kind > 0 for kind in graph.kinds):
        grids = [first_grid(kind, kind) for kind in graph.kinds]
        return _tried(factors, grids, *eliminated(factors, grids))
    cells = _affordable_cells(graph, ADAPTING_ENTRIES, ADAPTING_CELLS)
    most = _affordable_cells(graph, MOST_ENTRIES, MOST_CELLS)
    grids, masses = _annealed(factors, cells)
    while True:
        cells = min(2 * cells, most)
        grids = [refitted(grid, each, cells, trims=True) for grid, each in zip(grids, masses, strict=True)]
        tables, log_total = eliminated(factors, grids)
        fitted = _tried(factors, grids, tables, log_total)
        is_close = fitted.evenness >= EVEN_ENOUGH and fitted.unresolved <= FINE_ENOUGH
        if cells == most or (fitted.is_sound and is_close):
            return fitted
        masses = marginals(factors, tables)


class GridProposal:
    """Formulas call it. It is fitted at its first use, so a run that has no need of it pays nothing."""

    def __init__(self, graph: FactorGraph, p: Params) -> None:
        self.graph = graph
        self.p = p

    @cached_property
    def fitted(self) -> FittedGrids:
        with np.errstate(all="ignore"):
            return fitted_grids(BoundFactors(self.graph, self.p))

    def __call__(self, u: Floats, v: Floats) -> Floats:
        return drawn_from(self.fitted.conditionals, u, v)
