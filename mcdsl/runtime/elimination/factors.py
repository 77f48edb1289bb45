"""A factor graph's factors for one set of parameter values, on grids and at points."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..core.factor_graph import FactorFamily, FactorGraph
from ..core.formulas import Params
from ..numerics.arrays import Floats

EDGE_CELL_LOSS = 0.7  # log 2: about half of a cell that the edge of a region crosses is inside


def _grown(logs: Floats, dimensions: Sequence[int]) -> Floats:
    """A cell whose middle is outside a region may still be partly inside, if its neighbour is."""
    for dimension in dimensions:
        along = np.moveaxis(logs, dimension, 0)
        beside = np.full(along.shape, -np.inf)
        beside[1:] = along[:-1]
        np.maximum(beside[:-1], along[1:], out=beside[:-1])
        logs = np.moveaxis(np.where(along > -np.inf, along, beside - EDGE_CELL_LOSS), 0, dimension)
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

    def tables(self, axis: int, nodes: Sequence[Floats]) -> Iterator[Floats]:
        """The logarithms of one bucket at the nodes, with a dimension for each axis of its scope."""
        scope = self.scopes[axis]
        mesh = dict(zip(scope, np.ix_(*(nodes[each] for each in scope)), strict=True))
        sums: dict[frozenset[int], Floats] = {}
        for family, member in self.buckets[axis]:
            axes = family.axes[member]
            logs = self._logs(family, member, [mesh[each] for each in axes])
            key = frozenset(axes)
            sums[key] = sums[key] + logs if key in sums else logs
        for key, logs in sums.items():
            is_known = np.isfinite(logs)
            continuous = [scope.index(each) for each in sorted(key) if self.graph.kinds[each] <= 0]
            yield logs if is_known.all() else _grown(np.where(is_known, logs, -np.inf), continuous)

    def at(self, y: Floats) -> Floats:
        """The sum of all the logarithms at points."""
        whole = np.zeros(y.shape[1])
        for bucket in self.buckets:
            for family, member in bucket:
                whole += self._logs(family, member, [y[each] for each in family.axes[member]])
        return np.where(np.isfinite(whole), whole, -np.inf)
