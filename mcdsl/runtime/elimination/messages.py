"""Variable elimination on grids: sums from the last axis to the first, and marginals on the way back.

This is bucket elimination (Dechter 1999, "Bucket elimination: a unifying framework for reasoning").
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .factors import BoundFactors
from .grids import Grid, masses_beyond

LEAST_LOG_CHANCE = -700.0  # below this an exponential is subnormal, and slow
UNRESOLVED_CHANCE = 0.999  # in one cell; a normal conditional is then under a quarter of its width


class Eliminated(NamedTuple):
    conditionals: list[Floats]  # of each axis's cells, along the last dimension, given those of its parents
    log_total: float


def _aligned(table: Floats, axes: Sequence[int], scope: Sequence[int]) -> Floats:
    sizes = dict(zip(axes, table.shape, strict=True))
    return table.reshape([sizes.get(axis, 1) for axis in scope])


def _normalised(logs: Floats) -> tuple[Floats, Floats]:
    """Chances in place of the logarithms, and the logarithm of each row's sum. An empty row is made even."""
    highest = logs.max(axis=-1, keepdims=True)
    logs -= np.where(highest > -np.inf, highest, 0.0)
    chances = np.exp(np.maximum(logs, LEAST_LOG_CHANCE, out=logs), out=logs)
    sums = chances.sum(axis=-1, keepdims=True)
    chances /= sums
    return chances, (highest + np.log(sums))[..., 0]


def eliminated(factors: BoundFactors, grids: Sequence[Grid], power: float = 1.0) -> Eliminated:
    """Of the integrand to this power, times a broad density to the rest of 1."""
    messages: list[list[Floats]] = [[] for _ in grids]
    conditionals = []
    log_total = 0.0
    for axis in reversed(range(len(grids))):
        *parents, _ = scope = factors.scopes[axis]
        logs = np.zeros([len(grids[each].edges) - 1 for each in scope])
        small = grids[axis].log_widths + (1 - power) * grids[axis].log_broad_density
        if not grids[axis].is_discrete:
            small = small + factors.hidden_peaks(axis, grids[axis].edges, power)
        parts = [*(power * table for table in factors.tables(axis, grids)), *messages[axis]]
        for part in sorted(parts, key=np.size):
            small = small + part
        logs += small
        chances, message = _normalised(logs)
        conditionals.append(chances)
        if parents:
            messages[parents[-1]].append(_aligned(message, parents, factors.scopes[parents[-1]]))
        else:
            log_total += float(message)
    return Eliminated(conditionals[::-1], log_total)


def _joints(factors: BoundFactors, conditionals: Sequence[Floats]) -> list[Floats]:
    """The chance of each entry of each table."""
    joints: list[Floats] = []
    for scope, chances in zip(factors.scopes, conditionals, strict=True):
        *parents, _ = scope
        if parents:
            others = tuple(k for k, axis in enumerate(factors.scopes[parents[-1]]) if axis not in parents)
            chances = chances * joints[parents[-1]].sum(axis=others)[..., None]
        joints.append(chances)
    return [joint.reshape(-1, joint.shape[-1]) for joint in joints]


def marginals(factors: BoundFactors, conditionals: Sequence[Floats]) -> list[Floats]:
    """The chance of each cell of each axis."""
    return [joint.sum(axis=0) for joint in _joints(factors, conditionals)]


def unresolved_share(factors: BoundFactors, grids: Sequence[Grid], conditionals: Sequence[Floats]) -> float:
    """Of the mass, where a ridge gets narrower than the cells or leaves the grids. Points then lose it."""
    share = 0.0
    for grid, parents, joint in zip(
        grids, factors.graph.parents, _joints(factors, conditionals), strict=True
    ):
        if not grid.is_discrete and not all(grids[each].is_discrete for each in parents):
            rows = joint.sum(axis=1)
            share += rows[joint.max(axis=1) > UNRESOLVED_CHANCE * rows].sum()
            share += masses_beyond(grid, joint.sum(axis=0)).sum()
    return float(share)
