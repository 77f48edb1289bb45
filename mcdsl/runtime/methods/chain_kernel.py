"""What Markov chains on a weight need once it is frozen: their moves, their way in, and what they observe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..chains.bridge import Bridge, ChainTarget, Particles
from ..chains.chart_targets import chart_target
from ..chains.lattice_moves import EvenReference, LatticeSweep
from ..chains.moves import MoveSettings, Sweep, markov_sweep, sweep_evaluations
from ..chains.student_mixture import StudentMixture
from ..chains.tempering import tempered_islands
from ..core.charts import ChainChart
from ..core.failure import Failure
from ..evaluation.integrand import Integrand
from ..evaluation.scaled_kernel import ExtendedKernel, batches_of
from ..evaluation.setting import Setting, once_per_setting, with_scale
from ..numerics.arrays import Floats
from ..numerics.extended import Extended

StoredMoves = tuple[float, float, Sequence[Any] | None]  # beta, the step, and a metric if not the reference

MOST_STARTING_TRIES = 64


def chain_chart_of(setting: Setting) -> ChainChart:
    assert setting.plan.chains is not None
    return setting.plan.chains


def with_extended_range(setting: Setting) -> Setting:
    """With a scale, a logarithm that floats lose is tried again in extended numbers."""
    return with_scale(setting, (0,) * len(setting.plan.outputs))


@once_per_setting
def _exact_chart(setting: Setting) -> ChainChart:
    chart = chain_chart_of(setting)
    return replace(chart, terms=(chart.density,))


def weight_target(setting: Setting, log_size: float = 0.0) -> ChainTarget:
    """The weight, divided by e^log_size."""
    chart = _exact_chart(setting.unscaled)
    target = chart_target(with_extended_range(setting), chart, {0: log_size})
    return (
        target._replace(with_gradient=None, stepped_axes=chart.discrete_axes)
        if chart.discrete_axes
        else target
    )


def weight_not_found() -> Failure:
    message = "the chains found no point at which the weight is above zero"
    hint = "narrow the ranges to where it is, or take more samples"
    return Failure("low-acceptance", message, "weight", hint)


class FrozenChains(NamedTuple):
    """As JSON."""

    log_size: float  # roughly that of the normaliser
    reference: Sequence[Any] | None  # a stored mixture; None on a lattice
    stages: Sequence[StoredMoves]  # from the reference towards the weight
    last: StoredMoves  # on the weight itself
    doubt: str = ""
    unseen_share: float = 0.0


class ChainKernel:
    def __init__(self, setting: Setting, frozen: FrozenChains) -> None:
        self.setting = setting
        self.chart = chart = chain_chart_of(setting)
        stored = frozen.reference
        reference = StudentMixture.restored(stored) if stored else EvenReference(chart.dimension)
        self.bridge = Bridge(reference, weight_target(setting, frozen.log_size))
        *self.stages, self.last = (
            MoveSettings(beta, StudentMixture.restored(metric) if metric else reference, step)
            for beta, step, metric in (*frozen.stages, frozen.last)
        )
        self.sweep: Sweep = markov_sweep if stored else LatticeSweep(chart.is_binary)
        self.sweep_cost = (
            sweep_evaluations(self.bridge) if stored else LatticeSweep.evaluations(chart.dimension)
        )
        self.tempering_cost = 2 + len(self.stages) * self.sweep_cost  # of one particle
        self.extended = ExtendedKernel(chart, setting.p)

    @property
    def moves(self) -> str:
        if self.chart.is_lattice:
            return "single-site moves"
        local = "Hamiltonian" if self.bridge.target.with_gradient else "random-walk"
        return f"{local} moves and jumps from a learnt mixture of {len(self.last.metric)}"

    def tempered(self, islands: int, size: int, rng: np.random.Generator) -> tuple[Particles, Floats]:
        return tempered_islands(self.bridge, self.stages, islands, size, rng, self.sweep)

    def swept(self, particles: Particles, rng: np.random.Generator) -> Particles:
        return self.sweep(self.bridge, self.last, particles, rng).particles

    def warmed_up(self, chains: int, sweeps: int, rng: np.random.Generator) -> Particles:
        """Each chain is cooled on its own, without resampling, so they fall into modes independently."""
        particles = self.tempered(chains, 1, rng)[0]
        for _ in range(MOST_STARTING_TRIES):
            if (is_alive := np.isfinite(particles.log_target)).all():
                break
            particles = particles.replaced(~is_alive, self.tempered(chains, 1, rng)[0])
        if not (is_alive := np.isfinite(particles.log_target)).any():
            raise weight_not_found()
        living = rng.choice(np.flatnonzero(is_alive), chains)
        particles = particles.taken(np.where(is_alive, np.arange(chains), living))
        for _ in range(sweeps):
            particles = self.swept(particles, rng)
        return particles

    def log_densities(self, particles: Particles) -> Floats:
        """On a lattice, without the part that only says where within its step each coordinate is."""
        return particles.log_ratios if self.chart.is_lattice else particles.log_target

    def log2_ratios(self, y: Floats) -> Floats:
        return self.extended.at(y, y).log2_size()

    def rows(self, y: Floats, units: Floats) -> Floats:
        """Each output over the weight, in multiples of 2^units, and then what the histograms observe."""
        units = np.concatenate([units, np.zeros(len(self.setting.plan.histograms))])[:, None]
        batches = (y[:, batch] for batch in batches_of(self.chart, y.shape[1]))
        rows = np.hstack([self.extended.rows(Extended, each, each).floats(units) for each in batches])
        if not (is_finite := np.isfinite(rows).all(axis=0)).all():
            first = int(is_finite.argmin())
            integrand = Integrand(self.setting.plan, self.chart, self.setting.p)
            raise integrand.not_a_number(y[:, first], y[:, first], bool(np.isnan(rows[:, first]).any()))
        return rows
