"""An integrand's values along rays, and the deepest stretch of each that is still clear of round-off.

This is the first step of a survey. `ray_growth` and `ray_round_off` draw their conclusions from it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from ..numerics.wide import Wide
from .rays import RAY_DEPTHS, Ray

TRUSTED_NOISE = 1e-3  # a relative round-off that moves a slope by less than a thousandth
SHORTEST_RAY = 2  # points, which are taken on trust so that every ray has a slope
TIP_POINTS = 4  # give three slopes, which must agree before a power law is believed
LOG2_OF_VANISHED = -(2.0**30)  # exp(-1e20) has no digits, but is zero for every purpose
UNDEFINED_SLOPE = -1e3  # to or from a zero; it reads as dying out


class RayReadings(NamedTuple):
    """Each field has shape (rows, rays, depths)."""

    log_sizes: Floats  # to base 2
    signs: Floats
    noise: Floats  # the round-off, relative to the value
    is_trusted: Mask
    masses: Wide  # value times distance: about what a face holds at each depth, were it alike all over


class RayTips(NamedTuple):
    """The last TIP_POINTS of each ray before the first that is not trusted, along the last axis.

    The leading axes are (rows, rays). A ray with too few points repeats its first.
    """

    length: Indices  # the points of the whole ray, up to the end of its tip
    depths: Floats
    log_sizes: Floats
    noise: Floats
    slopes: Floats  # between neighbours; a slope of a means growth as distance^-a
    has_one_sign: Mask

    @property
    def is_full(self) -> Mask:
        return self.length >= TIP_POINTS


def read_rays(values: Wide, rays: Sequence[Ray]) -> RayReadings:
    """`values` has a column for each of RAY_DEPTHS on the first ray, then on the second, and so on."""
    shape = (len(values), len(rays), len(RAY_DEPTHS))
    values = Wide.from_parts(part.reshape(shape) for part in values.parts())
    log_sizes = values.log2_size()
    noise = np.where(values.noise == 0, 0.0, values.noise / abs(values.mantissa))
    has_vanished = np.log2(abs(values.mantissa) + values.noise) + values.exponent < LOG2_OF_VANISHED
    # After a stretch without digits, the exponent itself may be round-off.
    has_vanished &= np.logical_and.accumulate(has_vanished | (noise < TRUSTED_NOISE), axis=2)
    log_sizes = np.where(has_vanished, -np.inf, log_sizes)
    noise = np.where(has_vanished, 0.0, noise)
    is_in_reach = np.array([ray.depth for ray in rays])[:, None] >= RAY_DEPTHS
    is_trusted = (noise < TRUSTED_NOISE) & (log_sizes < np.inf) & ~values.invalid & is_in_reach
    return RayReadings(log_sizes, np.sign(values.mantissa), noise, is_trusted, values * 2.0**-RAY_DEPTHS)


def ray_tips(readings: RayReadings) -> RayTips:
    unbroken = np.logical_and.accumulate(readings.is_trusted[..., SHORTEST_RAY:], axis=2)
    length = SHORTEST_RAY + unbroken.sum(axis=2)
    tip = np.maximum(length[..., None] + np.arange(-TIP_POINTS, 0), 0)
    depths = RAY_DEPTHS[tip]
    log_sizes = np.take_along_axis(readings.log_sizes, tip, axis=2)
    signs = np.take_along_axis(readings.signs, tip, axis=2)
    slopes = np.diff(log_sizes) / np.diff(depths)
    return RayTips(
        length=length,
        depths=depths,
        log_sizes=log_sizes,
        noise=np.take_along_axis(readings.noise, tip, axis=2),
        slopes=np.where(np.isfinite(slopes), slopes, UNDEFINED_SLOPE),
        has_one_sign=(signs == signs[..., :1]).all(axis=2),
    )
