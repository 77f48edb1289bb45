"""Standard normal variables z, drawn inside the polytope `slopes @ z <= limits`.

They are turned so that each inequality limits one variable, given the earlier ones. This is separation of
variables (Genz 1992, Numerical computation of multivariate normal probabilities), with the least likely
interval first (Gibson, Glasbey and Elston 1994) and any number of inequalities (Genz and Kwong 2000). The
means are shifted by minimax tilting (Botev 2017, The normal law under linear restrictions), which keeps the
weights even in far tails. Any order and any tilt give the same integral.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Floats
from .simplest import in_simplest_numbers, is_interval, is_wide
from .truncated_normal import log_normal_mass, truncated_draw, truncated_moments

SPANNED_RESIDUAL = 1e-13  # a unit row with no more than this outside the earlier directions is in their span
OPPOSITE_COSINE = -1 + 1e-12  # such rows are two sides of one interval, as far as order and tilt go
TIED_LOG_MASS = 1e-9  # round-off must not decide the order, which all machines have to agree on
MOST_TILTING_STEPS = 100  # of Newton's method, which usually takes under ten
TILTING_TOLERANCE = 1e-6  # relative; the variance is flat around the best tilt
LIMIT_ROUND_OFF = 2.0**-51  # of a limit in standard deviations, and of the normal CDF there


def _minimax_tilt(triangle: Floats, low: Floats, high: Floats) -> Floats:
    """For low <= triangle @ y <= high, with ones on the diagonal. It is zero if no saddle point is found.

    Botev's equations reduce to m = g((T T' - 1) m), where g gives the means of the shifted intervals.
    """
    unit = np.eye(len(low))
    coupling = triangle @ triangle.T - unit

    def residual_at(means: Floats) -> tuple[Floats, Floats]:
        shift = coupling @ means
        found, variances = truncated_moments(low - shift, high - shift)
        return found - means, variances

    means = np.zeros(len(low))
    residual, variances = residual_at(means)
    for _ in range(MOST_TILTING_STEPS):
        size = np.linalg.norm(residual)
        if size <= TILTING_TOLERANCE * (1 + np.linalg.norm(means)):
            return np.asarray((triangle - unit).T @ means)
        try:
            step = np.linalg.solve(unit + (1 - variances)[:, None] * coupling, residual)
        except np.linalg.LinAlgError:
            break
        shares = (0.5**k for k in range(MOST_TILTING_STEPS))
        share = next((s for s in shares if np.linalg.norm(residual_at(means + s * step)[0]) < size), None)
        if share is None:
            break
        means = means + share * step
        residual, variances = residual_at(means)
    return np.zeros(len(low))


def _ordered_directions(rows: Floats, limits: Floats) -> tuple[Floats, Floats, list[int], Floats]:
    """Gram-Schmidt on unit rows, taking next the least likely one at the means of the earlier variables.

    Returns the directions, the rows in terms of them, the row behind each, and each row's lower limit.
    """
    floors = -np.where(rows @ rows.T < OPPOSITE_COSINE, limits, np.inf).min(axis=1)
    rest = rows.copy()
    directions = np.zeros((0, rows.shape[1]))
    turned = np.zeros(rows.shape)
    shifts = np.zeros(len(rows))
    leaders: list[int] = []
    for k in range(min(rows.shape)):
        lengths = np.linalg.norm(rest, axis=1)
        waiting = np.flatnonzero(lengths > SPANNED_RESIDUAL)
        if not len(waiting):
            break
        low, high = ((ends - shifts)[waiting] / lengths[waiting] for ends in (floors, limits))
        log_masses = log_normal_mass(low, high)
        best = int(np.argmax(log_masses <= log_masses.min() + TIED_LOG_MASS))
        leaders.append(int(waiting[best]))
        direction = rest[leaders[-1]] - (directions @ rest[leaders[-1]]) @ directions
        direction /= np.linalg.norm(direction)
        directions = np.vstack([directions, direction])
        turned[waiting, k] = rest[waiting] @ direction
        rest -= np.outer(turned[:, k], direction)
        rest[leaders[-1]] = 0.0
        mean = truncated_moments(low[best], high[best])[0]
        shifts += turned[:, k] * (mean if np.isfinite(mean) else 0.0)
    return directions, turned, leaders, floors


def _separation(slopes: Floats, limits: Floats, size: int, steps: int) -> Floats:
    slopes = slopes.reshape(-1, size)
    largest = abs(slopes).max(axis=1)
    lengths = largest * np.linalg.norm(slopes / largest[:, None], axis=1)
    limits = limits[:, 0] / lengths
    directions, turned, leaders, floors = _ordered_directions(slopes / lengths[:, None], limits)
    rank = len(leaders)
    pivots = turned[leaders, range(rank)]
    tilt = np.zeros(steps)
    triangle = turned[leaders, :rank] / pivots[:, None]
    tilt[:rank] = _minimax_tilt(triangle, floors[leaders] / pivots, limits[leaders] / pivots)
    rotation = np.linalg.qr(directions.T, mode="complete")[0]
    rotation[:, :rank] = directions.T
    parts = rotation, turned[:, :steps] * lengths[:, None], tilt
    return np.concatenate([part.ravel() for part in parts])[:, None]


def _as_floats(operand: Any) -> Floats:
    floats: Floats = operand.floats() if hasattr(operand, "mantissa") else operand
    return floats


def separated_polytope(slopes: Any, limits: Any, size: int, steps: int) -> Floats:
    """End to end: a rotation Q, the first `steps` columns of `slopes @ Q`, and a tilt for each of those.

    Each row of those columns ends in exact zeros, and limits the variable of its last entry that is not one.
    """
    with np.errstate(all="ignore"):
        return _separation(_as_floats(slopes), _as_floats(limits), size, steps)


def _conditioned_floats(turned: Floats, tilt: Floats, limits: Floats, u: Floats, v: Floats) -> Floats:
    steps = len(u)
    turned = turned.reshape(-1, steps)
    last = steps - 1 - (turned[:, ::-1] != 0).argmax(axis=1)
    drawn = np.zeros((steps + 1, u.shape[1]))
    for k in range(steps):
        own = np.flatnonzero(last == k)
        pivots = turned[own, k]
        ends = (limits[own] - turned[own, :k] @ drawn[:k]) / pivots[:, None] - tilt[k]
        low = ends[pivots < 0].max(axis=0) if (pivots < 0).any() else None
        x, log_mass = truncated_draw(low, ends[pivots > 0].min(axis=0, initial=np.inf), u[k], v[k])
        drawn[k] = x + tilt[k]
        drawn[steps] += log_mass - tilt[k] * (x + tilt[k] / 2)
    return drawn


def _with_round_off(draw: Callable[[Floats], Floats], turned: Floats, limits: Any, wide: Any) -> Any:
    """That is how far the values move when every limit is loosened by its own round-off."""
    plain = _as_floats(limits)
    scales = abs(turned.reshape(len(plain), -1)).max(axis=1, keepdims=True)
    slack = LIMIT_ROUND_OFF * (abs(plain) + scales) + (limits.spread() if is_wide(limits) else 0.0)
    values = draw(plain)
    moved = abs(draw(plain + np.where(np.isfinite(slack), slack, 0.0)) - values)
    noise = np.where(np.isfinite(moved), moved + LIMIT_ROUND_OFF * (1 + abs(values)), 0.0)
    return wide(values, 0.0, noise)


@in_simplest_numbers
def conditioned_normals(turned: Any, tilt: Any, limits: Any, u: Any, v: Any) -> Any:
    """The turned variables at u = 1 - v, then the logarithm of their weight, which is -inf at a dead end."""
    if is_interval(u):
        return type(u)(np.full((len(u) + 1, u.shape[1]), -np.inf), np.inf)
    turned, tilt = _as_floats(turned), _as_floats(tilt)

    def draw(limits: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return _conditioned_floats(turned, tilt, limits, _as_floats(u), _as_floats(v))

    if is_wide(u):
        return _with_round_off(draw, turned, limits, type(u))
    values = draw(_as_floats(limits))
    return values if isinstance(u, np.ndarray) else type(u).of(values)
