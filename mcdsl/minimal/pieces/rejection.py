"""Acceptance-rejection under a stepped envelope (von Neumann 1951)."""

from typing import NamedTuple

import numpy as np

from .basics import Floats, require
from .maps import Moved
from .steps import BoxSteps, Density, TabulatedSteps

ENVELOPE_MARGIN = 1 + 1e-9  # a weight that touches its envelope may round to this far above it
NORMALISER_PROPOSALS = 8  # for each point, so that the normaliser adds little to the variance
LEAST_ACCEPTANCE = 1e-4  # below this, the run would hardly end


def require_under(weight: Floats, envelope: Floats) -> None:
    is_above = weight > abs(envelope) * ENVELOPE_MARGIN
    require(not is_above.any(), "bad-envelope", "the envelope is below the weight at a sampled point")


class Rejection(NamedTuple):
    """Where the density is above the steps, points follow the steps, and their weight makes up for it."""

    density: Density
    steps: TabulatedSteps | BoxSteps
    envelope: Density | None = None  # the one that was written, which the steps cover
    normalise: bool = True

    def proposals(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Points from under the steps, the height that accepted ones follow, and that of the steps."""
        u, v, height = self.steps.draw(rng, count)
        weight = np.nan_to_num(abs(self.density(u, v)) + np.zeros(count))  # it may overflow far out
        if self.envelope:
            require_under(weight, self.envelope(u, v))
        if self.steps.is_bound:
            require_under(weight, height)
        return u, v, np.minimum(weight, height), height

    def draw(self, rng: np.random.Generator, count: int) -> Moved:
        """Accepted points, and for each an unbiased estimate of 1 / (its probability density)."""
        accepted = np.zeros((2 * self.steps.dimension + 1, 0))
        proposed = 0
        while accepted.shape[1] < count:
            u, v, target, height = self.proposals(rng, count)
            accepted = np.hstack(
                [accepted, np.vstack([u, v, target])[:, rng.random(count) * height < target]]
            )
            proposed += count
            is_hopeful = proposed * LEAST_ACCEPTANCE < accepted.shape[1] + NORMALISER_PROPOSALS
            require(is_hopeful, "low-acceptance", "rejection keeps almost none of its proposals")
        u, v = np.vsplit(accepted[:-1, :count], 2)
        acceptance = np.ones(count)
        if self.normalise:  # each point has proposals of its own, so the error includes the normaliser's
            _, _, target, height = self.proposals(rng, NORMALISER_PROPOSALS * count)
            acceptance = (target / height).reshape(-1, count).mean(axis=0)
        return u, v, self.steps.area * acceptance / accepted[-1, :count]

    def redraw(
        self, u: Floats, v: Floats, jacobian: Floats, axes: list[int], rng: np.random.Generator
    ) -> Moved:
        """If there are more axes than the density has, they are independent copies."""
        copies = len(axes) // self.steps.dimension
        new_u, new_v, weights = self.draw(rng, copies * u.shape[1])
        u[axes] = new_u.reshape(len(axes), -1)
        v[axes] = new_v.reshape(len(axes), -1)
        jacobian[axes[:copies]] *= weights.reshape(copies, -1)
        return u, v, jacobian
