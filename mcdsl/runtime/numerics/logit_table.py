"""A slow quantile function made fast: its logarithm as polynomial pieces in log(u / v).

Each piece interpolates at Chebyshev nodes (Trefethen 2013, Approximation Theory and Approximation Practice).
The choice of variables is our own: in them, a tail that follows a power law is a straight line.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Floats
from .scratch import LOOKUP_ROW, lookup_scratch

LOGIT_REACH = 37  # just past 2^-53
LOGIT_NODES = 2 * LOOKUP_ROW  # for each piece, so that its coefficients fill two rows
LOGIT_DENSITIES = (4, 16)  # pieces to a unit of the logit; the finer table is built only if the first fails
LOGIT_TOLERANCE = 1e-13  # on the logarithm, and so relative on the quantile
LOGIT_ROUND_OFF = 4e-15  # relative; what a large logarithm loses to rounding, however good the fit

# The logarithm of a quantile, at u and v = 1 - u.
LogQuantile = Callable[[Floats, Floats], Floats]


def _logit_pieces(logarithm: LogQuantile, density: int) -> Floats:
    """A row of coefficients for each piece, highest power first; NaN where the fit is not good enough."""
    nodes = np.cos(np.pi * (np.arange(LOGIT_NODES) + 0.5) / LOGIT_NODES) / 2
    places = np.append(nodes, [-0.5, 0.5])  # the ends, where the error is greatest, check the fit
    centres = np.arange(-LOGIT_REACH * density, LOGIT_REACH * density + 1)
    logits = (centres[:, None] + places) / density
    u = 1 / (1 + np.exp(-logits.ravel()))
    v = 1 / (1 + np.exp(logits.ravel()))
    values = logarithm(u, v).reshape(logits.shape)

    powers = np.vander(places, LOGIT_NODES)
    level = values[:, :1]  # set aside during the fit, which would magnify its round-off
    inverse = np.linalg.inv(powers[:LOGIT_NODES])
    pieces: Floats = np.einsum("pn,kn->pk", values[:, :LOGIT_NODES] - level, inverse)
    pieces[:, -1:] += level

    error = np.abs(np.einsum("pk,nk->pn", pieces, powers) - values)
    good = np.all(error <= LOGIT_TOLERANCE + LOGIT_ROUND_OFF * np.abs(level), axis=1)
    pieces[~good] = np.nan
    return pieces


class LogitTable:
    """Stands in for `logarithm(u, v)`, which is still called wherever the table is not good enough."""

    def __init__(self, logarithm: LogQuantile) -> None:
        self.logarithm = logarithm
        for density in LOGIT_DENSITIES:
            pieces = _logit_pieces(logarithm, density)
            if not np.isnan(pieces).any():
                break
        self.density = density
        pieces[[0, -1]] = np.nan  # everything beyond the table is clipped onto these
        self.halves = pieces[:, :LOOKUP_ROW].copy(), pieces[:, LOOKUP_ROW:].copy()

    def __call__(self, u: Floats, v: Floats) -> Floats:
        """The result lies in this thread's scratch memory."""
        place, value, piece, rows = lookup_scratch(len(u))
        np.log(np.divide(u, v, place), place)
        place *= self.density
        place -= np.rint(place, value)
        np.copyto(piece, value, casting="unsafe")
        piece += LOGIT_REACH * self.density
        value[:] = 0
        for half in self.halves:
            for coefficient in half.take(piece, 0, rows, "clip").T:
                value *= place
                value += coefficient
        missed = np.flatnonzero(np.isnan(value))
        if len(missed):
            value[missed] = self.logarithm(u[missed], v[missed])
        return value


def traced_from_tables(tables: Sequence[LogitTable], u: Any, v: Any) -> Any:
    """The same on traced numbers, with one table for all rows or one for each. It is NaN off the tables."""
    shape = (-1, 1) if len(tables) > 1 else ()
    density = np.reshape([table.density for table in tables], shape)
    pieces = 2 * LOGIT_REACH * density + 1
    centre = np.cumsum(pieces).reshape(shape) - 1 - LOGIT_REACH * density
    place = np.log(u / v).clip(-LOGIT_REACH, LOGIT_REACH) * density
    nearest = np.rint(place)
    place, piece = place - nearest, nearest + centre
    value = 0.0
    for coefficients in np.vstack([np.hstack(table.halves) for table in tables]).T:
        value = value * place + piece.looked_up(coefficients)
    return value
