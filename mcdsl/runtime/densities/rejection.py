"""Acceptance-rejection from under a stepped envelope, with the normaliser that it needs."""

import math
from typing import Any

import numpy as np

from ..bounds.boxes import BoxFunction, values_at
from ..bounds.cell_survey import NEGLIGIBLE_SHARE, CellSurvey
from ..bounds.line_fit import fit_lines
from ..bounds.search import find_negative
from ..bounds.step_envelope import StepEnvelope
from ..core.failure import Failure, PointFailure
from ..numerics.arrays import Floats
from .density_checks import require_no_negative, require_some_mass, unreachable_share, weights_at

LEAST_ACCEPTANCE = 1e-3

_PROPOSAL_BLOCK = 2**14
_SLACK_BY_DIMENSION = (0.03, 0.06, 0.25, 0.4, 0.55, 0.7)  # each makes a tight envelope dearer to build
_ENVELOPE_MARGIN = 1 + 1e-9
_NORMALISER_VARIANCE = 0.002  # relative, for each point


class Rejection:
    """Independent draws from a density on the unit cube.

    `envelope` is the pair (bound, value) of a function that the user says is above the density. `acceptance`
    is the share of proposals that are kept.
    `systematic_error` is the relative error that the spread of the factors
    does not show: that of a normaliser from quadrature, and mass too near a singularity to be reached.

    The few direct cells of `StepEnvelope` are drawn from evenly, and the factor makes up for that.
    """

    def __init__(
        self,
        bound: BoxFunction,
        value: BoxFunction,
        dimension: int,
        envelope: tuple[BoxFunction, BoxFunction] | None = None,
    ) -> None:
        self._bound, self._value, self._envelope, self._dimension = bound, value, envelope, dimension
        require_no_negative(bound, value, dimension)
        if envelope:
            self._require_cover(*envelope)
        slack = _SLACK_BY_DIMENSION[min(dimension, len(_SLACK_BY_DIMENSION)) - 1]
        self.steps = steps = StepEnvelope(*(envelope or (bound, value)), dimension, slack)
        require_some_mass(steps.survey)
        self.systematic_error = unreachable_share(steps.survey, "envelope" if envelope else "weight")

        pilot = np.random.Generator(np.random.SFC64(0))
        chances = self._chances(pilot, 2**11 if steps.acceptance > 0.5 and not envelope else 2**16)
        self.acceptance = float(chances.mean())
        if self.acceptance < LEAST_ACCEPTANCE:
            if envelope:
                require_some_mass(CellSurvey(bound, value, dimension, 0.9))
            raise self._hopeless()
        wanted = float(chances.var()) / self.acceptance**2 / _NORMALISER_VARIANCE
        self._repeats = max(1, math.ceil(min(wanted, 3 / self.acceptance)))

        self._normaliser = 0.0
        if dimension == 1:
            total, error = self._quadrature()
            if error < 1e-6 * total:
                self._normaliser = total
                self.systematic_error += error / total + NEGLIGIBLE_SHARE
                self.acceptance = min(1.0, total / steps.area)

    def draw(self, rng: np.random.Generator, n: int, normalise: bool = True) -> tuple[Floats, Floats, Floats]:
        """n points u and v, and factors such that mean(g(u) * factor) is unbiased for the integral of g.

        Without `normalise` the factors are right only up to a constant, which is the same for every call.
        """
        u, v, factor = np.empty((self._dimension, n)), np.empty((self._dimension, n)), np.empty(n)
        filled = proposed = 0
        while filled < n:
            missing = n - filled
            size = min(_PROPOSAL_BLOCK, int((missing + 3 * math.sqrt(missing)) / self.acceptance) + 8)
            new_u, new_v, height, target = self._propose(rng, size)
            height *= rng.random(size)
            kept = np.flatnonzero(height < target)[:missing]
            block = slice(filled, filled + len(kept))
            u[:, block], v[:, block] = new_u.take(kept, 1), new_v.take(kept, 1)
            factor[block] = target.take(kept)
            filled, proposed = block.stop, proposed + size
            if proposed * LEAST_ACCEPTANCE > 10 * filled + 1000:
                raise self._hopeless()
        if normalise and not self._normaliser:
            return u, v, self._sampled_normalisers(rng, n) / factor
        return u, v, np.divide(self._normaliser or self.steps.area * self.acceptance, factor, out=factor)

    def _propose(self, rng: np.random.Generator, n: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Proposals, their heights, and what accepted points follow: the density, or a direct height."""
        u, v, height, direct = self.steps.draw(rng, n)
        target = weights_at(self._bound, self._value, u, v)
        if self._envelope:
            for k in np.flatnonzero(target > values_at(self._envelope[1], u, v) * _ENVELOPE_MARGIN)[:1]:
                raise _low_envelope_at(u[:, k], v[:, k])
        np.copyto(target, height, where=direct)
        for k in np.flatnonzero(target > height * _ENVELOPE_MARGIN)[:1]:
            message = "the weight is above the envelope that was found for it"
            raise PointFailure("bad-envelope", message, u[:, k], v[:, k], "weight", "use `method auto`")
        return u, v, height, target

    def _chances(self, rng: np.random.Generator, n: int) -> Any:
        _, _, height, target = self._propose(rng, n)
        return target / height

    def _sampled_normalisers(self, rng: np.random.Generator, n: int) -> Any:
        """An unbiased estimate for each point, from proposals of its own."""
        means = np.empty(n)
        step = max(1, _PROPOSAL_BLOCK // self._repeats)
        for start in range(0, n, step):
            count = min(step, n - start)
            means[start : start + count] = (
                self._chances(rng, count * self._repeats).reshape(-1, count).mean(0)
            )
        return means * self.steps.area

    def _quadrature(self) -> tuple[float, float]:
        """The integral of what accepted points follow, and its error."""
        steps, survey = self.steps, self.steps.survey
        total = float((steps.heights * survey.volume)[steps.direct].sum())
        bounded = np.flatnonzero(~steps.direct)
        if not len(bounded):
            return total, 0.0
        fit = fit_lines(self._bound, self._value, survey.boxes.at(bounded), steps.heights[bounded], 1e-13)
        # Gauss's four-point rule, against the two-point rule of the fit.
        inner, outer = 0.33998104358485626, 0.8611363115940526
        nodes = (1 + np.array([-inner, inner, -outer, outer])[None, :, None]) / 2
        values = weights_at(self._bound, self._value, *fit.boxes.points(nodes)).reshape(2, 2, -1).mean(1)
        mean, width = 0.6521451548625461 * values[0] + 0.3478548451374539 * values[1], fit.boxes.width[0]
        return total + float((mean * width).sum()), float((abs(mean - fit.mean) * width + fit.hidden).sum())

    def _require_cover(self, bound: BoxFunction, value: BoxFunction) -> None:
        """Draws alone would never notice an envelope that is zero, or too low only on a narrow spike."""
        u, v = find_negative(
            lambda u, v: bound(u, v) * _ENVELOPE_MARGIN - self._bound(u, v),
            lambda u, v: values_at(value, u, v) * _ENVELOPE_MARGIN - values_at(self._value, u, v),
            self._dimension,
        )
        if u.size:
            raise _low_envelope_at(u[:, 0], v[:, 0])

    def _hopeless(self) -> Failure:
        message = f"rejection would keep fewer than 1 in {1 / LEAST_ACCEPTANCE:.0f} of its proposals"
        return Failure(
            "low-acceptance", message, "envelope" if self._envelope else "weight", "use `method auto`"
        )


def _low_envelope_at(u: Floats, v: Floats) -> PointFailure:
    hint = "raise the envelope, or leave it out to have one found"
    return PointFailure("bad-envelope", "the envelope is below the weight", u, v, "envelope", hint)
