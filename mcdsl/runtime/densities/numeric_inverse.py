"""Numerical inversion of a density of one variable."""

from typing import Any

import numpy as np

from ..bounds.boxes import BoxFunction
from ..bounds.cell_survey import CellSurvey
from ..bounds.line_fit import fit_lines
from ..numerics.arrays import Floats
from .density_checks import require_no_negative, require_some_mass, unreachable_share

_INVERSE_BLOCK = 2**13
_INVERSE_SLOTS = 2**15


class NumericInverse:
    """A rising, continuous map of [0, 1] onto itself that turns uniform points into draws from a density.

    It inverts a positive, piecewise-linear density exactly, and gives the Jacobian of that very map. So an
    estimate is unbiased however good the fit, which is to about 1e-6 where the mass is.
    `systematic_error` is the
    share of the mass that is too near a singularity to be reached.
    """

    def __init__(self, bound: BoxFunction, value: BoxFunction) -> None:
        require_no_negative(bound, value, 1)
        survey = CellSurvey(bound, value, 1, 0.5)
        require_some_mass(survey)
        self.systematic_error = unreachable_share(survey)
        fit = fit_lines(bound, value, survey.boxes, survey.top, 1e-15)

        order = np.lexsort((-fit.boxes.v[0], fit.boxes.u[0]))
        u, v, width = (side[0][order] for side in fit.boxes)
        start, mass = fit.start[order], fit.mean[order] * width
        mass /= mass.sum()
        # Every piece gets a share, and one large enough to survive being added to the running total.
        mass += 1e-13 * width
        mass += 2.0**-48 * np.minimum(np.cumsum(mass), np.cumsum(mass[::-1])[::-1])
        mass /= mass.sum()

        # The lower half of the input is measured from 0 and the upper half from 1, so both keep their digits.
        self._below, lower = _half_table(mass, start, u, v + width, width)
        self._above, upper = _half_table(*(row[::-1] for row in (mass, 2 - start, u + width, v, -width)))
        self._table = np.concatenate([lower, upper], 1)
        self._limits = np.concatenate([self._below, self._above])
        slots = np.arange(_INVERSE_SLOTS // 2) / _INVERSE_SLOTS
        from_top = np.searchsorted(self._above, slots - 1e-15, "right")[::-1] + len(self._below)
        self._guide = np.concatenate([np.searchsorted(self._below, slots, "right"), from_top, from_top[-1:]])

    def apply(self, u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        """The image of u, its complement, and the Jacobian. All arrays have shape (n,)."""
        mapped = np.empty((3, len(u)))
        for first in range(0, len(u), _INVERSE_BLOCK):
            block = slice(first, first + _INVERSE_BLOCK)
            self._apply_block(u[block], v[block], *mapped[:, block])
        return mapped[0], mapped[1], mapped[2]

    def _pieces(self, u: Floats, distance: Floats) -> Any:
        piece = self._guide.take((u * _INVERSE_SLOTS).astype(np.intp), mode="clip")
        piece += distance >= self._limits.take(piece, mode="clip")
        beyond = np.flatnonzero(distance >= self._limits.take(piece, mode="clip"))
        if len(beyond):
            lower, upper = beyond[u[beyond] < 0.5], beyond[u[beyond] >= 0.5]
            piece[lower] = self._below.searchsorted(distance[lower], "right")
            piece[upper] = self._above.searchsorted(distance[upper], "right") + len(self._below)
        return piece

    def _apply_block(self, u: Floats, v: Floats, new_u: Floats, new_v: Floats, jacobian: Floats) -> None:
        distance = np.minimum(u, v)
        piece = self._pieces(u, distance)
        origin, per_mass, start, u_origin, v_origin, width = self._table
        distance -= origin.take(piece, mode="clip")
        per_mass, start, width = (row.take(piece, mode="clip") for row in (per_mass, start, width))
        distance *= per_mass  # twice the fraction of the piece's mass

        # Solve start * t + (1 - start) * t^2 = distance / 2 for the fraction t of the piece's width.
        density = 1 - start
        density *= distance
        density += density
        density += start * start
        np.sqrt(density, out=density)
        start += density
        distance /= start
        distance *= width
        np.add(u_origin.take(piece, mode="clip"), distance, out=new_u)
        np.subtract(v_origin.take(piece, mode="clip"), distance, out=new_v)
        np.minimum(new_u, 1.0, out=new_u)
        np.minimum(new_v, 1.0, out=new_v)
        width *= per_mass
        density += density
        np.divide(np.abs(width, out=width), density, out=jacobian)


def _half_table(mass: Any, start: Any, u: Any, v: Any, width: Any) -> tuple[Any, Any]:
    """The running mass at which each piece ends, and its coefficients, for the first half of the mass."""
    limits = np.cumsum(mass)
    count = int(np.searchsorted(limits, 0.5 + 1e-9)) + 1
    origins = np.append(0.0, limits[: count - 1])
    per_mass = 2 / (limits[:count] - origins)
    return limits[:count], np.array([origins, per_mass, start[:count], u[:count], v[:count], width[:count]])
