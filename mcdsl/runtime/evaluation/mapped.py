"""A chart's integrand behind a chain of maps."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..core.block import Map, PointBlock
from ..core.charts import Chart, SeparableChart
from ..numerics.arrays import Floats
from ..numerics.special import join_rows
from ..numerics.wide import Wide
from .integrand import Integrand
from .many_rows import in_row_batches


class MappedIntegrand(NamedTuple):
    integrand: Integrand
    maps: Sequence[Map] = ()

    @property
    def chart(self) -> Chart:
        return self.integrand.chart

    def moved(
        self, block: PointBlock, rng: np.random.Generator | None = None, weight: Floats | None = None
    ) -> tuple[PointBlock, Floats | None]:
        """The points after every map, and their weight: none, one for all rows, or one for each."""
        if isinstance(self.chart, SeparableChart) and self.maps:
            return self._moved_by_factor(self.chart, block, rng)
        for step in self.maps:
            block, by_axis = step(block, rng)
            jacobian = by_axis[0] if len(by_axis) == 1 else np.multiply.reduce(by_axis)
            weight = jacobian if weight is None else weight * jacobian
        return block, weight

    def _moved_by_factor(
        self, chart: SeparableChart, block: PointBlock, rng: np.random.Generator | None
    ) -> tuple[PointBlock, Floats]:
        """Each factor takes the Jacobian of its own axes alone."""
        # The last row pads short lists of axes.
        by_axis = np.ones_like(block.u, shape=(chart.dimension + 1, block.u.shape[1]), order="C")
        for step in self.maps:
            block, jacobian = step(block, rng)
            by_axis[:-1][step.axes] *= jacobian
        longest = max(map(len, chart.factor_axes))
        padded = [(*axes, *[-1] * (longest - len(axes))) for axes in chart.factor_axes]
        return block, reduce(np.multiply, (by_axis[list(axes)] for axes in zip(*padded, strict=True)))

    def image(self, u: Floats, v: Floats) -> PointBlock:
        """Where the maps take these points, which stay as they are."""
        return self.moved(PointBlock(u.copy(), v.copy()))[0]

    def wide(self, u: Floats, v: Floats) -> Wide:
        block, weight = self.moved(PointBlock(u.copy(), v.copy()))
        values = self.integrand.wide(block.u, block.v)[: self.chart.rows]
        return values if weight is None else values * weight

    def floats(self, u: Floats, v: Floats) -> Floats:
        """Like `wide`, and far quicker, but NaN and inf are left as they come."""
        block, weight = self.moved(PointBlock(u.copy(), v.copy()))
        rows = self.unmapped(block)
        return rows if weight is None else rows * weight

    def unmapped(self, block: PointBlock) -> Floats:
        """The rows at points that have been moved already, without their weight."""
        return in_row_batches(self.integrand.plan, self.chart, self._rows, block.u, block.v)

    def _rows(self, u: Floats, v: Floats) -> Floats:
        rows: Floats = join_rows(*self.integrand(u, v), u[0])[: self.chart.rows]
        return rows
