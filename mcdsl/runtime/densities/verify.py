"""Checks a weight's normaliser and inverse CDF against quadrature of the weight itself.

The measure is the u-error (Hörmann and Leydold, 2003, "Continuous random variate generation by fast numerical
inversion", ACM TOMACS 13): the mass between two quantiles should be the difference of their levels.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .masses import CellMasses, cell_masses

INVERSE_TOLERANCE = 1e-10  # misplaced mass: above the quadrature's error, and below any that sampling reaches
LEAST_NORMALISER = 1e-308  # a smaller one has lost digits to underflow

CHECK_LEVEL_STEPS = 48  # from either end to the median
CHECK_LEVEL_JITTER = 0.4  # of a step, so that no periodic error can vanish at every level
CHECK_TAIL_OCTAVES = np.arange(-53, -7, 3)  # from the last float below 1 to where those steps begin

QUANTILE_ROUNDING = 2.0**-48  # relative: the few floats that a formula of several operations may be out
QUANTILE_TAIL = 0.1  # the quantiles between such tails set the scale of that rounding
SHOWN_FROM_ONE = 0.999  # three digits would print a higher level as 1

MOST_BLURRED_MASS = 0.25  # with more than this on a few floats, the comparison confirms nothing
SHARP_CELL_BLUR = 1e-12  # a cell with less blur is fit to measure the normaliser
SHARP_CELL_RATIO = 16  # and so is one within this factor of the median blur


class InverseCheck(NamedTuple):
    fault: str | None  # what is wrong, as a clause
    # The normaliser's relative distance from quadrature, which is infinite where there is a fault.
    systematic_error: float = np.inf


def check_inverse(
    quantile: Callable[[Floats, Floats], Floats | float],
    weight: Callable[[Floats], Floats | float],
    normaliser: float,
    low: float,
    high: float,
) -> InverseCheck:
    """Whether `quantile(u, 1 - u)` draws from `weight / normaliser` on [low, high].

    Rounding may put a quantile on a limit, or a few floats past it.
    """
    with np.errstate(all="ignore"):
        try:
            if not low < high:
                return InverseCheck("the limits are not in ascending order")
            if not LEAST_NORMALISER < normaliser < np.inf:
                return InverseCheck(f"the normaliser is {normaliser:.6g}")
            u = inverse_check_levels()
            x = real_values_like(u, quantile(u.copy(), 1 - u))
            if fault := quantile_order_fault(u, x, low, high):
                return InverseCheck(fault)
            in_order = np.clip(np.maximum.accumulate(x), low, high)
            edges = np.concatenate([[low], in_order, [high]])
            shares = np.diff(u, prepend=0, append=1)
            found = cell_masses(lambda at: real_values_like(at, weight(at)) / normaliser, edges)
            return compare_cell_masses(found, shares, edges)
        except Exception as error:  # noqa: BLE001 - formulas that fail are formulas at fault
            return InverseCheck(f"the formulas cannot be evaluated ({error})")


@cache
def inverse_check_levels() -> Floats:
    """Unevenly spaced values of u, out to the last float in each tail, for which 1 - u is exact."""
    steps = np.arange(1, CHECK_LEVEL_STEPS)
    body = (steps + CHECK_LEVEL_JITTER * np.sin(steps)) / (2 * CHECK_LEVEL_STEPS)
    upper = 1 - np.concatenate([2.0**CHECK_TAIL_OCTAVES, body])
    return np.concatenate([1 - upper, [0.5], upper[::-1]])


def real_values_like(points: Floats, values: Floats | float) -> Floats:
    if np.iscomplexobj(values):
        raise ValueError("they are complex")
    return np.broadcast_to(np.asarray(values, float), points.shape)


def quantile_order_fault(u: Floats, x: Floats, low: float, high: float) -> str | None:
    """What keeps the quantiles `x` from rising between the limits, at the most central level affected."""
    central = (u > QUANTILE_TAIL) & (u < 1 - QUANTILE_TAIL)
    rounding = QUANTILE_ROUNDING * np.maximum(abs(x), abs(x[central]).max())
    for wrong, fault in (
        (~np.isfinite(x), "is not finite"),
        ((x < low - rounding) | (x > high + rounding), "lies outside the limits"),
        (x < np.maximum.accumulate(x) - rounding, "decreases"),
    ):
        if wrong.any():
            level = u[wrong][np.argmin(abs(u[wrong] - 0.5))]
            shown = f"{level:.3g}" if level < SHOWN_FROM_ONE else f"1 - {1 - level:.3g}"
            return f"the inverse {fault} at u = {shown}"
    return None


def compare_cell_masses(found: CellMasses, shares: Floats, edges: Floats) -> InverseCheck:
    """`shares` are the masses that the inverse puts between the `edges`."""
    if found.negative > INVERSE_TOLERANCE:
        return InverseCheck("the weight is negative between the limits")
    if not found.unsettled <= INVERSE_TOLERANCE:
        return InverseCheck("the weight is too rough for quadrature to confirm its integral")
    surplus = found.masses - shares
    unexplained = np.maximum(abs(surplus) - found.blur, 0)
    if not unexplained.sum() <= INVERSE_TOLERANCE:
        k = np.argmax(unexplained)
        return InverseCheck(
            f"between {edges[k]:.6g} and {edges[k + 1]:.6g} the inverse puts {shares[k]:.3g} of the points, "
            f"which differs by {abs(surplus[k]):.2g} from the weight's share"
        )
    if found.blur.max() > MOST_BLURRED_MASS:
        return InverseCheck("the weight is too concentrated for floating-point numbers to resolve")

    # Beside a singularity away from 0, quadrature runs out of floats and says nothing of the normaliser.
    median_blur = np.sort(found.blur)[len(shares) // 2]
    sharp = found.blur <= max(SHARP_CELL_BLUR, SHARP_CELL_RATIO * median_blur)
    return InverseCheck(None, float(abs(surplus[sharp].sum()) / shares[sharp].sum()))
