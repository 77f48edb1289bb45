"""Fits a mixture to weighted points by expectation-maximisation (Dempster, Laird and Rubin, 1977).

It starts from an earlier fit, halves the components that have points to spare and drops the starved ones.
Each covariance is shrunk towards the shape that it had, so no step depends on units or on a rotation.
"""

import numpy as np

from ..core.tally import nonzero
from ..numerics.arrays import Floats
from ..numerics.sorting import row_medians
from .student_mixture import StudentMixture, log_total, usual_degrees

MOST_MIXTURE_COMPONENTS = 48  # each costs about as much as a small formula, at every point
POINTS_AN_AXIS = 8  # a component needs so many, and more for its correlations
STARVED_SHARE = 1 / 8  # of those points; with fewer a component is dropped, unless it stands alone
LONE_RESPONSIBILITY = 0.9  # it stands alone if it has this much of the density at its own points
NEGLIGIBLE_COMPONENT = 1e-6  # of the mass
FREED_COMPONENTS = 6
NEEDED_RESPONSIBILITY = 0.999  # without a component that has this much at some point, there would be a hole
FAINT_RESPONSIBILITY = 1e-3  # a point that belongs less to a component is left out of its moments
HALVING_OFFSET = 0.6  # in standard deviations; the two halves then still make one smooth bump
REMEMBERED_POINTS = 4  # the earlier shape counts as so many points, and more where points are scarce
FASTEST_SHRINKING = 1e-2  # of a variance in one step, so that copies of one point leave a volume


def effective_count(weights: Floats) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / nonzero((weights * weights).sum()))


def points_a_component(dimension: int) -> float:
    """Noise in a covariance from n points costs about d^2 / 4n in the logarithm of the density."""
    return POINTS_AN_AXIS * (dimension + 2) + dimension**2 / 4


def _reshaped(z: Floats, weights: Floats, count: float) -> tuple[Floats, Floats]:
    """The mean and a factor of the covariance, in coordinates in which the earlier one is the identity."""
    dimension = len(z)
    mean = z @ weights
    z = (z - mean[:, None]) * np.sqrt(weights)
    covariance = z @ z.T
    size = max(float(np.trace(covariance)) / dimension, FASTEST_SHRINKING)
    remembered = REMEMBERED_POINTS + dimension * min(1.0, points_a_component(dimension) / count)
    memory = remembered / (remembered + count)
    shrunk: Floats = (1 - memory) * covariance + memory * min(size, 1.0) * np.eye(dimension)
    return mean, np.asarray(np.linalg.cholesky(shrunk), float)


def _improved(mixture: StudentMixture, y: Floats, weights: Floats, count: float) -> StudentMixture:
    """One step. `count` is the number of independent points that the weighted ones are worth."""
    parts = mixture.log_parts(y)
    responsibilities = np.exp(parts - log_total(parts))
    shares = responsibilities @ weights
    # A component of little mass may still rest on many points, if their weights are small.
    counts = count * (weights @ weights) * shares**2 / nonzero(responsibilities @ weights**2)
    is_fed = counts > STARVED_SHARE * points_a_component(len(y))
    is_alone = responsibilities**2 @ weights > LONE_RESPONSIBILITY * shares
    is_kept = (shares > NEGLIGIBLE_COMPONENT) & (is_fed | (is_alone & (counts > 1))) | (
        shares == shares.max()
    )
    centres, factors = [], []
    for k in np.flatnonzero(is_kept).tolist():
        members = np.flatnonzero(responsibilities[k] > FAINT_RESPONSIBILITY)
        own = responsibilities[k, members] * weights[members]
        mean, factor = _reshaped(mixture.whitened(k, y[:, members]), own / own.sum(), counts[k])
        centres.append(mixture.centres[k] + mixture.factors[k] @ mean)
        factors.append(mixture.factors[k] @ factor)
    degrees = np.full(len(centres), usual_degrees(len(y)))
    kept = shares[is_kept]
    return StudentMixture(kept / kept.sum(), np.array(centres), np.array(factors), degrees)


def _halving_direction(z: Floats, weights: Floats) -> Floats:
    """The one along which whitened points are least normal, by their third and fourth moments.

    Two clusters make the kurtosis low (Cardoso, 1989). Along a funnel or a bend, the spread changes.
    """
    squares = np.einsum("ij,ij->j", z, z)
    excess = weights * (squares - squares @ weights)
    skew: Floats = z @ excess
    kurtoses, axes = np.linalg.eigh((z * excess) @ z.T)
    flatness = row_medians(kurtoses) - kurtoses[0]
    length = float(np.linalg.norm(skew))
    return skew / length if length > flatness else axes[:, 0]


def _halved(mixture: StudentMixture, y: Floats, weights: Floats, count: float, most: int) -> StudentMixture:
    spare = mixture.shares * count / points_a_component(len(y))
    chosen = [k for k in np.argsort(-spare, kind="stable")[: max(most - len(mixture), 0)] if spare[k] >= 2]
    if not chosen:
        return mixture
    parts = mixture.log_parts(y)
    totals = log_total(parts)
    order = [*range(len(mixture)), *chosen]
    shares, centres, factors = mixture.shares[order], mixture.centres[order], mixture.factors[order]
    for twin, k in enumerate(chosen, len(mixture)):
        own = np.exp(parts[k] - totals) * weights
        direction = _halving_direction(mixture.whitened(k, y), own / own.sum())
        offset = HALVING_OFFSET * mixture.factors[k] @ direction
        shares[[k, twin]] /= 2
        centres[k] -= offset
        centres[twin] += offset
        factors[[k, twin]] -= HALVING_OFFSET / 2 * np.outer(offset, direction)
    return StudentMixture(shares, centres, factors, mixture.degrees[order])


def thinned_mixture(mixture: StudentMixture, y: Floats, weights: Floats) -> StudentMixture:
    """A full mixture loses the few components that others best stand in for, so that new ones have room."""
    if len(mixture) <= MOST_MIXTURE_COMPONENTS - FREED_COMPONENTS:
        return mixture
    parts = mixture.log_parts(y)
    responsibilities = np.exp(parts - log_total(parts))
    kept = np.arange(len(mixture))
    for _ in range(FREED_COMPONENTS):
        own = responsibilities[kept] / responsibilities[kept].sum(axis=0)
        is_needed = own.max(axis=1) > NEEDED_RESPONSIBILITY
        if is_needed.all():
            break
        kept = np.delete(kept, np.where(is_needed, np.inf, own**2 @ weights).argmin())
    shares = mixture.shares[kept]
    return StudentMixture(
        shares / shares.sum(), mixture.centres[kept], mixture.factors[kept], mixture.degrees[kept]
    )


def refitted_mixture(
    mixture: StudentMixture,
    y: Floats,
    weights: Floats,
    steps: int,
    count: float | None = None,
    most: int = MOST_MIXTURE_COMPONENTS,
) -> StudentMixture:
    """`count` is how many independent points these are worth, if fewer than their weights suggest."""
    is_weighty = weights > 0
    y, weights = y[:, is_weighty], weights[is_weighty] / weights.sum()
    count = count or effective_count(weights)
    mixture = _halved(_improved(mixture, y, weights, count), y, weights, count, most)
    for _ in range(steps - 1):
        mixture = _improved(mixture, y, weights, count)
    return mixture
