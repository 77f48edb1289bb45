"""The images of a mode under reflections, permutations and periods of the variables.

An image is only a start for a climb, and is kept only if the integrand is about as high there. So no symmetry
has to be proved, and one that is hidden by a rotation or slightly broken serves as well as an exact one.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask

MOST_EXCHANGED_AXES = 64  # every pair of so many is tried
PERIODS_TRIED = 48  # differences between known modes, for each mode
INSIDE_LIMIT = 1e-3  # an image beyond a limit is put this far inside it, since a mode may lie on the limit


class AxisLayout(NamedTuple):
    """How the chart's coordinates give the variables. Each array is a column."""

    is_line: Mask
    is_interval: Mask
    origins: Floats
    units: Floats
    vectors: tuple[tuple[int, int], ...] = ()  # the first axis and the size of each

    def variables(self, y: Floats) -> Floats:
        bounded = np.where(self.is_interval, 1 / (1 + np.exp(-y)), np.exp(y))
        return self.origins + self.units * np.where(self.is_line, y, bounded)

    def coordinates(self, x: Floats) -> Floats:
        t = (x - self.origins) / self.units
        above = np.where(t > 0, t, INSIDE_LIMIT)
        below = np.where(self.is_interval, np.where(t < 1, 1 - t, INSIDE_LIMIT), 1.0)
        return np.where(self.is_line, t, np.log(above / below))


def _reflections(layout: AxisLayout, x: Floats) -> Iterator[Floats]:
    """Of each axis, each vector, and all together; about 0, and about the middle of a finite range."""
    axes = np.arange(len(x))[:, None]
    vectors = [(axes >= first) & (axes < first + size) for first, size in layout.vectors]
    chosen = np.hstack([axes == axes.T, *vectors, axes >= 0])
    yield np.where(chosen, -x, x)
    if layout.is_interval.any():
        yield np.where(chosen, np.where(layout.is_interval, 2 * layout.origins + layout.units, 0.0) - x, x)


def _exchanges(dimension: int, firsts: list[int], size: int) -> Indices:
    """Orders of the axes, with the same two elements exchanged in each of these vectors."""
    rows, columns = np.triu_indices(min(size, MOST_EXCHANGED_AXES), 1)
    orders = np.tile(np.arange(dimension)[:, None], len(rows))
    for first in firsts:
        orders[first + rows, np.arange(len(rows))] = first + columns
        orders[first + columns, np.arange(len(rows))] = first + rows
    return orders


def _permutations(layout: AxisLayout, x: Floats) -> Iterator[Floats]:
    """Of any two axes, of the labels that vectors of one size share, and of a ring or a chain."""
    dimension = len(x)
    yield x[_exchanges(dimension, [0], dimension), 0]
    by_size = defaultdict(list)
    for first, size in layout.vectors:
        by_size[size].append(first)
    for size, firsts in by_size.items():
        if len(firsts) > 1:
            yield x[_exchanges(dimension, firsts, size), 0]
        moved = np.tile(x, 2)
        for first in firsts:
            own = x[first : first + size, 0]
            moved[first : first + size] = np.column_stack([np.roll(own, 1), own[::-1]])
        yield moved


def _translations(x: Floats, known: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    """By the step from one known mode to another, and by its part along one axis."""
    first, second = known[:, rng.integers(known.shape[1], size=(2, PERIODS_TRIED))].transpose(1, 0, 2)
    yield x + second - first
    is_moved = np.arange(len(x))[:, None] == rng.integers(len(x), size=PERIODS_TRIED)
    yield np.where(is_moved, second, x)


def images_of(layout: AxisLayout, centre: Floats, known: Floats, rng: np.random.Generator) -> Floats:
    """`known` has a column for the centre of each mode so far."""
    x = layout.variables(centre[:, None])
    images = [*_reflections(layout, x), *_permutations(layout, x)]
    images += _translations(x, layout.variables(known), rng)
    return layout.coordinates(np.hstack(images))
