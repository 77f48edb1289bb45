"""The cells of one axis, and how they follow its marginal density.

Cells as dense as the cube root of the mass would make the mean squared distance from their middles least
(Panter and Dite 1951, "Quantization distortion in pulse-count modulation"). A fourth root is used, since wide
cells in the tails give rare heavy weights.
"""

from typing import NamedTuple

import numpy as np

from ..core.factor_graph import LINE_AXIS
from ..numerics.arrays import Floats

LINE_REACH = 1e4  # fitted units, to either side, that the first grid spans
LOG_REACH = 30.0  # the same for a logarithm; floats tell little more from a limit
KEPT_SHARE = 0.12  # of the cells stay spread as they were, so that a region is given up only gradually
OVERSHOOT = 0.5  # of the whole span, by which an end cell that holds mass grows outwards
NOTABLE_END_MASS = 1e-4  # beyond an edge; less is left to the tail
NEGLIGIBLE_MASS = 1e-11  # in a part of a cell; no run would see it beside its error
STEEPEST_FALL = 5.0  # of the logarithm of the mass, from one cell to the next
SUBCELLS = 8  # into which a cell is cut, so that new edges can crowd at its heavier end
CELL_DENSITY_POWER = 1 / 4


class Grid(NamedTuple):
    """A discrete axis has a cell around each whole number."""

    edges: Floats
    is_discrete: bool = False

    @property
    def nodes(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def log_widths(self) -> Floats:
        return np.log(np.diff(self.edges))

    @property
    def log_broad_density(self) -> Floats | float:
        return 0.0 if self.is_discrete else -np.log1p(self.nodes**2)


def first_grid(kind: int, cells: int) -> Grid:
    """Even near 0, and even in the logarithm far from it."""
    if kind > 0:
        return Grid(np.arange(-0.5, kind, dtype=np.float64), is_discrete=True)
    reach = np.arcsinh(LINE_REACH if kind == LINE_AXIS else LOG_REACH)
    return Grid(np.sinh(np.linspace(-reach, reach, cells + 1)))


def _log_envelope(masses: Floats) -> Floats:
    """Mass that one node has seen may lie anywhere up to the next, so it is let fall only so fast."""
    logs = np.log(masses)
    ramp = STEEPEST_FALL * np.arange(len(logs))
    from_below = np.maximum.accumulate(logs + ramp) - ramp
    from_above = np.maximum.accumulate((logs - ramp)[::-1])[::-1] + ramp
    return np.asarray(np.maximum(from_below, from_above))


def masses_beyond(grid: Grid, masses: Floats) -> Floats:
    """Beyond each end, if the density goes on falling as the inverse square of the distance."""
    centre = np.interp(0.5, np.append(0, np.cumsum(masses)), grid.edges)
    ends = [0, -1]
    beyond: Floats = masses[ends] * np.maximum(abs(grid.edges[ends] - centre) / np.diff(grid.edges)[ends], 1)
    return beyond


def refitted(grid: Grid, masses: Floats, cells: int, trims: bool = False) -> Grid:
    """With `trims`, ends that hold no mass are left to the tails."""
    if grid.is_discrete:
        return grid
    edges = grid.edges.copy()
    span = edges[-1] - edges[0]
    edges[[0, -1]] += OVERSHOOT * np.array([-span, span]) * (masses_beyond(grid, masses) > NOTABLE_END_MASS)
    # In arcsinh of the distance from the mass, so that the vast cells of a heavy tail do not take them all.
    low, centre, high = np.interp([0.1, 0.5, 0.9], np.append(0, np.cumsum(masses)), edges)
    places = np.arcsinh((edges - centre) / (high - low))
    fine = np.interp(np.arange(SUBCELLS * len(masses) + 1) / SUBCELLS, np.arange(len(edges)), places)
    log_density = _log_envelope(masses) - np.log(np.diff(places))
    log_density = np.interp((fine[:-1] + fine[1:]) / 2, (places[:-1] + places[1:]) / 2, log_density)
    is_held = np.exp(log_density) * np.diff(fine) > NEGLIGIBLE_MASS
    if trims and is_held.any():
        first, last = np.flatnonzero(is_held)[[0, -1]]
        fine, log_density = fine[first : last + 2], log_density[first : last + 1]
    wanted = np.exp(CELL_DENSITY_POWER * log_density) * np.diff(fine)
    shares = (1 - KEPT_SHARE) * wanted / wanted.sum() + KEPT_SHARE / len(wanted)
    moved = np.interp(np.linspace(0, 1, cells + 1), np.append(0, np.cumsum(shares)), fine)
    new = centre + (high - low) * np.sinh(moved)
    return Grid(new if (np.diff(new) > 0).all() else grid.edges)


def cells_in_use(masses: Floats) -> float:
    """The share of its cells over which the mass is spread (Kish's effective size)."""
    return float(1 / (masses**2).sum() / len(masses))
