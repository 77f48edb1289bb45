"""Moves a Laplace approximation to the mean and covariance of the mass around it, and weighs that mass.

This is adaptive importance sampling (Oh and Berger 1992, Journal of Statistical Computation and Simulation
41), with uneven weights tempered (Koblents and Miguez 2015, Statistics and Computing 25). It serves where the
maximum is not typical of the mass: a skewed mode, or one that a cut passes through. The shrinkage is our own.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .laplace import LocalMaximum, LogIntegrand, Mode

MATCHING_PAIRS = 1024  # of opposite points, which give a mean to a few hundredths of a width
MATCHING_COORDINATES = 2**16  # pairs times axes, which bounds the cost
MATCHING_ROUNDS = 8  # a bound; the shape is only a proposal, and need not be exact
MATCHING_SPREAD = 0.6  # later rounds are wider by this over sqrt(d), to see the tails at a bounded cost
SEARCHING_SPREAD = 2  # the widening after a round in which no point met any mass
MATCHED_SHIFT = 0.15  # in widths: a smaller move of the mean would barely change the variance
MATCHED_LOG_VARIANCE = 0.25  # likewise for a change of the variances
POINTS_A_PARAMETER = 4  # effective points, at which an estimate is trusted half way
EVEN_WEIGHT = 0.5  # once all weights are this close to the largest, tempering can do no more

GAUSSIAN_LEAST_WEIGHT = 0.999  # weights this even show that the Laplace approximation is already right
GAUSSIAN_TAIL_SPREAD = 3  # it is then tried this much farther out, as far as a long run's points fall
GAUSSIAN_TAIL_LOG_ERROR = 0.1  # and must hold there to a tenth


class MatchedMoments(NamedTuple):
    """In the coordinates of the current shape, so that no change is a mean of 0 and variances of 1."""

    mean: Floats
    mean_trust: float  # the share of the way to `mean` that the evidence warrants
    variances: Floats
    covariance: Floats


def _lower_triangular(axes: Floats) -> Floats:
    """The Cholesky factor of the same covariance, whose axes follow the variables as far as they can."""
    upper = np.asarray(np.linalg.qr(axes.T, mode="r"))
    lower: Floats = upper.T * np.sign(np.diag(upper))
    return lower


def _effective_points(weights: Floats) -> float:
    effective: float = weights.sum() ** 2 / (weights**2).sum()
    return effective


def _tempered_weights(weights: Floats, enough: int) -> Floats:
    """Take square roots until enough points count."""
    while _effective_points(weights) < enough and weights[weights > 0].min() < EVEN_WEIGHT:
        weights = np.sqrt(weights)
    return weights


def _shrunk_moments(z: Floats, spread: float, weights: Floats) -> MatchedMoments:
    """Of the points spread * z. A few cannot tell many parameters, so each is shrunk towards no change."""
    dimension = len(z)
    weights = _tempered_weights(weights, POINTS_A_PARAMETER * dimension)
    effective = _effective_points(weights)
    weights = weights / weights.sum()
    mean = z @ weights * spread
    deviations = z * spread - mean[:, None]
    covariance = (deviations * weights) @ deviations.T
    mean_trust = effective / (effective + POINTS_A_PARAMETER * dimension)
    covariance_trust = effective / (effective + POINTS_A_PARAMETER * dimension**2)
    variances = mean_trust * np.diag(covariance) + 1 - mean_trust
    covariance = covariance_trust * covariance + (1 - covariance_trust) * np.diag(variances)
    return MatchedMoments(mean, mean_trust, variances, covariance)


def _has_gaussian_tails(log_f: LogIntegrand, maximum: LocalMaximum, z: Floats, log_height: float) -> bool:
    far = maximum.centre[:, None] + maximum.axes @ (GAUSSIAN_TAIL_SPREAD * z)
    log_weights = log_f(far) + GAUSSIAN_TAIL_SPREAD**2 / 2 * (z * z).sum(axis=0)
    return bool(abs(log_weights - log_height).max() < GAUSSIAN_TAIL_LOG_ERROR)


def match_moments(log_f: LogIntegrand, maximum: LocalMaximum, reach: float) -> Mode | None:
    """The mode that fits the mass within `reach` widths an axis, or None if no point meets any.

    Its `log_mass` is that of the integral divided by (2 pi)^(d/2).
    """
    dimension = len(maximum.centre)
    pairs = min(MATCHING_PAIRS, MATCHING_COORDINATES // dimension)
    z = np.random.Generator(np.random.SFC64(2)).standard_normal((dimension, pairs))
    z = np.hstack([z, -z])
    squared_radii = (z * z).sum(axis=0)
    centre, axes = maximum.centre, maximum.axes
    log_mass = -np.inf
    spread = 1.0
    for attempt in range(MATCHING_ROUNDS):
        log_weights = log_f(centre[:, None] + axes @ (spread * z)) + squared_radii / 2
        largest = log_weights.max()
        if largest == -np.inf:
            spread *= SEARCHING_SPREAD
            continue
        weights = np.exp(log_weights - largest)
        log_mass = largest + np.log(weights.mean()) + np.linalg.slogdet(axes * spread)[1]
        if attempt == 0 and weights.min() > GAUSSIAN_LEAST_WEIGHT:
            is_gaussian = _has_gaussian_tails(log_f, maximum, z, largest)
            return Mode(centre, _lower_triangular(axes), log_mass, is_gaussian)
        is_in_reach = squared_radii * spread**2 < reach**2 * dimension
        weights = np.where(is_in_reach, weights, 0.0)
        if not weights.any():
            break
        moments = _shrunk_moments(z, spread, weights)
        # Mass that took a search to find is certainly not at the centre, so go all the way to it.
        trust = moments.mean_trust if spread < SEARCHING_SPREAD else 1.0
        centre = centre + axes @ moments.mean * trust
        axes = axes @ np.linalg.cholesky(moments.covariance)
        mean_is_settled = abs(moments.mean).max() < MATCHED_SHIFT
        variances_are_settled = abs(np.log(moments.variances)).max() < MATCHED_LOG_VARIANCE
        if attempt > 0 and mean_is_settled and variances_are_settled:
            break
        spread = 1 + MATCHING_SPREAD / dimension**0.5
    return Mode(centre, _lower_triangular(axes), log_mass) if log_mass > -np.inf else None
