"""The engine on densities whose integrals and moments are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.chains.bridge import Bridge, ChainTarget
from mcdsl.runtime.chains.moves import MoveSettings, markov_sweep
from mcdsl.runtime.chains.student_mixture import StudentMixture
from mcdsl.runtime.chains.tempering import Population, systematic_resample, tempered_islands

WIDE = StudentMixture.single(np.zeros(3), 4 * np.eye(3), 10.0)
LOPSIDED = StudentMixture.blend(
    [
        StudentMixture.single(np.ones(3), 0.3 * np.eye(3), 8.0),
        StudentMixture.single(-np.ones(3), np.eye(3), 8.0),
    ],
    [1, 1],
)


def log_normal(y):
    return -(y * y).sum(axis=0) / 2


def log_wells(y):
    return np.logaddexp(log_normal(3 * (y - 3)), log_normal(3 * (y + 3)))


NORMALS = {
    "Hamiltonian": ChainTarget(log_normal, lambda y: (log_normal(y), -y)),
    "wrong gradient": ChainTarget(log_normal, lambda y: (log_normal(y), 1 - y / 2)),
    "random walk": ChainTarget(log_normal),
    "stepped": ChainTarget(log_normal, stepped_axes=(0, 2)),
}


@pytest.mark.parametrize("kind", NORMALS)
def test_sweeps_leave_the_target_unchanged_under_a_poor_metric(kind):
    rng = np.random.default_rng(1)
    bridge = Bridge(WIDE, NORMALS[kind])
    start = rng.standard_normal((3, 4000))
    particles = bridge.particles_at(start)
    for _ in range(4):
        particles = markov_sweep(bridge, MoveSettings(1.0, LOPSIDED, 0.8), particles, rng).particles
    assert (particles.y != start).any(axis=0).mean() > 0.5
    assert abs(particles.y.mean()) < 4 / start.size**0.5
    assert abs((particles.y**2).mean() - 1) < 4 * (2 / start.size) ** 0.5


def test_a_population_keeps_both_wells_and_its_frozen_stages_are_unbiased():
    rng = np.random.default_rng(2)
    bridge = Bridge(WIDE, ChainTarget(log_wells))
    population = Population(bridge, 500, rng)
    assert population.temper(1e5)
    assert 0.3 < (population.particles.y[0] > 0).mean() < 0.7
    _, log_weights = tempered_islands(bridge, population.stages, 100, 32, rng)
    masses = np.exp(log_weights).reshape(100, 32).mean(axis=1) / (2 * (2 * np.pi / 9) ** 1.5)
    assert abs(masses.mean() - 1) < 4 * masses.std() / 10 < 0.4


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=12).filter(any), st.integers(1, 40))
def test_resampling_gives_each_particle_its_share_to_within_one(weights, count):
    chosen = systematic_resample(np.array(weights, float), count, np.random.default_rng(0))
    copies = np.bincount(chosen, minlength=len(weights))
    assert (abs(copies - count * np.array(weights) / sum(weights)) < 1).all()
