"""Maps from the cube onto all of space that put points on peaks, with tails to spare."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.laplace import Mode
from ..core.block import PointBlock
from ..numerics.arrays import Floats
from ..numerics.quantiles import normal_quantile
from ..numerics.special import matrix_times

WIDE_SHARE = 1 / 32  # of a mixture's points go to a channel that covers the whole domain
SHARE_SLOTS = 1024
PROFILE_WIDTHS = {"normal": 1.0, "logistic": 0.65, "student": 1.0, "cauchy": 0.4}


def _profile(name: str, u: Floats, v: Floats, thickening: float = 0.0) -> tuple[Floats, Floats]:
    """A bell's quantile, and its derivative."""
    if name == "normal":
        z = normal_quantile(u, v)
        square = z * z
        slope = np.exp(square / 2 + 0.9189385332046727)
        if thickening:
            square *= thickening
            z += z * square
            slope *= 1 + 3 * square
        return z, slope
    slope = 1 / (u * v)
    if name == "logistic":
        return np.log(u / v), slope
    if name == "student":
        root = np.sqrt(slope / 2)
        return (u - v) * root, slope * root / 2
    return (u - v) * slope, (u * u + v * v) * slope * slope


def _profile_density(name: str, z: Floats) -> Any:
    if name == "logistic":
        tail = np.exp(-abs(z))
        return tail / (1 + tail) ** 2
    if name == "student":
        square = 2 + z * z
        return 1 / (square * np.sqrt(square))
    root = np.sqrt(z * z + 4)
    return 1 / (root * (root + 2))


def narrowest_share(peaks: Sequence[Mode]) -> float:
    """Roughly the part of the plain cube that the narrowest peak fills."""
    logs = (peak.log_volume + np.log(5 * _profile_density("cauchy", peak.centre)).sum() for peak in peaks)
    return float(np.exp(min(logs)))


class LaplaceProposal:
    axes = slice(None)

    def __init__(self, peak: Mode, profile: str) -> None:
        dimension, width = len(peak.centre), PROFILE_WIDTHS[profile]
        self.centre, self.shape, self.profile = peak.centre[:, None], peak.axes * width, profile
        self.scale = width * np.exp(peak.log_volume / dimension)
        self.thickening = 0.0 if peak.is_gaussian else 0.06 / max(dimension, 4) ** 0.5

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u = block.u
        z, slope = _profile(self.profile, u, block.v, self.thickening)
        y = matrix_times(self.shape, z)
        y += self.centre
        slope *= self.scale
        return PointBlock(y), slope


class MixtureProposal:
    """The first coordinate picks a channel. Each point is weighed against the density of them all."""

    axes = slice(None)

    def __init__(self, peaks: Sequence[Mode], profile: str) -> None:
        dimension, self.profile = len(peaks[0].centre), profile
        shares = np.exp(np.array([peak.log_mass for peak in peaks]) / 2) + 0.1
        # Edges on multiples of a power of 2 suit Sobol points.
        edges = (
            np.round(np.cumsum([0, *shares]) / shares.sum() * (1 - WIDE_SHARE) * SHARE_SLOTS) / SHARE_SLOTS
        )
        self.edges = np.append(edges, 1.0)
        self.centres = [*(peak.centre[:, None] for peak in peaks), np.zeros((dimension, 1))]
        self.shapes = [*(peak.axes * PROFILE_WIDTHS[profile] for peak in peaks), np.eye(dimension)]
        self.inverses = np.linalg.inv(self.shapes)
        self.heights = np.diff(self.edges) / abs(np.linalg.det(self.shapes))

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        channel = np.repeat(
            np.arange(len(self.shapes)), np.round(np.diff(self.edges) * SHARE_SLOTS).astype(int)
        )
        channel = channel.take((u[0] * SHARE_SLOTS).astype(np.intp), mode="clip")
        low, high = self.edges.take(channel), self.edges.take(channel + 1)
        u[0], v[0] = np.maximum((u[0] - low, v[0] - (1 - high)), 1e-150) / (high - low)
        z, y = _profile(self.profile, u, v)[0], np.empty_like(u)
        for k, (centre, shape) in enumerate(zip(self.centres, self.shapes, strict=True)):
            chosen = np.flatnonzero(channel == k)
            y[:, chosen] = matrix_times(shape, z[:, chosen]) + centre
        density = np.zeros(u.shape[1])
        for centre, inverse, height in zip(self.centres, self.inverses, self.heights, strict=True):
            density += height * _profile_density(self.profile, matrix_times(inverse, y - centre)).prod(axis=0)
        return PointBlock(y), 1 / density[None]
