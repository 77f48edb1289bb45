"""Points, through a chain of maps, into a kernel, block by block."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from ..core.block import Map, PointBlock
from ..core.plan import Chart
from ..core.tally import Tally, block_tally, greatest, merged
from ..numerics.arrays import Floats
from ..numerics.special import join_rows
from ..numerics.wide import Wide
from .integrand import Integrand
from .setting import Setting

MEASURING, TRAINING = 0, 1  # separate random streams of one seed
TAIL_POINTS = 2**18
_scratch = threading.local()


class Points(Protocol):
    """Fills `out` with equal runs of some replicates, from point `start`. May return their weights."""

    replicates: int  # 1 for independent points, whose error comes from their own spread
    is_quasi_random: bool
    period: int  # a replicate is unbiased after any multiple of this many points

    def fill(self, out: Floats, replicates: range, start: int, rng: Any) -> Floats | None: ...


class RandomPoints:
    replicates = period = 1
    is_quasi_random = False

    def fill(self, out: Floats, replicates: range, start: int, rng: Any) -> None:
        rng.random(out=out)


def stream(*key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(key[0], spawn_key=key[1:])))


def power_of_two_below(number: float) -> int:
    return 1 << max(0, int(number).bit_length() - 1)


def scratch_arrays(heights: Sequence[int], points: int) -> list[Any]:
    """Arrays of these heights (0 for one dimension) that this thread reuses from block to block."""
    stride = -(-points // 8) * 8
    need = sum((height or 1) * stride + 8 for height in heights) + 8
    if len(getattr(_scratch, "memory", ())) < need:
        # Freeing one large array teaches glibc to keep numpy's temporaries instead of unmapping them.
        np.empty(3 * 2**20)
        _scratch.memory = np.empty(need)
        _scratch.aligned = -_scratch.memory.ctypes.data % 64 // 8
    arrays, start = [], _scratch.aligned
    for height in heights:
        flat = _scratch.memory[start : start + (height or 1) * points]
        arrays.append(flat.reshape(height, points) if height else flat)
        start += (height or 1) * stride + 8
    return arrays


def block_size(chart: Chart, mapped: bool) -> int:
    """Points whose arrays stay in cache, but enough of them that Python's share of the time is small."""
    width = chart.dimension * (1 + chart.uses_complement + 4 * mapped) + chart.rows
    width += max(sum(height or 1 for height in chart.buffers), chart.widest)
    if width <= 16 and not mapped:
        return 2**17  # a cheap kernel's threads would otherwise be forever handing over the interpreter
    return power_of_two_below(max((2**19 if mapped else 2**20) / width, min(4096, 2**20 / width), 16))


