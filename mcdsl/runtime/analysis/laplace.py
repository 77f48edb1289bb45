"""Climbs to one maximum of a logarithm, and fits a normal shape there.

This is the Laplace approximation (Tierney and Kadane 1986, JASA 81). The climb is Newton's method with a line
search, finite differences, and the Hessian's eigenvalues replaced by their sizes (Nocedal and Wright 2006,
Numerical Optimization, section 3.4). The repairs for cusps, plateaus and poles are our own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.sorting import row_medians

FULL_CURVATURE_DIMENSIONS = 64  # the cross terms take d^2 points, so beyond this the diagonal is tried first
COSTLY_NEWTON_STEPS = 12  # with the cross terms, in more dimensions than that
CORRELATION_PROBES = 16  # directions, along which the curvature shows whether the diagonal is enough
HARMLESS_CORRELATIONS = 0.5  # the root of the sum of their squares; they then add a tenth to the variance
STENCIL_COORDINATES = 2**20  # in one call, which bounds the memory
CURVATURE_STENCIL = 0.25  # in widths: wide enough to be clear of rounding, narrow enough to be local
LEAST_CURVATURE = 1e-13  # relative to the logarithm; any less is its rounding
NEWTON_STEPS = 60  # a bound for curved ridges; a normal shape takes a handful
# Multiples of a step. All are tried, since far out its length means little.
NEWTON_STRIDES: Floats = np.ldexp(1.0, np.arange(-30, 41))
LEAST_STRETCH = 1e-3  # of an axis in one step, so that one bad curvature cannot collapse it
GREATEST_STRETCH = 8.0  # likewise, where there is no curvature
SETTLED_GAIN = 1e-3  # in the logarithm; the maximum is then within a twentieth of a width
SETTLED_LOG_STRETCH = 0.1  # and the widths are known to a tenth
PLATEAU_GAIN = 1e-6  # with no more gain than this and no curvature, the climb is on a plateau
CLIFF_SHRINKAGE = 16  # of the axes, when the stencil reaches where the integrand is zero
EDGE_SHRINKAGE = 1e9  # if it still does after so much without a gain, the maximum is on the edge
OVERSHOT_STRETCH = 0.5  # axes that shrink so at the top had grown past a plateau's rim
UNSEEN_WIDENING = 1e3  # of the axes by the fall of the logarithm, after which the climb is repeated
KINK_PROBE = 1e-3  # in widths
KINK_SLOPE = 0.2  # for each width; at a smooth top it is under a twentieth, and at a kink near 1
STALLED_GAIN = 1.0  # in the logarithm; a climb that ends nearer the top than this has the mass in reach
BOUNDLESS_WIDTH = 1e100  # axes that grow to this have no maximum to fit

WIDTH_REACHES = 2.0 ** np.arange(-16, 40, 0.5)  # in widths by the curvature, which can be wrong either way
REACH_RENEWALS = 8  # of those, from the furthest, for an axis that has not fallen yet; they pass 1e100
TWO_WIDTH_DROP = 1.5  # a normal logarithm has fallen by 1 at the reach before two widths, and by 2 there
POLE_SCALES = 2.0 ** np.arange(-30, 30)  # at which the mass around a pole is looked for
POLE_PROBES = 9  # at each scale; their median is not misled by one that lands near the pole
POLE_LOG_MASS_EXCESS = 2  # a scale must hold e^2 times the fitted mass before it is preferred

LogIntegrand = Callable[[Floats], Floats]  # at points of all of space; -inf where the integrand is zero


class LocalMaximum(NamedTuple):
    """Where a climb ends."""

    centre: Floats
    axes: Floats  # as in Mode
    log_height: float


class Mode(NamedTuple):
    """A maximum of the integrand, with the shape and amount of the mass around it."""

    centre: Floats
    axes: Floats  # a covariance factor: centre + axes @ z has about its shape when z is standard normal
    log_mass: float  # up to a constant that all modes share
    is_gaussian: bool = False

    @property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.axes)[1])


class LocalQuadratic(NamedTuple):
    """A logarithm near a point, as value + gradient @ z - z @ curvature @ z / 2."""

    value: float
    gradient: Floats
    curvature: Floats


def _local_quadratic(log_f: LogIntegrand, centre: Floats, axes: Floats, is_full: bool) -> LocalQuadratic:
    """By central differences along each axis, and along the sum of each pair."""
    dimension = len(centre)
    steps = CURVATURE_STENCIL * axes
    rows, columns = np.triu_indices(dimension if is_full else 0, 1)
    batch = STENCIL_COORDINATES // (2 * dimension)
    pairs = steps[:, rows[:batch]] + steps[:, columns[:batch]]
    values = log_f(centre[:, None] + np.hstack([np.zeros((dimension, 1)), steps, -steps, pairs, -pairs]))
    sums = [values[2 * dimension + 1 :].reshape(2, -1).sum(axis=0)]
    for start in range(batch, len(rows), batch):
        pairs = steps[:, rows[start : start + batch]] + steps[:, columns[start : start + batch]]
        sums.append(log_f(centre[:, None] + pairs) + log_f(centre[:, None] - pairs))
    here = values[0]
    forward, backward = values[1 : 2 * dimension + 1].reshape(2, -1)
    along_axes = 2 * here - forward - backward
    along_pairs = 2 * here - np.concatenate(sums)
    cross_terms = (along_pairs - along_axes[rows] - along_axes[columns]) / 2
    curvature = np.diag(along_axes)
    curvature[rows, columns] = curvature[columns, rows] = cross_terms
    gradient = (forward - backward) / (2 * CURVATURE_STENCIL)
    return LocalQuadratic(here, gradient, curvature / CURVATURE_STENCIL**2)


def _is_correlated(log_f: LogIntegrand, maximum: LocalMaximum) -> bool:
    """Along a direction of random signs, the curvature varies by the cross terms alone (Hutchinson 1989)."""
    dimension = len(maximum.centre)
    signs = np.random.Generator(np.random.SFC64(8)).choice([-1.0, 1.0], (dimension, CORRELATION_PROBES))
    steps = maximum.axes @ signs * (CURVATURE_STENCIL / dimension**0.5)
    sums = log_f(maximum.centre[:, None] + steps) + log_f(maximum.centre[:, None] - steps)
    return bool(np.std(sums) * dimension / CURVATURE_STENCIL**2 > HARMLESS_CORRELATIONS * 2**0.5)


def _newton_ascent(
    log_f: LogIntegrand, centre: Floats, axes: Floats, strides: Floats = NEWTON_STRIDES
) -> LocalMaximum | None:
    if len(centre) <= FULL_CURVATURE_DIMENSIONS:
        return _newton_steps(log_f, centre, axes, strides, NEWTON_STEPS, is_full=True)
    plain = _newton_steps(log_f, centre, axes, strides, NEWTON_STEPS, is_full=False)
    if plain is None or not _is_correlated(log_f, plain):
        return plain
    return _newton_steps(log_f, plain.centre, plain.axes, strides, COSTLY_NEWTON_STEPS, is_full=True)


def _newton_steps(
    log_f: LogIntegrand, centre: Floats, axes: Floats, strides: Floats, most: int, is_full: bool
) -> LocalMaximum | None:
    """In coordinates that it keeps whitening. None if the widths grow without bound."""
    has_overshot = False
    cliff_shrinkage = 1.0
    for _ in range(most):
        here = _local_quadratic(log_f, centre, axes, is_full)
        if not np.isfinite(here.curvature).all():
            if cliff_shrinkage > EDGE_SHRINKAGE:
                break
            cliff_shrinkage *= CLIFF_SHRINKAGE
            axes = axes / CLIFF_SHRINKAGE
            continue
        curvatures, directions = np.linalg.eigh(here.curvature)
        least_curvature = LEAST_CURVATURE * (abs(here.value) + 1)
        curvatures = np.maximum(abs(curvatures), least_curvature)
        step = axes @ directions @ (directions.T @ here.gradient / curvatures)
        line = log_f(centre[:, None] + np.outer(step, strides))
        gain = line.max() - here.value
        if gain > 0:
            centre = centre + step * strides[line.argmax()]
        if gain > SETTLED_GAIN:
            cliff_shrinkage = 1.0
        stretch = np.clip(curvatures**-0.5, LEAST_STRETCH, GREATEST_STRETCH)
        axes = axes @ directions * stretch
        if abs(axes).max() > BOUNDLESS_WIDTH:
            return None
        is_settled = gain < SETTLED_GAIN and abs(np.log(stretch)).max() < SETTLED_LOG_STRETCH
        # A wide maximum has the same curvature at every width. A plateau has none, and then too much.
        is_flat = curvatures.min() == least_curvature or (has_overshot and stretch.max() == GREATEST_STRETCH)
        if is_settled or (gain < PLATEAU_GAIN and is_flat):
            break
        has_overshot |= bool(gain < PLATEAU_GAIN and stretch.min() < OVERSHOT_STRETCH)
    return LocalMaximum(centre, axes, log_f(centre[:, None])[0])


def climb_to_maximum(log_f: LogIntegrand, centre: Floats) -> LocalMaximum | None:
    """None if the widths grow without bound."""
    first = _newton_ascent(log_f, centre, np.eye(len(centre)))
    if first is None:
        return None
    maximum = _rescaled_by_drop(log_f, first)
    if abs(maximum.axes).max() > UNSEEN_WIDENING * abs(first.axes).max():
        # The stencil was too small to feel a slope, so climb again with the width that was found.
        second = _newton_ascent(log_f, maximum.centre, maximum.axes)
        if second and second.log_height > maximum.log_height + SETTLED_GAIN:
            maximum = _rescaled_by_drop(log_f, second)
    return _widened_at_pole(log_f, _past_kinks(log_f, maximum))


def _past_kinks(log_f: LogIntegrand, maximum: LocalMaximum) -> LocalMaximum:
    """A climb that ends where there is still a slope may have stalled on a kink."""
    sides = log_f(maximum.centre[:, None] + KINK_PROBE * np.hstack([maximum.axes, -maximum.axes]))
    if not KINK_SLOPE < abs(sides - maximum.log_height).max() / KINK_PROBE < np.inf:
        return maximum
    from .kink_ascent import top_along_kinks

    top, log_height = top_along_kinks(log_f, maximum.centre, maximum.axes)
    if log_height < maximum.log_height + STALLED_GAIN:
        return maximum
    axes = np.diag(np.linalg.norm(maximum.axes, axis=1))  # their directions belong to where it stalled
    return _rescaled_by_drop(log_f, LocalMaximum(top, axes, log_height))


def nearest_maximum(log_f: LogIntegrand, centre: Floats, axes: Floats) -> LocalMaximum | None:
    """From near its top and with a guess at its shape, so without the long strides that reach other hills."""
    maximum = _newton_ascent(log_f, centre, axes, NEWTON_STRIDES[NEWTON_STRIDES <= 1])
    return maximum and _rescaled_by_drop(log_f, maximum)


def _rescaled_by_drop(log_f: LogIntegrand, maximum: LocalMaximum) -> LocalMaximum:
    """Take each width from where the logarithm has fallen. At a cusp or on a plateau, curvature misleads."""
    dimension = len(maximum.centre)
    if dimension > FULL_CURVATURE_DIMENSIONS:
        return maximum
    centre = maximum.centre[:, None]
    factors = np.ones(dimension)
    pending = np.arange(dimension)
    reaches = WIDTH_REACHES
    for _ in range(REACH_RENEWALS):
        steps = (maximum.axes[:, pending, None] * reaches).reshape(dimension, -1)
        higher_side = np.maximum(log_f(centre + steps), log_f(centre - steps)).reshape(len(pending), -1)
        has_fallen = maximum.log_height - higher_side > TWO_WIDTH_DROP
        is_found = has_fallen.any(axis=1)
        factors[pending[is_found]] = reaches[has_fallen.argmax(axis=1)[is_found]] / 2
        pending = pending[~is_found]
        if not pending.size:
            break
        reaches = reaches * (WIDTH_REACHES[-1] / WIDTH_REACHES[0])
    return maximum._replace(axes=maximum.axes * factors)


def _widened_at_pole(log_f: LogIntegrand, maximum: LocalMaximum) -> LocalMaximum:
    """An integrable pole is a maximum without mass. Widen it to the scale at which the mass lies."""
    dimension = len(maximum.centre)
    z = np.random.Generator(np.random.SFC64(3)).standard_normal((dimension, POLE_PROBES))
    offsets = (z[:, None] * POLE_SCALES[:, None]).reshape(dimension, -1)
    probed = log_f(maximum.centre[:, None] + offsets).reshape(len(POLE_SCALES), -1)
    log_heights = row_medians(probed)
    log_masses = log_heights + dimension * np.log(POLE_SCALES)
    best = int(log_masses.argmax())
    fitted_log_mass = maximum.log_height + np.linalg.slogdet(maximum.axes)[1]
    if log_masses[best] < fitted_log_mass + POLE_LOG_MASS_EXCESS:
        return maximum
    return LocalMaximum(maximum.centre, POLE_SCALES[best] * np.eye(dimension), log_heights[best])
