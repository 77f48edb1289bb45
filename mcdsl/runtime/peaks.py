"""Finds the peaks of each term of an integrand, and their shapes.

It works on the logarithm that the compiler read from the formula, so a distant peak still has a slope.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .plan import Chart, Params
from .survey import probe_cloud

FULL_CURVATURE_DIMENSIONS = 64
MODES_A_TERM = 6
MOST_PEAKS = 16
STENCIL = 0.25
Height = Callable[[Floats], Floats]


class Peak(NamedTuple):
    centre: Floats
    axes: Floats  # centre + axes @ z has about the peak's shape when z is standard normal
    log_mass: float
    is_gaussian: bool = False

    @property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.axes)[1])


def _slope_and_curvature(height: Height, centre: Floats, axes: Floats) -> tuple[float, Floats, Floats]:
    d, steps = len(centre), STENCIL * axes
    rows, columns = np.triu_indices(d if d <= FULL_CURVATURE_DIMENSIONS else 0, 1)
    pairs = steps[:, rows] + steps[:, columns]
    values = height(centre[:, None] + np.hstack([np.zeros((d, 1)), steps, -steps, pairs, -pairs]))
    here, up, down = values[0], values[1 : d + 1], values[d + 1 : 2 * d + 1]
    along = 2 * here - up - down
    curvature = np.diag(along)
    across = 2 * here - values[2 * d + 1 :].reshape(2, -1).sum(axis=0)
    curvature[rows, columns] = curvature[columns, rows] = (across - along[rows] - along[columns]) / 2
    return here, (up - down) / (2 * STENCIL), curvature / STENCIL**2


def _climbed(height: Height, centre: Floats) -> Peak | None:
    """Newton's method, in coordinates that it keeps whitening."""
    axes, strides = np.eye(len(centre)), 2.0 ** np.arange(-30, 41)
    here = height(centre[:, None])[0]
    for _ in range(60):
        here, slope, curvature = _slope_and_curvature(height, centre, axes)
        if not np.isfinite(curvature).all():
            if abs(axes).max() < 1e-9:
                return Peak(centre, np.eye(len(centre)), here)  # at a cliff; its moments will shape it
            axes = axes / 16
            continue
        bends, directions = np.linalg.eigh(curvature)
        bends = np.maximum(abs(bends), 1e-13 * (abs(here) + 1))
        step = axes @ directions @ (directions.T @ slope / bends)
        line = height(centre[:, None] + np.outer(step, strides))
        gain = line.max() - here
        if gain > 0:
            centre = centre + step * strides[line.argmax()]
        stretch = np.clip(bends**-0.5, 1e-3, 8.0)
        axes = axes @ directions * stretch
        if abs(axes).max() > 1e100:
            return None
        if gain < 1e-3 and abs(np.log(stretch)).max() < 0.1:
            break
        if gain < 1e-6 and stretch.max() == 8.0:
            break  # flat on top
    return Peak(centre, _widths(height, centre, axes), height(centre[:, None])[0])


def _widths(height: Height, centre: Floats, axes: Floats) -> Floats:
    """Rescale axes on which the curvature at the top misleads, as at a cusp or on a plateau."""
    if len(centre) > FULL_CURVATURE_DIMENSIONS:
        return axes
    reaches = 2.0 ** np.arange(-16, 40, 0.5)
    steps = (axes[:, :, None] * reaches).reshape(len(centre), -1)
    sides = np.maximum(height(centre[:, None] + steps), height(centre[:, None] - steps))
    fallen = height(centre[:, None])[0] - sides.reshape(len(centre), -1) > 1.5
    found = np.where(fallen.any(axis=1), reaches[fallen.argmax(axis=1)] / 2, 1.0)
    rescaled: Floats = axes * found
    return rescaled


def _triangular(axes: Floats) -> Floats:
    """The same shape, with axes that line up with the variables as far as they can."""
    upper: Any = np.linalg.qr(axes.T, mode="r")
    lower: Floats = upper.T * np.sign(np.diag(upper))
    return lower


