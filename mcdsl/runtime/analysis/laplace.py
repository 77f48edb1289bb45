"""Climbs to one peak of a logarithm, and fits its shape."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats

FULL_CURVATURE_DIMENSIONS = 64
STENCIL = 0.25
Height = Callable[[Floats], Floats]


class Mode(NamedTuple):
    centre: Floats
    axes: Floats  # centre + axes @ z has about the peak's shape when z is standard normal
    log_mass: float  # until it is `matched`, the logarithm at its top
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


def climbed(height: Height, centre: Floats) -> Mode | None:
    """Newton's method, in coordinates that it keeps whitening."""
    axes, strides = np.eye(len(centre)), 2.0 ** np.arange(-30, 41)
    here = height(centre[:, None])[0]
    for _ in range(60):
        here, slope, curvature = _slope_and_curvature(height, centre, axes)
        if not np.isfinite(curvature).all():
            if abs(axes).max() < 1e-9:
                return _off_the_pole(height, Mode(centre, np.eye(len(centre)), here))  # at a cliff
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
    top = Mode(centre, _widths(height, centre, axes), height(centre[:, None])[0])
    return _off_the_pole(height, top)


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


def _off_the_pole(height: Height, top: Mode) -> Mode:
    """An integrable pole is a top without mass. Widen it to the scale at which the mass lies."""
    d, scales = len(top.centre), 2.0 ** np.arange(-30, 30)
    z = np.random.Generator(np.random.SFC64(3)).standard_normal((d, 9))
    heights = height(top.centre[:, None] + (z[:, None] * scales[:, None]).reshape(d, -1))
    heights = np.median(heights.reshape(len(scales), -1), axis=1)
    best = int((heights + d * np.log(scales)).argmax())
    if heights[best] + d * np.log(scales[best]) < top.log_mass + top.log_volume + 2:
        return top
    return Mode(top.centre, scales[best] * np.eye(d), heights[best])


def _triangular(axes: Floats) -> Floats:
    """The same shape, with axes that line up with the variables as far as they can."""
    upper: Any = np.linalg.qr(axes.T, mode="r")
    lower: Floats = upper.T * np.sign(np.diag(upper))
    return lower


def matched(height: Height, peak: Mode, reach: float) -> Mode | None:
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
            far = height(centre[:, None] + axes @ (3 * z)) + 4.5 * (z * z).sum(axis=0)
            return Mode(centre, _triangular(axes), log_mass, bool(abs(far - logs.max()).max() < 0.1))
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
    return Mode(centre, _triangular(axes), log_mass) if log_mass > -np.inf else None
