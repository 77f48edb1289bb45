"""Uniform points in the unit cube."""

from collections.abc import Iterator

import numpy as np

from .basics import Floats

DIGITS = 52  # binary; a point lies in the middle of its last digit, so it is never on a face


def random_points(rng: np.random.Generator, count: int, batch: int, dimension: int) -> Iterator[Floats]:
    for start in range(0, count, batch):
        yield rng.random((dimension, min(batch, count - start)))


def stratified_points(rng: np.random.Generator, count: int, batch: int, dimension: int) -> Iterator[Floats]:
    """One random point in each of `count` equal boxes, which come from halving the axes in turn."""
    halvings = np.bincount(np.arange(count.bit_length() - 1) % dimension, minlength=dimension)[:, None]
    earlier = np.cumsum(halvings, axis=0) - halvings
    for start in range(0, count, batch):
        boxes = (np.arange(start, min(start + batch, count)) >> earlier) % 2**halvings
        cells = 2 ** (DIGITS - halvings)
        yield (boxes * cells + rng.integers(cells, size=boxes.shape) + 0.5) / 2**DIGITS
