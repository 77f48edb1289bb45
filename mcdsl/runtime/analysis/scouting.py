"""A population that finds a term's mass without climbing, and so checks the climbs.

It is drawn from a wide density. Rising levels of the cut's slack bring it inside the cut (Au and Beck 2001,
Estimation of small failure probabilities in high dimensions by subset simulation), and tempering then brings
it to the term.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..chains.bridge import Bridge, ChainTarget
from ..chains.student_mixture import StudentMixture
from ..chains.tempering import Population
from ..numerics.arrays import Floats
from .landscape import Landscape

LEAST_SCOUTS = 256
SCOUTS_AN_AXIS = 16  # so that a covariance can be fitted to them
LEVEL_SHARE = 0.25  # of the population is beyond each new level
MOST_LEVELS = 60  # they reach a share of 1e-36
STALLED_SPREAD = 0.01  # of the way still to go; slacks so alike are at their highest, and the cut is empty
TRAIL_POINTS = 8  # kept from each stage, since a mode may hold particles for a while and then lose them


class Scouts(NamedTuple):
    points: Floats  # they follow the term roughly, with equal weights; none if the population never arrived
    trail: Floats
    shape: StudentMixture  # fitted to the points


def scout_count(dimension: int) -> int:
    return LEAST_SCOUTS + SCOUTS_AN_AXIS * dimension


def _least_slack(landscape: Landscape, scales: Floats, y: Floats) -> Floats:
    assert landscape.slacks
    least: Floats = np.nan_to_num(landscape.slacks(y) / scales, nan=-np.inf).min(axis=0)
    return least


def _beyond_level(landscape: Landscape, scales: Floats, level: float, y: Floats) -> Floats:
    return np.where(_least_slack(landscape, scales, y) >= level, 0.0, -np.inf)


def _restricted(population: Population, target: ChainTarget) -> None:
    """To where the new target is above zero. While beta is 0, nothing else about it matters."""
    population.bridge = population.bridge._replace(target=target)
    population.particles = population.bridge.particles_at(population.particles.y)
    if population.is_alive:
        population.reweigh(np.where(np.isfinite(population.particles.log_target), 0.0, -np.inf))
        population.move()


def _raise_levels(population: Population, landscape: Landscape, most_evaluations: float) -> None:
    assert landscape.slacks
    lower, upper = np.quantile(np.nan_to_num(landscape.slacks(population.particles.y)), [0.25, 0.75], axis=1)
    scales = np.where(upper > lower, upper - lower, 1.0)[:, None]
    for _ in range(MOST_LEVELS):
        slacks = np.sort(_least_slack(landscape, scales, population.particles.y))
        level = slacks[-int(LEVEL_SHARE * len(slacks))]
        has_stalled = slacks[-1] - slacks[0] <= -STALLED_SPREAD * level
        if level >= 0 or has_stalled or population.evaluations > most_evaluations:
            break
        _restricted(population, ChainTarget(partial(_beyond_level, landscape, scales, level)))
    _restricted(population, ChainTarget(landscape.inside))


def scouts_of(
    landscape: Landscape, reference: StudentMixture, most_evaluations: float, rng: np.random.Generator
) -> Scouts:
    count = scout_count(reference.dimension)
    population = Population(Bridge(reference, ChainTarget(landscape.inside)), count, rng)
    if landscape.slacks:
        _raise_levels(population, landscape, most_evaluations)
    trail = [np.zeros((reference.dimension, 0))]
    while population.beta < 1 and population.is_alive and population.evaluations < most_evaluations:
        population.advance()
        trail.append(population.particles.y[:, rng.choice(count, TRAIL_POINTS)])
    points = population.particles.y if population.beta == 1 else trail[0]
    return Scouts(points, np.hstack(trail), population.metric)
