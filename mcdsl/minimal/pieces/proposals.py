"""Proposal densities at the modes of the integrand, from its Laplace approximation (Geweke 1989)."""

from collections.abc import Callable

import numpy as np

from .basics import Floats

Quantile = Callable[[Floats, Floats], Floats]
LineDensity = Callable[[Floats], Floats]
LEAST_GAP = 1e-150  # keeps a point on the edge of its channel finite, even when squared


def normal_density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def logistic_quantile(u: Floats, v: Floats) -> Floats:
    return np.log(u / v)


def logistic_density(z: Floats) -> Floats:
    return np.asarray(0.25 / np.cosh(z / 2) ** 2)


def student_2_quantile(u: Floats, v: Floats) -> Floats:
    """Student's t with two degrees of freedom."""
    return (u - v) / np.sqrt(2 * u * v)


def student_2_density(z: Floats) -> Floats:
    return (2 + z * z) ** -1.5


def cauchy_like_quantile(u: Floats, v: Floats) -> Floats:
    """It has the tails of a Cauchy density, without the tangent."""
    return 1 / v - 1 / u


def cauchy_like_density(z: Floats) -> Floats:
    root: Floats = np.sqrt(z * z + 4)
    return 1 / (root * (root + 2))


def laplace_proposal(
    z: Floats, jacobian: Floats, density: LineDensity, centre: Floats, factor: Floats, thickening: float
) -> tuple[Floats, Floats]:
    """y = centre + factor @ (z + thickening z^3), where each axis of z was drawn from `density`."""
    scale = np.exp(np.linalg.slogdet(factor)[1] / len(z))  # each axis's part of the determinant
    y = centre[:, None] + factor @ (z + thickening * z**3)
    return y, jacobian * scale * (1 + 3 * thickening * z**2) / density(z)


def mixture_proposal(
    u: Floats,
    v: Floats,
    jacobian: Floats,
    family: tuple[Quantile, LineDensity],
    channels: tuple[Floats, Floats, Floats],
) -> tuple[Floats, Floats]:
    """The first axis picks a channel, and a point is weighed against them all (Veach and Guibas 1995)."""
    quantile, density = family
    edges, centres, factors = channels
    chosen = np.searchsorted(edges[1:-1], u[0], side="right")
    shares = np.diff(edges)
    u[0] = np.maximum(u[0] - edges[chosen], LEAST_GAP) / shares[chosen]
    v[0] = np.maximum(v[0] - (1 - edges[chosen + 1]), LEAST_GAP) / shares[chosen]
    y = quantile(u, v)
    for k, (centre, factor) in enumerate(zip(centres, factors, strict=True)):
        y[:, chosen == k] = centre[:, None] + factor @ y[:, chosen == k]
    mixture = np.zeros(len(chosen))
    for share, centre, factor in zip(shares, centres, factors, strict=True):
        z = np.linalg.inv(factor) @ (y - centre[:, None])
        mixture += share * density(z).prod(axis=0) / abs(np.linalg.det(factor))
    jacobian[0] /= mixture
    return y, jacobian