def _matched(height: Height, peak: Peak, reach: float) -> Peak | None:
    """Move a peak to the mean and spread of its term inside the cut, up to `reach` widths away."""
    d = len(peak.centre)
    z = np.random.Generator(np.random.SFC64(2)).standard_normal((d, min(1024, 2**16 // d)))
    z = np.hstack([z, -z])
    centre, axes, log_mass, spread = peak.centre, peak.axes, -np.inf, 1.0
    for attempt in range(8):
        logs = height(centre[:, None] + axes @ (spread * z)) + (z * z).sum(axis=0) / 2
        if logs.max() == -np.inf:
            spread *= 2
            continue
        weights = np.exp(logs - logs.max())
        volume = np.linalg.slogdet(axes * spread)[1]
        log_mass = logs.max() + np.log(weights.mean()) + volume
        if attempt == 0 and weights.min() > 0.999:
            return Peak(centre, _triangular(axes), log_mass, is_gaussian=True)
        weights *= (z * z).sum(axis=0) * spread**2 < reach**2 * d
        if not weights.any():
            break
        while (effective := weights.sum() ** 2 / (weights**2).sum()) < 4 * d and weights[
            weights > 0
        ].min() < 0.5:
            weights = np.sqrt(weights)
        weights /= weights.sum()
        mean = z @ weights * spread
        deviations = z * spread - mean[:, None]
        covariance = (deviations * weights) @ deviations.T
        # A few points cannot tell many parameters, so each estimate is shrunk towards no change.
        mean_trust, full_trust = effective / (effective + 4 * d), effective / (effective + 4 * d * d)
        diagonal = mean_trust * np.diag(covariance) + 1 - mean_trust
        covariance = full_trust * covariance + (1 - full_trust) * np.diag(diagonal)
        centre, axes = (
            centre + axes @ mean * (mean_trust if spread < 2 else 1),
            axes @ np.linalg.cholesky(covariance),
        )
        if attempt and abs(mean).max() < 0.15 and abs(np.log(diagonal)).max() < 0.25:
            break
        spread = 1 + 0.6 / d**0.5
    return Peak(centre, _triangular(axes), log_mass) if log_mass > -np.inf else None


def _term_peaks(term: Callable[[Floats], Any], dimension: int) -> list[Peak]:
    def height(y: Floats, cut: bool = False) -> Floats:
        logs, inside = term(y)
        logs = np.broadcast_to(logs, y.shape[1:])
        return np.where((logs < np.inf) & (inside if cut else True), logs, -np.inf)

    u = probe_cloud(dimension, 512)
    cloud = np.log(u / (1 - u))
    cloud = np.hstack([cloud, *(cloud[:, : len(u.T) // 4] * scale for scale in (0.01, 0.2, 5, 40, 1000))])
    heights = height(cloud)
    best = np.argsort(-heights, kind="stable")[: len(heights) // 4]
    best = best[heights[best] > -np.inf]
    starts, heights, tops = cloud[:, best], heights[best], list[Peak]()
    for _ in range(MODES_A_TERM):
        top = _climbed(height, starts[:, 0]) if len(heights) else None
        if top is None:
            break
        if not any(_coincide(top, other) for other in tops):
            tops.append(top)
        # What is left to climb lies across a valley from every top found so far.
        between = [height(starts + t * (top.centre[:, None] - starts)) for t in (0.1, 0.3, 0.5, 0.7, 0.9)]
        apart = np.min(between, axis=0) < np.minimum(heights, top.log_mass) - 0.5
        apart[0] = False
        starts, heights = starts[:, apart], heights[apart]
    peaks = []
    for top in tops:
        gaps = [np.linalg.norm(np.linalg.solve(top.axes, other.centre - top.centre)) for other in tops]
        reach = min([gap / 2 / dimension**0.5 for gap in gaps if gap > 0] + [np.inf])
        peaks.append(_matched(partial(height, cut=True), top, max(float(reach), 2.0)))
    return [peak for peak in peaks if peak]


def _coincide(a: Peak, b: Peak) -> bool:
    relative = np.linalg.solve(a.axes, np.column_stack([b.axes, b.centre - a.centre]))
    stretches = np.linalg.svd(relative[:, :-1], compute_uv=False)
    return bool(np.linalg.norm(relative[:, -1]) < 1.5 and 0.5 < stretches.min() and stretches.max() < 2)


def find_peaks(chart: Chart, p: Params) -> list[Peak]:
    """The distinct peaks of all terms, heaviest first. Masses are relative to each output's heaviest."""
    by_output: dict[int, list[Peak]] = {}
    for output, term in chart.terms:
        try:
            by_output.setdefault(output, []).extend(_term_peaks(partial(term, p), chart.dimension))
        except np.linalg.LinAlgError:
            return []  # a term without a shape; the other charts remain
    found = [
        peak._replace(log_mass=peak.log_mass - max(other.log_mass for other in peaks))
        for peaks in by_output.values()
        for peak in peaks
        if np.isfinite(peak.log_volume)
    ]
    kept: list[Peak] = []
    for peak in sorted(found, key=lambda peak: -peak.log_mass):
        twin = next((k for k, other in enumerate(kept) if _coincide(other, peak)), None)
        if twin is not None:
            kept[twin] = kept[twin]._replace(is_gaussian=False)
        elif peak.log_mass > -32:
            kept.append(peak)
    return kept[:MOST_PEAKS]
