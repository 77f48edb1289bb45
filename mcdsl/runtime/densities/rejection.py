"""Acceptance-rejection (von Neumann, 1951, "Various techniques used in connection with random digits") from
under a stepped envelope, with the normaliser that it needs."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from ..bounds.cell_survey import NEGLIGIBLE_SHARE, survey_cells
from ..bounds.enclosures import ENCLOSURE_MARGIN, ValueFunction, values_at
from ..bounds.step_envelope import StepEnvelope
from ..core.failure import CHAINS_HINT, Failure, PointFailure
from ..numerics.arrays import Floats
from ..numerics.operands import CubeFunction
from .density_checks import (
    low_envelope_at,
    require_cover,
    require_no_negative,
    require_some_mass,
    unreachable_share,
    weights_at,
)
from .step_quadrature import accepted_mass

LEAST_ACCEPTANCE = 1e-3  # below this, another method would do far better for the same work
SLACK_BY_DIMENSION = (0.03, 0.06, 0.25, 0.4, 0.55, 0.7)  # each makes a tight envelope dearer to build
ANY_MASS_SLACK = 0.9  # for a survey that asks only whether the density has any mass

# The pilot measures the acceptance. A short one will do where the survey already expects a high one.
HIGH_ACCEPTANCE = 0.5
SHORT_REJECTION_PILOT = 2**11
LONG_REJECTION_PILOT = 2**16  # about 65 points would be kept at the least acceptance

PROPOSAL_BLOCK = 2**14  # proposals at a time, so that the temporaries stay in the cache
SPARE_PROPOSAL_DEVIATIONS = 3  # standard deviations of spare proposals, so that one round usually suffices
SPARE_PROPOSALS = 8  # and a few more, for when only a few points are missing

# A draw stops only when it falls so far short of the least acceptance that luck cannot be the cause.
HOPELESS_SHORTFALL = 10
HOPELESS_GRACE = 1000  # points

QUADRATURE_NORMALISER_ERROR = 1e-6  # relative: a normaliser known less well than this is sampled instead
SAMPLED_NORMALISER_VARIANCE = 0.002  # relative, for each point: small beside that of most integrands
SAMPLED_NORMALISER_COST = 3  # at most this many times the proposals that drawing the point takes

CLIPPED_SHARE = 1e-4  # of the mass may lie above raised steps; it would take 1e8 points to notice


class RejectionProposals(NamedTuple):
    u: Floats
    v: Floats
    height: Floats  # of the envelope
    target: Floats  # what accepted points follow: the density, or on a direct cell the height


class Rejection:
    """Independent draws from a density on the unit cube.

    `envelope` is the pair (bound, value) of a function that the user says is above the density. `acceptance`
    is the share of proposals that are kept. `systematic_error` is the relative error that the spread of the
    factors does not show: that of a normaliser from quadrature, and mass too near a singularity to reach.

    The few direct cells of `StepEnvelope` are drawn from evenly, and the factor makes up for that.
    """

    def __init__(
        self,
        bound: CubeFunction,
        value: ValueFunction,
        dimension: int,
        envelope: tuple[CubeFunction, ValueFunction] | None = None,
    ) -> None:
        self._bound = bound
        self._value = value
        self._dimension = dimension
        self._envelope_value = envelope[1] if envelope else None
        self._statement = "envelope" if envelope else "weight"  # the one that the steps are built over
        self._raised_by: float | None = None  # see `unweighted`

        require_no_negative(bound, value, dimension)
        if envelope:
            require_cover(bound, value, dimension, envelope)
        slack = SLACK_BY_DIMENSION[min(dimension, len(SLACK_BY_DIMENSION)) - 1]
        self.steps = StepEnvelope(*(envelope or (bound, value)), dimension, slack)
        require_some_mass(self.steps.survey)
        self.systematic_error = unreachable_share(self.steps.survey, self._statement)

        chances = self._pilot_chances()
        self.acceptance = float(chances.mean())
        if self.acceptance < LEAST_ACCEPTANCE:
            if envelope:
                require_some_mass(survey_cells(bound, value, dimension, ANY_MASS_SLACK))
            raise self._hopeless()
        wanted = float(chances.var()) / self.acceptance**2 / SAMPLED_NORMALISER_VARIANCE
        affordable = SAMPLED_NORMALISER_COST / self.acceptance
        self._proposals_per_normaliser = max(1, math.ceil(min(wanted, affordable)))

        self._normaliser: float | None = None
        if dimension == 1:
            total, error = accepted_mass(bound, value, self.steps)
            if error < QUADRATURE_NORMALISER_ERROR * total:
                self._normaliser = total
                self.systematic_error += error / total + NEGLIGIBLE_SHARE
                self.acceptance = min(1.0, total / self.steps.area)

    def draw(self, rng: np.random.Generator, n: int, normalise: bool = True) -> tuple[Floats, Floats, Floats]:
        """n points u and v, and factors such that mean(g(u) * factor) is unbiased for the integral of g.

        Without `normalise` the factors are right only up to a constant, which is the same for every call.
        """
        u, v, target = self._accepted(rng, n)
        normaliser: Floats | float
        if self._normaliser is not None:
            normaliser = self._normaliser
        elif normalise:
            normaliser = self._sampled_normalisers(rng, n)
        else:
            normaliser = self.steps.area * self.acceptance
        return u, v, np.divide(normaliser, target, out=target)

    def unweighted(self) -> "Rejection":
        """A sampler whose points need no factors, since it rejects on direct cells too.

        The heights there are no bounds, so all steps are raised until they cover a pilot, as in empirical
        supremum rejection (Caffo, Booth and Davison, 2002, Biometrika 89).
        """
        if not self.steps.direct.any():
            return self
        u, v, height, direct = self.steps.draw(np.random.Generator(np.random.SFC64(0)), LONG_REJECTION_PILOT)
        ratios = weights_at(self._bound, self._value, u, v) / height
        if abs(ratios[direct] - 1).sum() <= CLIPPED_SHARE * ratios.sum():
            return self
        falling = np.sort(ratios)[::-1]
        mass_above = np.cumsum(falling) - falling * np.arange(1, len(falling) + 1)
        other = copy(self)
        other._raised_by = float(falling[mass_above <= CLIPPED_SHARE * ratios.sum()][-1])
        other.acceptance = float(ratios.mean()) / other._raised_by if other._raised_by else 0.0
        if other.acceptance < LEAST_ACCEPTANCE:
            raise self._hopeless()
        return other

    def _accepted(self, rng: np.random.Generator, n: int) -> tuple[Floats, Floats, Floats]:
        """n points u and v, and the target at each."""
        u, v = np.empty((self._dimension, n)), np.empty((self._dimension, n))
        target = np.empty(n)
        filled = proposed = 0
        while filled < n:
            missing = n - filled
            aim = missing + SPARE_PROPOSAL_DEVIATIONS * math.sqrt(missing)
            size = min(PROPOSAL_BLOCK, int(aim / self.acceptance) + SPARE_PROPOSALS)
            proposals = self._propose(rng, size)
            level = np.multiply(proposals.height, rng.random(size), out=proposals.height)
            kept = np.flatnonzero(level < proposals.target)[:missing]
            block = slice(filled, filled + len(kept))
            u[:, block] = proposals.u.take(kept, 1)
            v[:, block] = proposals.v.take(kept, 1)
            target[block] = proposals.target.take(kept)
            filled += len(kept)
            proposed += size
            if proposed * LEAST_ACCEPTANCE > HOPELESS_SHORTFALL * filled + HOPELESS_GRACE:
                raise self._hopeless()
        return u, v, target

    def _propose(self, rng: np.random.Generator, n: int) -> RejectionProposals:
        """Each proposal also tests the envelopes, as neither a search nor a sampled enclosure is a proof."""
        u, v, height, direct = self.steps.draw(rng, n)
        target = weights_at(self._bound, self._value, u, v)
        if self._envelope_value is not None:
            uncovered = target > values_at(self._envelope_value, u, v) * ENCLOSURE_MARGIN
            if uncovered.any():
                k = uncovered.argmax()
                raise low_envelope_at(u[:, k], v[:, k])
        uncovered = (target > height * ENCLOSURE_MARGIN) & ~direct
        if uncovered.any():
            k = uncovered.argmax()
            message = "the weight is above the envelope that was found for it"
            raise PointFailure("bad-envelope", message, u[:, k], v[:, k], "weight", "use `method auto`")
        if self._raised_by:
            height *= self._raised_by
        else:
            np.copyto(target, height, where=direct)
        return RejectionProposals(u, v, height, target)

    def _chances(self, rng: np.random.Generator, n: int) -> Floats:
        """The probability of acceptance of each of n fresh proposals."""
        proposals = self._propose(rng, n)
        return proposals.target / proposals.height

    def _pilot_chances(self) -> Floats:
        """From a fixed seed, so that the sampler is the same in every run and process."""
        is_easy = self._envelope_value is None and self.steps.acceptance > HIGH_ACCEPTANCE
        size = SHORT_REJECTION_PILOT if is_easy else LONG_REJECTION_PILOT
        return self._chances(np.random.Generator(np.random.SFC64(0)), size)

    def _sampled_normalisers(self, rng: np.random.Generator, n: int) -> Floats:
        """An unbiased estimate for each point, from proposals of its own."""
        means = np.empty(n)
        step = max(1, PROPOSAL_BLOCK // self._proposals_per_normaliser)
        for start in range(0, n, step):
            count = min(step, n - start)
            chances = self._chances(rng, count * self._proposals_per_normaliser)
            means[start : start + count] = chances.reshape(-1, count).mean(0)
        return means * self.steps.area

    def _hopeless(self) -> Failure:
        message = f"rejection would keep fewer than 1 in {1 / LEAST_ACCEPTANCE:.0f} of its proposals"
        return Failure("low-acceptance", message, self._statement, CHAINS_HINT)
