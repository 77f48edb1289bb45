"""Maps of the unit cube on to itself. Each moves u and v = 1 - u, and extends each axis's Jacobian."""

from collections.abc import Sequence

import numpy as np

from .basics import Floats

Moved = tuple[Floats, Floats, Floats]


def vegas_grid(u: Floats, v: Floats, jacobian: Floats, knots: Floats) -> Moved:
    """Equal shares of the points fall between an axis's knots (Lepage 1978), joined by a monotone cubic."""
    widths = np.diff(knots)
    padded = np.pad(widths, ((0, 0), (1, 1)), mode="edge")
    slopes = 2 / (1 / padded[:, 1:] + 1 / padded[:, :-1])  # harmonic means (Fritsch and Butland 1984)
    t, whole = np.modf(u * widths.shape[1])
    axis = np.arange(len(u))[:, None]
    k = whole.astype(int)
    left = slopes[axis, k]
    square = 3 * widths[axis, k] - 2 * left - slopes[axis, k + 1]
    cube = widths[axis, k] - left - square
    x = np.minimum(knots[axis, k] + t * (left + t * (square + t * cube)), np.nextafter(1, 0))
    return x, 1 - x, jacobian * (left + t * (2 * square + 3 * t * cube)) * widths.shape[1]


def periodising_quadratic(u: Floats, v: Floats, jacobian: Floats) -> Moved:
    """The Jacobian vanishes at the faces, which makes the integrand periodic (Korobov 1963)."""
    return u**2 * (3 - 2 * u), v**2 * (3 - 2 * v), jacobian * 6 * u * v


def periodising_cubic(u: Floats, v: Floats, jacobian: Floats) -> Moved:
    """The Jacobian and its slope vanish at the faces, which makes the integrand periodic (Korobov 1963)."""
    x = u**3 * (1 + 3 * v + 6 * v**2)
    complement = v**3 * (1 + 3 * u + 6 * u**2)
    return x, complement, jacobian * 30 * (u * v) ** 2


def periodising_sigmoid(u: Floats, v: Floats, jacobian: Floats, order: int) -> Moved:
    """The Jacobian vanishes fast at the faces, which makes the integrand periodic (Elliott 1998)."""
    total = u**order + v**order
    x = u**order / total
    complement = v**order / total
    return x, complement, jacobian * order * x * complement / (u * v)


def _power_of(u: Floats, v: Floats, power: float) -> Moved:
    """u^power, its complement and its derivative. The logarithm is of whichever has the digits."""
    log = np.where(u < 0.5, np.log(u), np.log1p(-v))
    return np.exp(power * log), -np.expm1(power * log), power * u ** (power - 1)


def power_map(u: Floats, v: Floats, jacobian: Floats, powers: Sequence[tuple[int, float, float]]) -> Moved:
    """x = 1 - (1 - u^p)^q for each (axis, p, q), which cancels singular ends (Kumaraswamy 1980)."""
    for axis, p, q in powers:
        x, complement, lower_slope = _power_of(u[axis], v[axis], p)
        v[axis], u[axis], upper_slope = _power_of(complement, x, q)
        jacobian[axis] *= lower_slope * upper_slope
    return u, v, jacobian


def factor_jacobians(jacobian: Floats, factor_axes: Sequence[Sequence[int]]) -> Floats:
    """Each factor of a separable integrand takes the Jacobian of its own axes alone."""
    return np.array([jacobian[list(axes)].prod(axis=0) for axes in factor_axes])
