"""Whether chains have mixed: split R-hat and the effective sample size.

See Gelman and others, Bayesian Data Analysis (2013), section 11.4. With many independent chains, the spread
of their means gives the effective sample size directly, and no autocorrelation need be summed.
"""

from typing import NamedTuple

import numpy as np

from ..core.counting import power_of_two_below
from ..core.tally import nonzero
from ..numerics.arrays import Floats

MIXED_R_HAT = 1.05  # half a chain is then worth about ten independent points
LARGEST_R_HAT = 1e6  # stands for chains that differ and never move
DRIFT_ERRORS = 5  # the halves of settled chains hardly ever differ by so many standard errors
LEAST_CHAIN_SPREAD = 1e-10  # relative; a smaller one is round-off
LEAST_JUDGED_SWEEPS = 8


class Halves(NamedTuple):
    """Moments of each watched row in each chain, before and since the last power of two of sweeps.

    A run ends at a power of two, so these are its halves. Rows are measured from `origin` in units of `unit`.
    """

    origin: Floats
    unit: Floats
    counts: Floats  # (2,)
    sums: Floats  # (2, rows, chains)
    squares: Floats

    @staticmethod
    def around(watched: Floats) -> "Halves":
        """Empty. `watched` is (rows, chains)."""
        blank = np.zeros((2, *watched.shape))
        unit = nonzero(abs(watched).max(axis=1))
        return Halves(np.median(watched, axis=1) / unit, unit, np.zeros(2), blank, blank)

    def extended(self, watched: Floats) -> "Halves":
        """By an array of (rows, chains, sweeps)."""
        counts, sums, squares = moments = [each.copy() for each in (self.counts, self.sums, self.squares)]
        left = watched / self.unit[:, None, None] - self.origin[:, None, None]
        while left.shape[2]:
            done = int(counts.sum())
            if done and done == power_of_two_below(done):
                for moment in moments:
                    moment[0] += moment[1]
                    moment[1] = 0.0
            piece, left = np.split(left, [2 * power_of_two_below(done) - done if done else 1], axis=2)
            counts[1] += piece.shape[2]
            sums[1] += piece.sum(axis=2)
            squares[1] += (piece * piece).sum(axis=2)
        return self._replace(counts=counts, sums=sums, squares=squares)


class Mixing(NamedTuple):
    """An entry for each row. One that never varied has NaN."""

    r_hat: Floats
    effective_size: Floats
    drift: Floats  # of the second halves from the first, in standard errors

    def doubt(self, names: list[str]) -> str:
        r_hat, drift = np.nan_to_num(self.r_hat), np.nan_to_num(self.drift)
        if r_hat.max() > MIXED_R_HAT:
            return f"the chains disagree on {names[int(r_hat.argmax())]} (split R-hat {r_hat.max():.3g})"
        if drift.max() > DRIFT_ERRORS:
            return f"{names[int(drift.argmax())]} was still drifting after the warm-up"
        return ""


def mixing_of(halves: Halves) -> Mixing:
    _, rows, chains = halves.sums.shape
    if halves.counts.sum() < LEAST_JUDGED_SWEEPS:
        return Mixing(*np.full((3, rows), np.nan))
    counts = halves.counts[:, None, None]
    points = chains * halves.counts.sum()
    means = halves.sums / counts
    mean = halves.sums.sum(axis=(0, 2)) / points
    within = np.maximum(halves.squares - counts * means**2, 0.0).sum(axis=(0, 2))
    between = (counts * (means - mean[:, None]) ** 2).sum(axis=(0, 2)) / (1 - 1 / (2 * chains))
    variance = (within + between) / points
    r_hat = np.minimum(np.sqrt(variance * (points - 2 * chains) / within), LARGEST_R_HAT)
    chain_means = halves.sums.sum(axis=0) / halves.counts.sum()
    effective_size = np.minimum(variance * chains / chain_means.var(axis=1, ddof=1), points)
    changes = means[1] - means[0]
    drift = abs(changes.mean(axis=1)) / nonzero(changes.std(axis=1, ddof=1) / chains**0.5)
    varies = variance > LEAST_CHAIN_SPREAD**2
    return Mixing(*np.where(varies, [r_hat, effective_size, drift], np.nan))
