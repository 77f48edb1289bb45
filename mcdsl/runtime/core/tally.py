"""Running moments that keep their digits at any offset and scale."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats

TAIL_KEPT = 768
BLAS_SLICE = 4096  # short enough that BLAS starts no threads of its own
NOTHING: Floats = np.zeros(0)


class Tally(NamedTuple):
    """All but `points` have one entry a row. Moments are sums of powers of (value - mean) / `unit`."""

    points: int
    shares: Floats  # (replicates, rows): each replicate's part of the mean
    low: Floats
    high: Floats
    unit: Floats  # the greatest distance from the mean
    squares: Floats
    fourths: Floats
    products: Floats = NOTHING  # (rows, rows), where the covariance comes from the points
    crest: float = 0.0  # the greatest size of the first row, before any map's Jacobian
    tail: Floats = NOTHING  # (rows, k): the greatest sizes among the first `tail_points`
    tail_points: int = 0
    bins: Floats = NOTHING  # (replicates, bins): shares, as above
    bin_moments: Floats = NOTHING  # (3, bins): hits, and sums of f^2 and f * last row, over their `largest`

    @property
    def mean(self) -> Floats:
        mean: Floats = self.shares.sum(axis=0)
        return mean

    @property
    def largest(self) -> Floats:
        largest: Floats = np.maximum(self.high, -self.low)
        return largest


def nonzero(scale: Any) -> Any:
    return scale + (scale == 0)


def _cross_products(deviations: Floats) -> Floats:
    # Narrow slices keep BLAS from starting threads of its own.
    whole = deviations.shape[1] // 512 * 512
    slices = deviations[:, :whole].reshape(len(deviations), -1, 512).transpose(1, 0, 2)
    rest = deviations[:, whole:]
    products: Floats = (slices @ slices.transpose(0, 2, 1)).sum(axis=0) + rest @ rest.T
    return products


def _sum_of_squares(row: Floats) -> float:
    slices = row.reshape(-1, math.gcd(row.size, BLAS_SLICE))
    return float(sum(np.vecdot(slices, slices).tolist()))


def _plain_tally(values: Floats, low: Floats, high: Floats, replicates: range, of: int) -> Tally | None:
    """The usual case, in fewer passes: one row, of a moderate scale and offset."""
    points, sums = values.shape[1], np.add.reduce(values.reshape(len(replicates), -1), 1)
    mean = sum(sums.tolist()) / points
    unit = max(high.item() - mean, mean - low.item())
    if not (1e-50 < unit < 1e50 and abs(mean) < 8 * unit and points % 16 == 0):
        return None
    # The fourth powers only tell of outliers. Where there are none, their upper bound will do.
    fourths = squares = (_sum_of_squares(values) - points * mean * mean) / unit**2
    if squares < min(50, points / 25):
        values -= mean
        values *= values
        fourths = _sum_of_squares(values) / unit**4
    shares = np.zeros((of, 1))
    shares[replicates.start : replicates.stop, 0] = sums / points
    return Tally(points, shares, low, high, np.array([unit]), np.array([squares]), np.array([fourths]))


def block_tally(values: Floats, low: Floats, high: Floats, replicates: range, of: int) -> Tally:
    """Tally a block that holds equal runs of `replicates`, out of `of`. Overwrites `values`."""
    rows, points = values.shape
    if rows == 1 and (tally := _plain_tally(values, low, high, replicates, of)):
        return tally
    largest = np.maximum(high, -low)
    scale: Any = 1.0
    if not all(size == 0 or 1e-50 < size < 1e50 for size in largest.tolist()):
        scale = np.ldexp(1.0, np.frexp(largest)[1] - 1)
        values /= scale[:, None]
    shares = np.zeros((of, rows))
    shares[replicates.start : replicates.stop] = np.add.reduce(values.reshape(rows, len(replicates), -1), 2).T
    shares /= points
    mean = np.add.reduce(shares)
    values -= mean[:, None]
    unit = np.maximum(high / scale - mean, mean - low / scale)
    inverse = 1 / nonzero(unit)
    products = _cross_products(values) * np.outer(inverse, inverse) if of == 1 and rows > 1 else NOTHING
    values *= values
    inverse *= inverse
    squares = np.add.reduce(values, 1) * inverse
    fourths = np.einsum("ij,ij->i", values, values) * inverse * inverse
    return Tally(points, shares * scale, low, high, unit * scale, squares, fourths, products)


def greatest(sizes: Floats) -> Floats:
    if sizes.shape[1] <= TAIL_KEPT:
        return sizes
    return np.partition(sizes, -TAIL_KEPT, axis=1)[:, -TAIL_KEPT:].copy()


def merged(parts: Sequence[Tally]) -> Tally:
    if len(parts) == 1:
        return parts[0]
    counts, shares, lows, highs, units, squares, fourths = (np.array([p[k] for p in parts]) for k in range(7))
    points = sum(part.points for part in parts)
    fractions = (counts / points)[:, None, None]
    whole = (shares * fractions).sum(axis=0)
    mean, low, high = whole.sum(axis=0), lows.min(axis=0), highs.max(axis=0)
    unit = np.maximum(np.maximum(high - mean, mean - low), units.max(axis=0))
    rescale, offsets = units / nonzero(unit), (shares.sum(axis=1) - mean) / nonzero(unit)
    weighted = counts[:, None] * offsets
    squares = (squares * rescale**2 + weighted * offsets).sum(axis=0)
    fourths = (fourths * rescale**4 + weighted * offsets**3).sum(axis=0)
    tally = Tally(points, whole, low, high, unit, squares, fourths, crest=max(part.crest for part in parts))
    if parts[0].products.size:
        within = np.einsum("kij,ki,kj->ij", [part.products for part in parts], rescale, rescale)
        tally = tally._replace(products=within + np.einsum("ki,kj->ij", weighted, offsets))
    if tails := [part.tail for part in parts if part.tail_points]:
        watched = sum(part.tail_points for part in parts)
        tally = tally._replace(tail=np.sort(greatest(np.hstack(tails)), axis=1), tail_points=watched)
    if parts[0].bins.size:
        first, last = (np.maximum(highs, -lows) / nonzero(tally.largest)).T[[0, -1]]
        factors = np.array([np.ones_like(first), first * first, first * last]).T[:, :, None]
        moments = (np.array([part.bin_moments for part in parts]) * factors).sum(axis=0)
        bins = (np.array([part.bins for part in parts]) * fractions).sum(axis=0)
        tally = tally._replace(bins=bins, bin_moments=moments)
    return tally
