"""Stratified sampling on a grid of equal boxes, with more points in some of them than in others."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats


class Allocation(NamedTuple):
    shape: tuple[int, ...]  # the strata along each of the first axes
    counts: tuple[int, ...]  # the points in each stratum


class StratifiedPoints:
    """A pattern that visits each stratum as often as it is allocated. Each whole pattern is unbiased."""

    is_quasi_random = False

    def __init__(self, allocation: Allocation, replicates: int) -> None:
        shape, counts = allocation
        self.replicates = replicates
        self.period = sum(counts)
        self.widths = 1 / np.array(shape)[:, None]
        strata = np.repeat(np.arange(len(counts)), counts)
        self.corners = np.array(np.unravel_index(strata, shape)) * self.widths
        self.weights = self.period / len(counts) / np.array(counts)[strata]

    def fill(self, out: Floats, replicates: range, start: int, rng: np.random.Generator | None) -> Floats:
        assert rng is not None
        rng.random(out=out)
        run = min(self.period, out.shape[1] // len(replicates))
        part = slice(start % self.period, start % self.period + run)
        stratified = out[: len(self.widths)]
        stratified *= self.widths
        stratified.reshape(len(self.widths), -1, run)[...] += self.corners[:, None, part]
        return np.tile(self.weights[part], out.shape[1] // run)
