"""A slow quantile function made fast: its logarithm as polynomial pieces in log(u / v)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Floats
from .scratch import lookup_scratch

LOGIT_REACH = 37  # just past 2^-53
LOGIT_TOLERANCE = 1e-13


def _logit_pieces(logarithm: Callable[[Floats, Floats], Any], density: int) -> Any:
    """A row of coefficients for each piece, highest power first; NaN where the fit is not good enough."""
    # Eight Chebyshev nodes to fit, and the ends of the piece, where the error peaks, to check.
    places = np.append(np.cos(np.pi * (np.arange(8) + 0.5) / 8) / 2, [-0.5, 0.5])
    logits = (np.arange(-LOGIT_REACH * density, LOGIT_REACH * density + 1)[:, None] + places) / density
    values = logarithm(1 / (1 + np.exp(-logits.ravel())), 1 / (1 + np.exp(logits.ravel())))
    values = values.reshape(logits.shape)
    powers, level = np.vander(places, 8), values[:, :1]
    pieces = np.einsum("pn,kn->pk", values[:, :8] - level, np.linalg.inv(powers[:8]))
    pieces[:, -1:] += level
    error = np.abs(np.einsum("pk,nk->pn", pieces, powers) - values)
    pieces[~np.all(error <= LOGIT_TOLERANCE + 4e-15 * np.abs(level), axis=1)] = np.nan
    return pieces


class LogitTable:
    """Stands in for `logarithm(u, v)`, which is still called wherever the table is not good enough."""

    def __init__(self, logarithm: Callable[[Floats, Floats], Any]) -> None:
        self.logarithm = logarithm
        for density in (4, 16):
            self.density, pieces = density, _logit_pieces(logarithm, density)
            if not np.isnan(pieces).any():
                break
        pieces[[0, -1]] = np.nan  # everything beyond the table is clipped onto these
        # In two halves, since `take` is fastest on rows of 32 bytes.
        self.halves = pieces[:, :4].copy(), pieces[:, 4:].copy()

    def __call__(self, u: Floats, v: Floats) -> Any:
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
