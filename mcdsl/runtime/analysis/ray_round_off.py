"""Where cancellation leaves an integrand no digits along each ray, and how much mass lies beyond that.

In (1 - cos x) / x^2 the relative round-off grows as a power of 1/x. Extrapolating that power gives the depth
at which no digit is left, and extrapolating the integrand's own gives the mass past it. This is our own.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from .ray_readings import RayReadings, RayTips
from .rays import RAY_DEPTHS

CANCELLATION_RATE = 0.4  # bits lost for each halving of the distance; a cancelled square root loses 0.5
VANISHING_GROWTH = -0.5  # what falls faster than this towards a face holds too little there to be noisy
LEADING_DIGIT_NOISE = 0.3  # below this relative round-off, a value still gives the order of its size
LOST_MASS_BITS = 1  # a margin on the extrapolated mass, for each codimension
LARGEST_GARBAGE = 1e300  # stands for round-off that overflows


class RayRoundOff(NamedTuple):
    is_noisy: Mask  # (rows, rays): the digits give out towards a face or surface that has mass near it
    lost_mass: Floats  # (rows,): what lies where no digit is left, or past the end of a ray
    truncation_depth: Floats  # (rays,): past which round-off outweighs the true mass, or inf
    tail_shape: float  # the Pareto shape of the heaviest tail, taking short rays at their word


class DigitLoss(NamedTuple):
    """Each field has shape (rows, rays)."""

    breaks_down: Mask  # the ray was cut short by round-off that keeps growing
    is_early: Mask  # and so soon that its growth could not be measured
    end_depth: Floats  # where the round-off is as large as the value; otherwise, where the ray ends
    ends_with_digits: Mask  # the last point of the tip; one that was taken on trust may have none


def _digit_loss(tips: RayTips) -> DigitLoss:
    last_noise = tips.noise[..., -1]
    last_depth = tips.depths[..., -1]
    rate = np.log2(last_noise / tips.noise[..., -2]) / (last_depth - tips.depths[..., -2])
    breaks_down = (tips.length < len(RAY_DEPTHS)) & (rate > CANCELLATION_RATE)
    bits_left = -np.log2(last_noise)
    return DigitLoss(
        breaks_down=breaks_down,
        is_early=breaks_down & ~tips.is_full & np.isfinite(rate),
        end_depth=last_depth + np.where(breaks_down, bits_left / rate, 0.0),
        ends_with_digits=last_noise < LEADING_DIGIT_NOISE,
    )


def _measured_growth(tips: RayTips, loss: DigitLoss, growth: Floats) -> Floats:
    """Taking short rays at their word."""
    early_growth = np.where(loss.ends_with_digits, tips.slopes[..., -1], 0.0)
    return np.where(loss.is_early, early_growth, growth)


def _mass_past_the_digits(tips: RayTips, loss: DigitLoss, decay: Floats, codimensions: Indices) -> Floats:
    """The integral of the power law through the last known value, out to `end_depth` from where it leads.

    The mass within a distance falls as distance^decay. Each codimension adds a margin for the directions.
    """
    log_size = np.where(loss.ends_with_digits, tips.log_sizes[..., -1], tips.log_sizes[..., -2])
    depth = np.where(loss.ends_with_digits, tips.depths[..., -1], tips.depths[..., -2])
    log_mass = log_size - depth * codimensions - (loss.end_depth - depth) * decay
    mass: Floats = codimensions * np.exp2(log_mass + LOST_MASS_BITS * codimensions) / decay
    return mass


def _garbage_past_the_digits(readings: RayReadings, loss: DigitLoss) -> Floats:
    """The most mass that round-off could make up at any depth past `end_depth`."""
    spurious = np.nan_to_num(readings.masses.spread(), posinf=LARGEST_GARBAGE)
    largest: Floats = np.where(loss.end_depth[..., None] < RAY_DEPTHS, spurious, 0.0).max(axis=2)
    return largest


def ray_round_off(readings: RayReadings, tips: RayTips, growth: Floats, codimensions: Indices) -> RayRoundOff:
    loss = _digit_loss(tips)
    measured_growth = _measured_growth(tips, loss, growth)
    decay = codimensions - measured_growth
    lost = _mass_past_the_digits(tips, loss, decay, codimensions)
    is_measured = (tips.is_full | loss.is_early) & (decay > 0)
    is_surface = codimensions == 1
    is_counted = is_measured & np.isfinite(lost)

    never_recovers = loss.breaks_down & ~readings.is_trusted[..., -1]
    is_swamped = never_recovers & is_measured & (_garbage_past_the_digits(readings, loss) > lost)
    return RayRoundOff(
        is_noisy=loss.breaks_down & is_surface & (growth > VANISHING_GROWTH),
        lost_mass=np.where(is_counted, lost, 0.0).sum(axis=1),
        truncation_depth=np.where(is_swamped, loss.end_depth, np.inf).max(axis=0),
        tail_shape=float((measured_growth / codimensions).max()),
    )
