"""The density of a weighted mean of uniform variables, with a small relative error even in its far tails.

It is a box spline (de Boor, Hollig and Riemenschneider 1993, Box Splines). Its closed form has 2^n terms of
alternating sign, so it is built by one convolution after another instead. The weights are taken in rising
order, which keeps each window wide enough for little to cancel. What is tabulated is the logarithm of the
density over (t (1 - t))^(n - 1), by Chebyshev series on panels, for t up to the middle.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...runtime.numerics.arrays import Floats, Indices

SERIES_TERMS = 14
SERIES_TOLERANCE = 2e-14  # in the logarithm
SERIES_NOISE = 1e-15  # relative to the logarithms that cancel in a value; no tail can be smaller
MOST_EXACT_KNOTS = 256  # with more, the spline is so smooth that halving finds those that matter
MOST_PANELS = 1024
CLOSEST_KNOTS = 1e-13  # relative; any nearer are one knot, apart from rounding
SPARE_GAUSS_NODES = 8  # beyond those that integrate a piece of the spline exactly
TABLES_KEPT = 8

_NODES = chebyshev.chebpts1(SERIES_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, SERIES_TERMS - 1))


class MeanDensity(NamedTuple):
    power: int  # of t (1 - t)
    edges: Floats  # from 0 to 1/2
    series: Floats  # (SERIES_TERMS, panels)
    error: float  # relative, as the tails of all the series so far show it

    def _log_in(self, panel: Indices, t: Floats) -> Floats:
        left, right = self.edges[panel], self.edges[panel + 1]
        smooth = chebyshev.chebval(2 * (t - left) / (right - left) - 1, self.series[:, panel], tensor=False)
        logs: Floats = smooth + self.power * np.log(t * (1 - t))
        return logs

    def _log_masses(self, panel: Indices, ends: Floats) -> Floats:
        """From the left edge of each panel to a point within it."""
        nodes, weights = _gauss_rule(self.power // 2 + SPARE_GAUSS_NODES)
        lengths = ends - self.edges[panel]
        logs = self._log_in(panel, self.edges[panel] + lengths * nodes[:, None])
        top = logs.max(axis=0)
        masses: Floats = top + np.log(weights @ np.exp(logs - top) * lengths)
        return masses

    def log_cdf(self, t: Floats) -> Floats:
        folded = np.minimum(t, 1 - t)
        is_inside = folded > 0
        panel = np.searchsorted(self.edges[1:-1], folded[is_inside])
        whole = self._log_masses(np.arange(len(self.edges) - 1), self.edges[1:])
        before = np.logaddexp.accumulate(np.append(-np.inf, whole))
        logs = np.full(len(t), -np.inf)
        logs[is_inside] = np.logaddexp(before[panel], self._log_masses(panel, folded[is_inside]))
        return np.where(t > 0.5, np.log1p(-np.exp(logs)), logs)


@lru_cache(TABLES_KEPT)
def _gauss_rule(count: int) -> tuple[Floats, Floats]:
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _tabulated(log_density: Callable[[Floats], Floats], power: int, edges: Floats) -> MeanDensity:
    """Panels are halved until their series converge, or there are too many."""
    lefts, rights = edges[:-1], edges[1:]
    kept: list[Floats] = []
    while len(lefts):
        t = lefts + (rights - lefts) * (_NODES[:, None] + 1) / 2
        ends = power * np.log(t * (1 - t))
        values = log_density(t.ravel()).reshape(t.shape) - ends
        series = _TO_SERIES @ (values - values[0])
        series[0] += values[0]
        tails = abs(series[-2:]).max(axis=0)
        is_open = tails > SERIES_TOLERANCE + SERIES_NOISE * (abs(ends) + abs(values)).max(axis=0)
        is_open &= sum(each.shape[1] for each in kept) + 2 * len(lefts) <= MOST_PANELS
        kept.append(np.vstack([lefts, tails, series])[:, ~is_open])
        middles = (lefts + rights)[is_open] / 2
        lefts, rights = np.append(lefts[is_open], middles), np.append(middles, rights[is_open])
    table = np.hstack(kept)
    table = table[:, np.argsort(table[0])]
    return MeanDensity(power, np.append(table[0], 0.5), table[2:], float(table[1].max()))


def _convolved(density: MeanDensity, share: float, rest: float, edges: Floats) -> MeanDensity:
    """With one more variable, which has this share of the new mean. The earlier ones have the rest."""

    def log_density(t: Floats) -> Floats:
        upper, lower = np.split(density.log_cdf(np.append(t, t - share) / rest), 2)
        logs: Floats = upper + np.log(-np.expm1(lower - upper) / share)
        return logs

    wider = _tabulated(log_density, density.power + 1, edges)
    return wider._replace(error=wider.error + density.error)


def _distinct(knots: Floats) -> Floats:
    knots = np.sort(knots)
    distinct: Floats = knots[np.append(True, np.diff(knots) > CLOSEST_KNOTS * knots[1:])]
    return distinct


@lru_cache(TABLES_KEPT)
def mean_density(weights: tuple[float, ...]) -> MeanDensity:
    """Of sum(weights * u) / sum(weights), for positive weights and u uniform on [0, 1]."""
    total, *others = sorted(weights)
    density = MeanDensity(0, np.array([0, 0.5]), np.zeros((SERIES_TERMS, 1)), 0.0)
    knots = np.array([0, total])
    with np.errstate(all="ignore"):
        for weight in others:
            before, total = total, total + weight
            knots = _distinct(np.append(knots, knots + weight))[: 2 * MOST_EXACT_KNOTS + 1]
            inner = knots[knots < total / 2 * (1 - CLOSEST_KNOTS)] / total
            edges = np.append(inner if len(inner) <= MOST_EXACT_KNOTS else 0, 0.5)
            density = _convolved(density, weight / total, before / total, edges)
    return density
