"""Finds the normal variables that are the steps of paths, and the directions that shape those most."""

from collections.abc import Callable

import numpy as np

from ...model.graph.expr import walk
from ...model.problem import Variable
from ...runtime.numerics.arrays import Floats
from .normal_space import NormalSpace

FEWEST_STEPS = 8  # in a shorter path, the rotation towards the gradient already orders every axis
MOST_PATH_DIRECTIONS = 64  # later ones hold under 1% of a walk's variance
MOST_ENTRIES = 2**13  # of all the directions together, since the generated code carries them

Basis = Callable[[int, int], Floats]


def drivers(space: NormalSpace) -> list[Variable]:
    """The vectors that a running sum, a running product or a recurrence reads."""
    loops = (n for n in walk(*space.form.integrated) if n.operation.kind == "scan" or n.op == "recurrence")
    read = frozenset().union(*(node.variables for node in loops))
    return [each for each in space.normals if each.size >= FEWEST_STEPS and each.name in read]


def ordered_directions(space: NormalSpace, leading: Floats, basis: Basis) -> Floats:
    """Orthonormal columns: the `leading` ones, and then those of the paths, which take turns."""
    paths = drivers(space)
    if not paths:
        return leading
    room = min(MOST_PATH_DIRECTIONS, MOST_ENTRIES // space.z.size, space.z.size - 1)
    columns = np.zeros((space.z.size, room, len(paths)))
    for k, path in enumerate(paths):
        count = min(room, path.size)
        if count:
            columns[space.rows_of(path), :count, k] = basis(path.size, count)
    by_turns = columns.reshape(space.z.size, -1)
    chosen = np.column_stack([leading, by_turns[:, by_turns.any(axis=0)]])
    directions: Floats = np.linalg.qr(chosen[:, : max(room, leading.shape[1])]).Q
    return directions
