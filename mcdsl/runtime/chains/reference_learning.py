"""Learns a reference that covers the target, in rounds, and finds out whether it does.

A bridge from a fitted reference is short, and needs little mixing (Surjanovic and others, 2022, "Parallel
tempering with a variational reference"). But a fit knows only where particles have been. So in each round
scouts look for holes in the reference, and the fit fills them. The next round weighs what lay there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.tally import nonzero
from ..numerics.arrays import Mask
from .bridge import Bridge, ChainTarget, Particles
from .mixture_fit import (
    MOST_MIXTURE_COMPONENTS,
    NEGLIGIBLE_COMPONENT,
    effective_count,
    points_a_component,
    refitted_mixture,
    thinned_mixture,
)
from .moves import MoveSettings, sweep_evaluations
from .scouts import SCOUT_FAMILY, SCOUTING_STAGES, scouting
from .student_mixture import StudentMixture
from .tempering import Population, relative_weights

SCOUTS_WEIGHT = 1 / 5  # in a fit, against that of all the points that follow the target
DIRECT_DRAWS = 10  # from the reference, for each particle; they cost one evaluation each, and are independent
FAINT_DRAW = 1e-3  # of the mean weight; such a draw is left out of a fit
EVEN_SHARE = 0.15  # of the points are shared evenly among the components, so that none is forgotten
REFERENCE_FIT_STEPS = 4
BROAD_PART_SHARE = 0.03  # of the points, which come from a Cauchy density over the whole of the mass
CHANCE_STRAYS = 3  # so many particles may pass the furthest of another population by chance
BARE_LOG_RATIO = 3.0  # at a mode, which no component can then be covering
RESTORED_WEIGHT = 0.02  # of such modes together, against the rest
CHANCE_RISE = 4  # standard errors, if each stage adds a variance of 1 / particles to the logarithm
HOLE_LOG_RATIO = 5.0  # a weight of e^5 times the mean is met too seldom to average out
HOLE_QUARTILES = 6  # or else, where weights vary widely, four normal deviations of their logarithm
STRAY_SCOUTS = 0.01  # if no more than this share of them end in holes, there are none to speak of
LEAST_SEARCHING_WORTH = 300  # independent points
# Holes stay unfilled, and so unmeasured, unless there are particles for some components, or simply many.
FILLING_COMPONENTS = 3
FILLING_PARTICLES = 600
AMPLE_EFFECTIVE_SHARE = 0.7  # a reference so good, and without holes, is given no more components
USUAL_ROUND_STAGES = 3


class Coverage(NamedTuple):
    """A reference, and the logarithm of a ratio of the target to it beyond which it has a hole."""

    reference: StudentMixture
    reach: float

    def _is_beyond(self, particles: Particles) -> Mask:
        return particles.log_target - self.reference.log_density(particles.y) > self.reach

    def share_beyond(self, particles: Particles) -> float:
        """The share of equally weighted particles that are in its holes; 0 if chance explains it."""
        is_stray = self._is_beyond(particles)
        return float(is_stray.mean()) if is_stray.sum() > CHANCE_STRAYS else 0.0

    def weight_beyond(self, draws: Particles) -> float:
        """The same for draws from a later reference, which crowd the holes and so resolve far less mass."""
        weights = relative_weights(draws.log_ratios)
        return float(weights[self._is_beyond(draws)].sum() / nonzero(weights.sum()))


def defended(mixture: StudentMixture) -> StudentMixture:
    """With a broad part that bounds the weights in the tails (Hesterberg, 1995)."""
    centre = mixture.shares @ mixture.centres
    columns = np.concatenate([mixture.factors, (mixture.centres - centre)[:, :, None]], axis=2)
    spread = np.hstack(list(columns * np.sqrt(mixture.shares)[:, None, None]))
    factor = np.asarray(np.linalg.qr(spread.T, mode="r")).T  # a covariance would lose half the digits
    broad = StudentMixture.single(centre, factor, 1.0)
    shares = (1 - EVEN_SHARE) * mixture.shares + EVEN_SHARE / len(mixture)
    evened = StudentMixture(shares, mixture.centres, mixture.factors, mixture.degrees)
    return StudentMixture.blend([evened, broad], [1 - BROAD_PART_SHARE, BROAD_PART_SHARE])


class LearningRound(NamedTuple):
    coverage: Coverage  # of the reference that it started from
    stages: Sequence[MoveSettings]  # from there to the target
    log_mass: float
    effective_share: float  # of plain importance sampling from that reference
    has_holes: bool  # that the scouts found
    is_searching: bool  # whether it could have noticed a hundredth of the mass in a hole
    new_share: float  # of the mass, which the round before had not seen


class ReferenceLearner:
    def __init__(self, target: ChainTarget, mixture: StudentMixture, rng: np.random.Generator) -> None:
        self.target = target
        self.mixture = mixture
        self.rng = rng
        self.rounds: list[LearningRound] = []
        self.scouts: Particles | None = None
        self.evaluations = 0

    @property
    def unseen_share(self) -> float:
        """As much mass may still be missing as has lately turned up. One quiet round may have been luck."""
        before = self.rounds[-2].new_share if len(self.rounds) > 1 else 1.0
        return max(self.rounds[-1].new_share, before / 2)

    def cost_of_a_particle(self) -> int:
        """In the next round, if it is like the last."""
        stages = len(self.rounds[-1].stages) if self.rounds else USUAL_ROUND_STAGES
        return (
            1
            + DIRECT_DRAWS
            + (stages + 1 + SCOUTING_STAGES) * sweep_evaluations(Bridge(self.mixture, self.target))
        )

    def _new_share(self, population: Population, direct: Particles, coverage: Coverage) -> float:
        """By the holes of this reference and the last, and by any rise in the estimate beyond its noise."""
        last = self.rounds[-1]
        before = last.coverage._replace(reach=min(last.coverage.reach, coverage.reach))
        rise = population.log_mass - last.log_mass
        noise = math.sqrt((len(population.stages) + len(last.stages)) / population.count)
        return max(
            before.share_beyond(population.particles),
            coverage.share_beyond(population.particles),
            before.weight_beyond(direct),
            -math.expm1(-rise) if rise > CHANCE_RISE * noise else 0.0,
        )

    def _judged(self, population: Population, direct: Particles, scouts: Particles) -> LearningRound:
        particles = population.particles
        effective_share = effective_count(relative_weights(direct.log_ratios)) / len(direct.log_ratios)
        median, quartile = np.quantile(particles.log_ratios, [0.5, 0.75])
        reach = max(population.log_mass + HOLE_LOG_RATIO, median + HOLE_QUARTILES * (quartile - median))
        coverage = Coverage(population.bridge.reference, reach)
        new_share = self._new_share(population, direct, coverage) if self.rounds else 1.0
        has_holes = bool((scouts.log_ratios > reach).mean() > STRAY_SCOUTS)
        worth = population.count + effective_share * len(direct.log_ratios)
        can_fill = population.count >= min(
            FILLING_COMPONENTS * points_a_component(len(direct.y)), FILLING_PARTICLES
        )
        is_searching = worth >= LEAST_SEARCHING_WORTH and (can_fill or not has_holes)
        stages = list(population.stages)
        return LearningRound(
            coverage, stages, population.log_mass, effective_share, has_holes, is_searching, new_share
        )

    def restore(self, bumps: StudentMixture) -> float:
        """Adds those that stand in holes, and gives their share of the mass. A fit forgets light modes."""
        log_target = self.target.log_density(bumps.centres.T) - self.rounds[-1].log_mass
        masses = np.exp(np.minimum(log_target - bumps.log_heights + np.log(bumps.shares), 0.0))
        is_bare = log_target - self.mixture.log_density(bumps.centres.T) > BARE_LOG_RATIO
        kept = np.flatnonzero(is_bare & (masses > NEGLIGIBLE_COMPONENT))
        if kept.size:
            even = np.full(kept.size, 1 / kept.size)
            lost = StudentMixture(even, bumps.centres[kept], bumps.factors[kept], bumps.degrees[kept])
            self.mixture = StudentMixture.blend([self.mixture, lost], [1, RESTORED_WEIGHT])
        return float(masses[kept].sum())

    def _scouted(self, population: Population, direct: Particles) -> Particles:
        """The scouts of the round before may set out again, if the fit has not covered them."""
        bridge = population.bridge
        starts = [direct, population.particles]
        if self.scouts:
            starts.append(self.scouts._replace(log_reference=bridge.reference.log_density(self.scouts.y)))
        step, count = population.settings.step, population.count
        stages = list(scouting(bridge, step, Particles.together(starts), count, self.rng))
        self.scouts = stages[0].taken(np.arange(0, len(stages[0].log_ratios), SCOUT_FAMILY))
        scouts = Particles.together(stages)
        self.evaluations += len(scouts.log_ratios) * (sweep_evaluations(bridge) - 1)
        return scouts

    def _refit(self, population: Population, direct: Particles, scouts: Particles) -> None:
        """Each kind of point counts by what it is worth. Direct weights are truncated (Ionides, 2008)."""
        drawn = relative_weights(direct.log_ratios)
        drawn = np.minimum(drawn, drawn.mean() * len(drawn) ** 0.5)
        drawn[drawn < FAINT_DRAW * drawn.mean()] = 0.0
        direct_worth = effective_count(drawn)
        worth = direct_worth + population.count
        scouted = relative_weights(np.minimum(scouts.log_ratios, population.log_mass + HOLE_LOG_RATIO))
        parts = [
            drawn * direct_worth / nonzero(drawn.sum()),
            np.ones(population.count),
            scouted * SCOUTS_WEIGHT * worth / scouted.sum(),
        ]
        y, weights = np.hstack([direct.y, population.particles.y, scouts.y]), np.concatenate(parts)
        mixture = thinned_mixture(self.mixture, y, weights / weights.sum())
        last = self.rounds[-1]
        is_ample = last.effective_share > AMPLE_EFFECTIVE_SHARE and not last.has_holes
        most = len(mixture) if is_ample else MOST_MIXTURE_COMPONENTS
        self.mixture = refitted_mixture(mixture, y, weights, REFERENCE_FIT_STEPS, worth, most)

    def learn(self, count: int, most_evaluations: float) -> bool:
        """One round. False if it did not reach the target within these further evaluations."""
        bridge = Bridge(defended(self.mixture), self.target)
        population = Population(bridge, count, self.rng, learns_metric=False)
        if self.rounds:
            population.settings = population.settings._replace(step=self.rounds[-1].stages[-1].step)
        closing = count * (DIRECT_DRAWS + (1 + SCOUTING_STAGES) * sweep_evaluations(bridge))
        if has_arrived := population.temper(most_evaluations - closing):
            population.move()
            direct = bridge.drawn(DIRECT_DRAWS * count, self.rng)
            self.evaluations += DIRECT_DRAWS * count
            scouts = self._scouted(population, direct)
            self.rounds.append(self._judged(population, direct, scouts))
            self._refit(population, direct, scouts)
        self.evaluations += population.evaluations
        return has_arrived
