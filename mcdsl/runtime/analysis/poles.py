"""Where the formula's denominators vanish inside the cube.

Cyclic coordinate descent on the size of a denominator, with a grid search along each axis that is refined
down to rounding. The tests for a zero and for its codimension are our own. The search can miss a pole.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.intervals import Interval
from ..numerics.operands import CubeFunction
from .rays import Ray, probe_cloud

INTERIOR_MARGIN = 2.0**-60  # keeps a zero on a face, which has rays already, out of the interval bound
# Geometric near the faces, where an infinite range is squeezed. Even between them, but off round numbers.
POLE_GRID_END = np.geomspace(1e-9, 1 / 64, 96)
POLE_GRID = np.concatenate([POLE_GRID_END, np.linspace(0.02, 0.98, 247) + 1e-4, 1 - POLE_GRID_END[::-1]])
POLE_BRACKET = 1 / 200  # on each side of a minimum on the grid; a little more than its spacing
POLE_BRACKET_SHARE = 0.3  # of the distance to a face; likewise, where the grid is geometric
POLE_ZOOM_GRID = np.linspace(-1, 1, 65)  # across a bracket
POLE_ZOOM_FACTOR = 16  # leaves two of its cells on each side of the minimum
POLES_A_DENOMINATOR = 6  # on one line; a periodic denominator has any number, all alike
POLE_DIMENSIONS = 16  # only so many axes are searched, which bounds the cost
POLE_SWEEPS = 3  # through the axes; one finds a surface, but a lone point may take more
POLE_CLOUD_POINTS = 64  # give the starts, and more directions than there are searched axes

POLE_RAY_DEPTH = 40.0  # leaves 12 of a float's 52 bits for the distance from a pole
SHALLOWEST_POLE_RAY = 16  # a ray that ends sooner has too few points to give a power
ZERO_TEST_OCTAVES = (2, 14)  # above the end of a ray; the size must double out to each in turn

GRADIENT_ROOM = 1e-4  # nearer to a face than this, differences have too few digits for gradients
GRADIENT_OFFSET = 1e-4  # of the room: far enough from the zero to be smooth, near enough to see only it
GRADIENT_STEP = 1e-8  # of the room: small beside that offset, and large beside rounding
GRADIENT_RANK_TOLERANCE = 3e-3  # a curved surface turns its gradients by about the offset, well below this
OFF_ZERO_RATIO = 1e3  # a move that multiplies the size by this has left the zero

DenominatorSize = Callable[[Floats], Floats]  # at points of the cube


def may_vanish(denominator: CubeFunction, dimension: int) -> bool:
    """False only if interval arithmetic shows that it has no zero inside the cube, or it is a constant."""
    inside = Interval(np.full((dimension, 1), INTERIOR_MARGIN), np.ones((dimension, 1)))
    bound = denominator(inside, inside)
    return isinstance(bound, Interval) and bool(np.any((bound.low <= 0) & (bound.high >= 0)))


def _sizes_along_axis(size: DenominatorSize, point: Floats, axis: int, places: Floats) -> Floats:
    line = np.repeat(point[:, None], len(places), axis=1)
    line[axis] = places
    return size(line)


def _refined_minimum(size: DenominatorSize, point: Floats, axis: int, place: float) -> Floats:
    """The point, moved along an axis to the minimum near `place`."""
    bracket = min(POLE_BRACKET, POLE_BRACKET_SHARE * place, POLE_BRACKET_SHARE * (1 - place))
    while bracket > 2.0**-52 * place:
        places = place + bracket * POLE_ZOOM_GRID
        sizes = _sizes_along_axis(size, point, axis, places)
        # Rounding can flatten the bottom; the zero is then in the middle of the flat.
        place = float(np.median(places[sizes == sizes.min()]))
        bracket /= POLE_ZOOM_FACTOR
    moved = point.copy()
    moved[axis] = place
    return moved


def _minima_along_axis(size: DenominatorSize, point: Floats, axis: int) -> list[Floats]:
    """The lowest local minima on the line through a point, lowest first."""
    sizes = _sizes_along_axis(size, point, axis, POLE_GRID)
    is_minimum = (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:])
    minima = np.flatnonzero(is_minimum) + 1
    lowest = minima[np.argsort(sizes[minima], kind="stable")[:POLES_A_DENOMINATOR]]
    return [_refined_minimum(size, point, axis, place) for place in POLE_GRID[lowest]]


def _ray_into_pole(zero: Floats, direction: Floats, codimension: int) -> Ray:
    room = np.minimum(zero, 1 - zero)
    # Near the far face the ray is short, but the floats are no closer together.
    resolved_depth = POLE_RAY_DEPTH + 1 + float(np.log2(room / zero).min())
    return Ray(zero, direction * room, codimension, depth=min(POLE_RAY_DEPTH, resolved_depth))


def _is_zero_of(size: DenominatorSize, point: Floats, direction: Floats) -> bool:
    """Whether the size keeps falling all the way to the point. At a mere minimum it levels off."""
    ray = _ray_into_pole(point, direction, 1)
    distances = [2.0 ** (octaves - ray.depth) for octaves in ZERO_TEST_OCTAVES]
    u, _ = ray.at(np.array([0, *distances]))
    here, near, far = size(u)
    return bool(here <= near / 2 and near < far / 2 and ray.depth > SHALLOWEST_POLE_RAY)


def _descend_to_zeros(size: DenominatorSize, point: Floats, direction: Floats) -> list[Floats]:
    """The zeros on the first line that has any."""
    dimension = len(point)
    for _ in range(min(dimension, POLE_SWEEPS)):
        for axis in range(min(dimension, POLE_DIMENSIONS)):
            minima = _minima_along_axis(size, point, axis)
            zeros = [minimum for minimum in minima if _is_zero_of(size, minimum, direction)]
            if zeros:
                return zeros
            if minima:
                point = minima[0]
    return []


def _zero_codimension(size: DenominatorSize, zero: Floats, directions: Floats) -> int:
    """The rank of the gradients around a zero: 1 for a surface, the dimension for a lone point."""
    room = np.minimum(zero, 1 - zero)
    if room.min() < GRADIENT_ROOM:
        # The number of axes that lead off the zero is an upper bound.
        moved_sizes = size(zero[:, None] + np.diag(room) / 4)
        leads_off = moved_sizes > OFF_ZERO_RATIO * size(zero[:, None])
        return max(1, int(leads_off.sum()))
    around = zero[:, None] + GRADIENT_OFFSET * room[:, None] * directions
    steps = GRADIENT_STEP * room.min() * np.eye(len(zero))[:, :, None]
    gradients = np.array([size(around + step) - size(around - step) for step in steps])
    normals = np.nan_to_num(gradients / np.linalg.norm(gradients, axis=0))
    spectrum = np.linalg.svd(normals, compute_uv=False)
    return max(1, int((spectrum > GRADIENT_RANK_TOLERANCE * spectrum[0]).sum()))


def pole_rays(denominator: Callable[[Floats, Floats], Floats], dimension: int) -> list[Ray]:
    """Rays from both sides into each zero that is found. Those at a face have rays already."""

    def size(u: Floats) -> Floats:
        # A vector of denominators has a pole where any of them vanishes.
        sizes = np.atleast_2d(abs(denominator(u, 1 - u))).min(axis=0)
        return np.broadcast_to(np.nan_to_num(sizes, nan=np.inf), u.shape[1:])

    cloud = probe_cloud(dimension, POLE_CLOUD_POINTS)
    directions = 2 * cloud - 1
    approach = directions[:, 0]
    starts = [cloud[:, 1]]
    if dimension > 1:  # in one dimension, every start is on the same line
        starts.append(cloud[:, size(cloud).argmin()])
    rays = []
    for start in starts:
        for zero in _descend_to_zeros(size, start, approach):
            codimension = _zero_codimension(size, zero, directions)
            rays += [_ray_into_pole(zero, side * approach, codimension) for side in (1, -1)]
    return rays
