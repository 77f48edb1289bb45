"""A factor graph's factors for one set of parameter values, on grids and at points."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..core.factor_graph import FactorFamily, FactorGraph
from ..core.formulas import Params
from ..numerics.arrays import Floats
from .grids import Grid

PEAK_PROBES = 24  # in each half of a cell
EDGE_CELL_LOSS = 0.7  # log 2: about half of a cell that the edge of a region crosses is inside


def _grown(logs: Floats, grids: Mapping[int, Grid]) -> Floats:
    """A cell whose middle is outside a region may still be partly inside, if its neighbour is.

    It gets no more mass than that neighbour, however wide it is. The grids are listed by dimension.
    """
    for dimension, grid in grids.items():
        along = np.moveaxis(logs, dimension, -1)
        growth = np.diff(grid.log_widths)
        beside = np.full(along.shape, -np.inf)
        beside[..., 1:] = along[..., :-1] - np.maximum(growth, 0)
        np.maximum(beside[..., :-1], along[..., 1:] - np.maximum(-growth, 0), out=beside[..., :-1])
        logs = np.moveaxis(np.where(along > -np.inf, along, beside - EDGE_CELL_LOSS), -1, dimension)
    return logs


class BoundFactors:
    def __init__(self, graph: FactorGraph, p: Params) -> None:
        self.graph = graph
        self.p = p
        self.constants = np.ravel(graph.constants(p))
        self.scopes = [(*parents, axis) for axis, parents in enumerate(graph.parents)]
        # A factor belongs to the last of its axes, whose scope has them all.
        self.buckets: list[list[tuple[FactorFamily, int]]] = [[] for _ in graph.kinds]
        for family in graph.families:
            for member, axes in enumerate(family.axes):
                self.buckets[max(axes)].append((family, member))

    def _logs(self, family: FactorFamily, member: int, y: Sequence[Floats]) -> Floats:
        constants = self.constants[list(family.constants[member])]
        if family.broadcasts:
            return np.asarray(family.logarithm(self.p, y, list(constants)))
        spread = np.array(np.broadcast_arrays(*y))
        rows = spread.reshape(len(y), -1)
        columns = np.broadcast_to(constants[:, None], (len(constants), rows.shape[1]))
        return np.reshape(family.logarithm(self.p, rows, columns), spread.shape[1:])

    def hidden_peaks(self, axis: int, edges: Floats, power: float) -> Floats:
        """What a peak between the middle and the ends of a cell adds to the logarithm of its mass.

        Factors in this axis alone are cheap enough to be looked at far more finely than the others.
        """
        y = edges[:-1] + np.diff(edges) * np.linspace(0, 1, 2 * PEAK_PROBES + 1)[:, None]
        logs = np.zeros(y.shape)
        for family, member in self.buckets[axis]:
            if set(family.axes[member]) == {axis}:
                logs += power * self._logs(family, member, [y] * len(family.axes[member]))
        highest = logs.max(axis=0)
        mean = highest + np.log(np.exp(logs - highest).mean(axis=0))
        gain = mean - logs[PEAK_PROBES]
        is_hidden = np.isfinite(gain) & (mean > logs[[0, PEAK_PROBES, -1]].max(axis=0))
        return np.where(is_hidden, gain, 0.0)

    def tables(self, axis: int, grids: Sequence[Grid]) -> Iterator[Floats]:
        """The logarithms of one bucket at the nodes, with a dimension for each axis of its scope."""
        scope = self.scopes[axis]
        mesh = dict(zip(scope, np.ix_(*(grids[each].nodes for each in scope)), strict=True))
        sums: dict[frozenset[int], Floats] = {}
        for family, member in self.buckets[axis]:
            axes = family.axes[member]
            logs = self._logs(family, member, [mesh[each] for each in axes])
            key = frozenset(axes)
            sums[key] = sums[key] + logs if key in sums else logs
        for key, logs in sums.items():
            is_known = np.isfinite(logs)
            continuous = {scope.index(k): grids[k] for k in sorted(key) if not grids[k].is_discrete}
            yield logs if is_known.all() else _grown(np.where(is_known, logs, -np.inf), continuous)

    def at(self, y: Floats) -> Floats:
        """The sum of all the logarithms at points."""
        whole = np.zeros(y.shape[1])
        for bucket in self.buckets:
            for family, member in bucket:
                whole += self._logs(family, member, [y[each] for each in family.axes[member]])
        return np.where(np.isfinite(whole), whole, -np.inf)
