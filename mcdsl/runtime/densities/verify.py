"""Checks a weight's normaliser and inverse CDF against quadrature of the weight itself."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .masses import CellMasses, cell_masses

INVERSE_TOLERANCE = 1e-10


class InverseCheck(NamedTuple):
    fault: str | None  # what is wrong, as a clause
    systematic_error: (
        float  # the normaliser's relative distance from quadrature; infinite where there is a fault
    )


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
                return InverseCheck("the limits are not in ascending order", np.inf)
            if not 1e-308 < normaliser < np.inf:
                return InverseCheck(f"the normaliser is {normaliser:.6g}", np.inf)
            u = inverse_check_levels()
            x = real_values_like(u, quantile(u.copy(), 1 - u))
            if fault := quantile_order_fault(u, x, low, high):
                return InverseCheck(fault, np.inf)
            edges = np.concatenate([[low], np.clip(np.maximum.accumulate(x), low, high), [high]])
            shares = np.diff(np.concatenate([[0], u, [1]]))
            found = cell_masses(lambda at: real_values_like(at, weight(at)) / normaliser, edges)
            return compare_cell_masses(found, shares, edges)
        except Exception as error:  # noqa: BLE001 - formulas that fail are formulas at fault
            return InverseCheck(f"the formulas cannot be evaluated ({error})", np.inf)


@cache
def inverse_check_levels() -> Floats:
    """Unevenly spaced values of u, out to the last float in each tail, for which 1 - u is exact."""
    body = (np.arange(1, 48) + 0.4 * np.sin(np.arange(1, 48))) / 96
    upper = 1 - np.concatenate([2.0 ** np.arange(-53, -7, 3), body])
    return np.concatenate([1 - upper, [0.5], upper[::-1]])


def real_values_like(points: Floats, values: Floats | float) -> Floats:
    if np.iscomplexobj(values):
        raise ValueError("they are complex")
    return np.broadcast_to(np.asarray(values, float), points.shape)


def quantile_order_fault(u: Floats, x: Floats, low: float, high: float) -> str | None:
    rounding = 2.0**-48 * np.maximum(abs(x), abs(x[(u > 0.1) & (u < 0.9)]).max())
    for wrong, fault in (
        (~np.isfinite(x), "is not finite"),
        ((x < low - rounding) | (x > high + rounding), "lies outside the limits"),
        (x < np.maximum.accumulate(x) - rounding, "decreases"),
    ):
        if wrong.any():
            level = u[wrong][np.argmin(abs(u[wrong] - 0.5))]
            shown = f"{level:.3g}" if level < 0.999 else f"1 - {1 - level:.3g}"
            return f"the inverse {fault} at u = {shown}"
    return None


def compare_cell_masses(found: CellMasses, shares: Floats, edges: Floats) -> InverseCheck:
    surplus = found.masses - shares
    unexplained = np.maximum(abs(surplus) - found.blur, 0)
    if found.negative > INVERSE_TOLERANCE:
        fault = "the weight is negative between the limits"
    elif not found.unsettled <= INVERSE_TOLERANCE:
        fault = "the weight is too rough for quadrature to confirm its integral"
    elif not unexplained.sum() <= INVERSE_TOLERANCE:
        k = np.argmax(unexplained)
        fault = (
            f"between {edges[k]:.6g} and {edges[k + 1]:.6g} the inverse puts {shares[k]:.3g} of the points, "
            f"which differs by {abs(surplus[k]):.2g} from the weight's share"
        )
    elif found.blur.max() > 0.25:
        fault = "the weight is too concentrated for floating-point numbers to resolve"
    else:
        # Beside a singularity away from 0, quadrature runs out of floats and says nothing of the normaliser.
        sharp = found.blur <= max(1e-12, 16 * np.sort(found.blur)[len(shares) // 2])
        return InverseCheck(None, float(abs(surplus[sharp].sum()) / shares[sharp].sum()))
    return InverseCheck(fault, np.inf)
