"""Tempering explores a weight, and leaves the moves of its chains and the stages that give its normaliser."""

from typing import NamedTuple

import numpy as np

from ..chains.bridge import Bridge
from ..chains.chart_targets import starting_reference
from ..chains.lattice_moves import EvenReference, LatticePopulation, LatticeSweep
from ..chains.moves import MoveSettings, sweep_evaluations
from ..chains.student_mixture import StudentMixture
from ..chains.tempering import Population
from ..core.failure import Failure
from ..evaluation.setting import Setting
from .chain_kernel import (
    FrozenChains,
    StoredMoves,
    chain_chart_of,
    weight_not_found,
    weight_target,
    with_extended_range,
)
from .smc import MOST_TEMPERED_DIMENSIONS
from .smc_training import TemperingTrainer

CHAIN_TRAINING_SHARE = 0.5  # of the samples, at most, for a continuous weight
LATTICE_TRAINING_SHARE = 0.05  # a lattice has only its temperatures to learn
MOST_CHAIN_TRAINING = 2**22  # evaluations
TRAINING_AN_AXIS = 2**19  # more would only polish a mixture that the chains correct anyway
TUNING_PARTICLES = (8, 64)  # the fewest and the most
TRAINING_A_TUNING_PARTICLE = 500  # evaluations; tuning then takes about a seventh as many
TUNING_SWEEPS = 8
DISCRETE_PARTICLES = (32, 512)  # the fewest and the most
PLANNED_STAGES = 60
MOST_STAGES = 2000
GENTLE_KEPT_SHARE = 0.85  # frozen stages are run by small islands, which need gentler ones than a population
MOST_BLIND_DRAWS = 2**18  # in search of a point where the weight is above zero


class TrainedChains(NamedTuple):
    frozen: FrozenChains
    spent: int
    notes: list[str]


def _stored_moves(settings: MoveSettings, reference: StudentMixture) -> StoredMoves:
    return settings.beta, settings.step, None if settings.metric is reference else settings.metric.stored()


def _revive(population: Population) -> None:
    while not population.is_alive:
        if population.evaluations > MOST_BLIND_DRAWS:
            raise weight_not_found()
        population.draw_again()


def _cool(population: Population, kept_share: float) -> None:
    _revive(population)
    while population.beta < 1:
        if len(population.stages) == MOST_STAGES:
            raise weight_not_found()
        population.advance(kept_share=kept_share)


def _continuous(setting: Setting, rng: np.random.Generator, budget: int) -> TrainedChains:
    """As `method smc` trains. A jump from its mixture then carries a chain between the modes found."""
    trainer = TemperingTrainer(with_extended_range(setting), chain_chart_of(setting), rng, budget)
    _, reference, stages, doubt, unseen_share = trainer.trained()
    count = int(np.clip(budget / TRAINING_A_TUNING_PARTICLE, *TUNING_PARTICLES))
    tuning = Population(Bridge(reference, weight_target(setting)), count, rng, learns_metric=False)
    _cool(tuning, kept_share=0.5)
    tuning.move(TUNING_SWEEPS)
    frozen = FrozenChains(
        log_size=tuning.log_mass,
        reference=reference.stored(),
        stages=[(stage.beta, stage.step, None) for stage in stages],
        last=_stored_moves(tuning.settings, reference),
        doubt=doubt,
        unseen_share=unseen_share,
    )
    return TrainedChains(frozen, trainer.spent + tuning.evaluations, trainer.notes)


def _discrete_population(setting: Setting, rng: np.random.Generator, budget: int) -> Population:
    chart = chain_chart_of(setting)
    reference = EvenReference(chart.dimension) if chart.is_lattice else starting_reference(chart)
    bridge = Bridge(reference, weight_target(setting))
    cost = LatticeSweep.evaluations(chart.dimension) if chart.is_lattice else sweep_evaluations(bridge)
    count = int(np.clip(budget / (PLANNED_STAGES * cost), *DISCRETE_PARTICLES))
    if chart.is_lattice:
        return LatticePopulation(bridge, count, rng, LatticeSweep(chart.is_binary))
    return Population(bridge, count, rng)


def _discrete(setting: Setting, rng: np.random.Generator, budget: int) -> TrainedChains:
    population = _discrete_population(setting, rng, budget)
    _cool(population, GENTLE_KEPT_SHARE)
    reference = population.bridge.reference
    is_lattice = chain_chart_of(setting).is_lattice
    population.move(0 if is_lattice else TUNING_SWEEPS)
    frozen = FrozenChains(
        log_size=population.log_mass,
        reference=None if is_lattice else reference.stored(),
        stages=[_stored_moves(stage, reference) for stage in population.stages[:-1]],
        last=_stored_moves(population.settings, reference),
    )
    note = f"{population.count} particles were tempered to the weight in {len(population.stages)} stages."
    return TrainedChains(frozen, population.evaluations, [note])


def chain_training_budget(setting: Setting, samples: float) -> int:
    chart = chain_chart_of(setting)
    if chart.dimension > MOST_TEMPERED_DIMENSIONS and not chart.is_lattice:
        message = f"chains take at most {MOST_TEMPERED_DIMENSIONS} dimensions, and here are {chart.dimension}"
        raise Failure("bad-method", message, "sampler", "use `method auto`")
    share = LATTICE_TRAINING_SHARE if chart.is_lattice else CHAIN_TRAINING_SHARE
    return int(min(share * samples, TRAINING_AN_AXIS * chart.dimension, MOST_CHAIN_TRAINING))


def trained_chains(setting: Setting, rng: np.random.Generator, budget: int) -> TrainedChains:
    """It overspends the budget only by what it takes to bring a few particles to the weight."""
    return (_discrete if chain_chart_of(setting).discrete_axes else _continuous)(setting, rng, budget)