class Sampler:
    """What a method builds. Its randomness depends only on the seed and on where a chunk starts."""

    def __init__(
        self, setting: Setting, chart: Chart, points: Points, maps: Sequence[Map], seed: int
    ) -> None:
        self.chart, self.points, self.maps, self.seed = chart, points, maps, seed
        self.integrand: Integrand = setting.integrand(chart)
        self.block = block_size(chart, bool(maps))
        self.observed = len(setting.plan.histograms)
        self.strategy = chart.description
        self.binner: Any = None
        self.score: Callable[[Floats, Floats, Any, Any], None] | None = None  # has the last word on values
        self.is_ratio = False  # the last row is a denominator
        self.has_jumps = chart.has_jumps
        self.roughness: Any = None
        self.noise: Any = 0.0  # the round-off in the values as they are sampled
        self.systematic_error = 0.0  # the relative uncertainty of a normaliser
        self.survey: Any = None  # of the values as they are sampled
        self.describe_ray: Any = None  # says where a ray of that survey leads

    def mapped(self, u: Floats, v: Any, rng: Any, weight: Any = None) -> tuple[Floats, Any, Any]:
        """The points after every map, and the Jacobian: None, one for all rows, or one for each."""
        if self.chart.factor_axes and self.maps:
            by_axis = np.ones((len(u) + 1, u.shape[1]))
            for step in self.maps:
                (u, v), jacobian = step(PointBlock(u, v), rng)
                by_axis[:-1][step.axes] *= jacobian
            longest = max(map(len, self.chart.factor_axes))
            axes = [(*axes, *[-1] * (longest - len(axes))) for axes in self.chart.factor_axes]
            return u, v, by_axis[axes].prod(axis=1)
        for step in self.maps:
            (u, v), jacobian = step(PointBlock(u, v), rng)
            jacobian = jacobian[0] if len(jacobian) == 1 else np.multiply.reduce(jacobian)
            weight = jacobian if weight is None else weight * jacobian
        return u, v, weight

    def wide(self, u: Floats, v: Floats) -> Wide:
        u, v, weight = self.mapped(u.copy(), v.copy(), None)
        values = self.integrand.wide(u, 1 - u if v is None else v)[: self.chart.rows]
        return values if weight is None else values * weight

    def floats(self, u: Floats, v: Floats) -> Floats:
        """Like `wide`, and far quicker, but NaN and inf are left as they come."""
        u, v, weight = self.mapped(u.copy(), v.copy(), None)
        rows = join_rows(*self.integrand(u, 1 - u if v is None else v), u[0])[: self.chart.rows]
        values: Floats = rows if weight is None else rows * weight
        return values

    def arrays(self, points: int) -> list[Any]:
        dimension, chart = self.chart.dimension, self.chart
        heights = (dimension, dimension * chart.uses_complement, chart.rows + self.observed)
        return scratch_arrays((*heights, *chart.buffers), points)

    def evaluate(
        self, arrays: list[Any], rng: Any, weight: Any = None
    ) -> tuple[Floats, Floats, Floats, float]:
        """Values at the points in `arrays[0]`, the least and greatest of each row, and the crest."""
        u, v, weight = self.mapped(arrays[0], None, rng, weight)
        if v is None and self.chart.uses_complement:
            v = np.subtract(1.0, u, arrays[1])
        rows, values, count = self.integrand.kernel(u, v, arrays[3:]), arrays[2], self.chart.rows
        if len(values) == 1 and weight is None and np.shape(rows[0]) == u.shape[1:]:
            values = rows[0][None]
        else:
            filled = 0
            for row in rows:
                height = len(row) if np.ndim(row) == 2 else 1
                values[filled : filled + height] = row
                filled += height
        crest = 0.0
        if weight is not None:
            crest = max(values[0].max(), -values[0].min())
            values[:count] *= weight
        low, high = np.minimum.reduce(values, 1), np.maximum.reduce(values, 1)
        if not math.isfinite(sum(high.tolist()) - sum(low.tolist())):
            self._settle(values, u, 1 - u if v is None else v, weight)
            low, high, crest = values.min(axis=1), values.max(axis=1), np.inf
        if self.score:
            self.score(values, u, v, rng)
            low, high = values.min(axis=1), values.max(axis=1)
        return values, low[:count], high[:count], float(max(high[0], -low[0]) if weight is None else crest)

    def _settle(self, values: Floats, u: Floats, v: Floats, weight: Any) -> None:
        bad: Any = ~np.isfinite(values).all(axis=0)
        if self.chart.terms:
            vanishing = np.flatnonzero(bad)[self.integrand.underflows(u[:, bad])]
            values[:, vanishing], bad[vanishing] = 0.0, False
        if bad.any():
            values[:, bad] = self.integrand.settled(self.integrand.wide, u[:, bad], v[:, bad])
        if weight is not None:
            values[: self.chart.rows, bad] *= weight[..., bad]
        if not np.isfinite(values).all():
            first = int(np.isfinite(values).all(axis=0).argmin())
            raise self.integrand.not_a_number(u[:, first], v[:, first], is_nan=False)

    def tally(self, start: int, stop: int) -> Tally:
        """Points `start` to `stop` of every replicate."""
        replicates, run = self.points.replicates, min(self.block, stop - start)
        together = max(1, min(replicates, self.block // run))
        rng = None if self.points.is_quasi_random else stream(self.seed, MEASURING, start)
        watch_tail = (
            start * replicates < TAIL_POINTS
            and self.survey
            and self.survey.is_unbounded
            and not self.survey.worst()
        )
        parts: list[Tally] = []
        arrays: list[Any] = []
        with np.errstate(all="ignore"):
            for first in range(0, replicates, together):
                batch = range(first, min(first + together, replicates))
                for offset in range(start, stop, run):
                    points = len(batch) * min(run, stop - offset)
                    if not arrays or arrays[0].shape[1] != points:
                        arrays = self.arrays(points)
                    weight = self.points.fill(arrays[0], batch, offset, rng)
                    values, low, high, crest = self.evaluate(arrays, rng, weight)
                    rows, extras = values[: self.chart.rows], dict[str, Any](crest=crest)
                    if watch_tail:
                        extras.update(tail=greatest(abs(rows)), tail_points=points)
                    if self.binner:
                        bins, moments = self.binner(rows, values[len(rows) :], batch, replicates)
                        extras.update(bins=bins, bin_moments=moments)
                    parts.append(block_tally(rows, low, high, batch, replicates)._replace(**extras))
            return merged(parts)

    def chunk_end(self, start: int, target: int) -> int:
        """Chunks grow with the run: short runs still share out, and long ones spend little on merging."""
        replicates = power_of_two_below(self.points.replicates)
        least = max(
            min(4 * self.block, 2**18 if replicates == 1 else 2**17) // replicates, self.points.period
        )
        usual = max(8 // replicates, 1) * self.block
        size = max(least, min(power_of_two_below(start / 4), usual))
        size = max(size, min(power_of_two_below(start / 256), 16 * usual))
        if replicates > 1:
            size = min(size, start & -start or size, power_of_two_below(target - start))
        return min(start + size, target)
