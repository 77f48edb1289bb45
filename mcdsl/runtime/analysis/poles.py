"""Where the formula's denominators vanish inside the cube."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.intervals import Interval
from .rays import Ray, probe_cloud

_NEAR_FACES = np.geomspace(1e-9, 1 / 64, 96)
POLE_GRID = np.concatenate([_NEAR_FACES, np.linspace(0.02, 0.98, 247) + 1e-4, 1 - _NEAR_FACES[::-1]])
ZOOM = np.linspace(-1, 1, 65)
POLES_A_DENOMINATOR = 6
POLE_DIMENSIONS = 16


def may_vanish(denominator: Callable[[Any, Any], Any], dimension: int) -> bool:
    inside = Interval(np.full((dimension, 1), 2.0**-60), np.ones((dimension, 1)))
    bound = denominator(inside, inside)
    return isinstance(bound, Interval) and bool(np.any((bound.low <= 0) & (bound.high >= 0)))


def _along(size: Callable[[Floats], Floats], point: Floats, axis: int, places: Floats) -> Floats:
    line = np.repeat(point[:, None], len(places), axis=1)
    line[axis] = places
    return size(line)


def _zoomed(size: Callable[[Floats], Floats], point: Floats, axis: int, place: float) -> Floats:
    reach = min(1 / 200, 0.3 * place, 0.3 * (1 - place))
    while reach > 2.0**-52 * place:
        places = place + reach * ZOOM
        sizes = _along(size, point, axis, places)
        # Rounding can flatten the bottom; the zero is then in the middle of the flat.
        place, reach = float(np.median(places[sizes == sizes.min()])), reach / 16
    moved = point.copy()
    moved[axis] = place
    return moved


def _dips(size: Callable[[Floats], Floats], point: Floats, axis: int) -> Floats:
    sizes = _along(size, point, axis, POLE_GRID)
    inner = np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:])) + 1
    return POLE_GRID[inner[np.argsort(sizes[inner], kind="stable")]]


def _codimension(size: Callable[[Floats], Floats], point: Floats, directions: Floats) -> int:
    """The rank of the gradients around a zero: 1 for a surface, the dimension for a lone point."""
    room = np.minimum(point, 1 - point)
    if room.min() < 1e-4:  # too near a face for gradients; the axes that matter are an upper bound
        return int((size(point[:, None] + np.diag(room) / 4) > 1e3 * size(point[:, None])).sum()) or 1
    near = point[:, None] + 1e-4 * room[:, None] * directions
    steps = 1e-8 * room.min() * np.eye(len(point))[:, :, None]
    gradients = np.array([size(near + step) - size(near - step) for step in steps])
    gradients = np.nan_to_num(gradients / np.linalg.norm(gradients, axis=0))
    spectrum = np.linalg.svd(gradients, compute_uv=False)
    return max(1, int((spectrum > 3e-3 * spectrum[0]).sum()))


def _ray_into(zero: Floats, direction: Floats, codimension: int) -> Ray:
    room = np.minimum(zero, 1 - zero)
    return Ray(zero, direction * room, codimension, depth=min(40.0, 41 + float(np.log2(room / zero).min())))


def pole_rays(denominator: Callable[[Floats, Floats], Any], dimension: int) -> list[Ray]:
    """Rays into the zeros that a search along the axes finds. Those at a face have rays already."""

    def size(u: Floats) -> Floats:
        sizes = np.atleast_2d(abs(denominator(u, 1 - u))).min(axis=0)
        return np.broadcast_to(np.nan_to_num(sizes, nan=np.inf), u.shape[1:])

    cloud = probe_cloud(dimension, 64)
    directions = 2 * cloud - 1
    axes = range(min(dimension, POLE_DIMENSIONS))

    def is_zero(point: Floats) -> bool:
        ray = _ray_into(point, directions[:, 0], 1)
        here, near, far = size(ray.at(np.array([0, 2.0 ** (2 - ray.depth), 2.0 ** (14 - ray.depth)]))[0])
        return bool(here <= near / 2 and near < far / 2 and ray.depth > 16)

    zeros = []
    for start in (cloud[:, 1], cloud[:, size(cloud).argmin()])[:dimension]:
        point = start
        for axis in [*axes] * min(dimension, 3):
            dips = [_zoomed(size, point, axis, at) for at in _dips(size, point, axis)[:POLES_A_DENOMINATOR]]
            point = dips[0] if dips else point
            if found := [dip for dip in dips if is_zero(dip)]:
                zeros += found
                break
    return [
        _ray_into(zero, sign * directions[:, 0], _codimension(size, zero, directions))
        for zero in zeros
        for sign in (1, -1)
    ]
