from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import kstest, qmc

from mcdsl.codegen.tables import LATTICE_DIMENSIONS, lattice_vector, sobol_directions
from mcdsl.runtime.points.lattice import Lattice
from mcdsl.runtime.points.sobol import Sobol

every_source = pytest.mark.parametrize("kind", ["sobol", "lattice", "tent"])


def make(kind, dimension, replicates, seed=1):
    rng = np.random.default_rng(seed)
    if kind == "sobol":
        return Sobol(sobol_directions(dimension), dimension, replicates, rng)
    return Lattice(lattice_vector(dimension), dimension, replicates, rng, tent=kind == "tent")


def points(source, m, start=0, first=0, count=None):
    """Indexed by coordinate, replicate and point."""
    count = count or source.replicates
    out = np.empty((source.dimension, count * m))
    source.fill(out, first, count, start)
    return out.reshape(source.dimension, count, m)


def is_stratified(u):
    m = u.shape[-1]
    return bool(np.all(np.sort((u * m).astype(int)) == np.arange(m)))


@every_source
@settings(derandomize=True, max_examples=25, deadline=None)
@given(calls=st.lists(st.tuples(st.integers(0, 12), st.integers(0, 4095), st.integers(0, 2)), min_size=1))
def test_a_point_is_the_same_whatever_the_batches_before_and_around_it(kind, calls):
    whole, source = points(make(kind, 4, 4), 4096), make(kind, 4, 4)
    for bits, index, first in calls[:6]:
        m, count = 2**bits, 1 + index % 2
        for start in (0, index // m * m, 4096 - m):
            expected = whole[:, first : first + count, start : start + m]
            assert np.array_equal(points(source, m, start, first, count), expected)


@every_source
@pytest.mark.parametrize("start", [0, 2**22, 2**40 - 256, 2**40])
def test_points_lie_inside_the_cube_with_exact_complements(kind, start):
    u = points(make(kind, 5, 3), 256, start)
    assert u.min() > 0 and u.max() < 1
    assert all(Fraction(1 - x) == 1 - Fraction(x) for x in u.ravel()[::7])
    assert np.array_equal(points(make(kind, 5, 3), 16, start + 32), u[:, :, 32:48])


@every_source
def test_each_point_is_uniform_and_independent_across_coordinates_and_replicates(kind):
    u = points(make(kind, 3, 4000), 4, start=8)
    assert kstest(u[:, :, 3].ravel(), "uniform").pvalue > 1e-4
    columns = [*u[:, :-1, 3], u[0, 1:, 3]]
    assert np.abs(np.corrcoef(columns) - np.eye(4)).max() < 4 / np.sqrt(4000)


@every_source
def test_the_seed_fixes_the_points(kind):
    first, again, other = (points(make(kind, 2, 2, seed), 8) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.any(first == other)


@every_source
def test_threads_share_a_source(kind):
    source = make(kind, 3, 2)
    with ThreadPoolExecutor(4) as pool:
        blocks = list(pool.map(lambda k: points(source, 1024, k % 32 * 1024, k // 32, 1), range(64)))
    assert np.array_equal(np.concatenate(blocks, axis=2).reshape(3, 2, -1), points(source, 2**15))


@pytest.mark.parametrize(("kind", "gain"), [("sobol", 100), ("lattice", 5), ("tent", 100)])
def test_a_smooth_integral_is_unbiased_and_beats_random_points(kind, gain):
    values = np.exp(points(make(kind, 6, 32), 2**13).sum(0) / 2)
    means, exact = values.mean(1), (2 * np.expm1(0.5)) ** 6
    assert abs(means.mean() - exact) < 4.5 * means.std(ddof=1) / np.sqrt(32)
    assert means.std() < values.std() / np.sqrt(2**13) / gain


@pytest.mark.parametrize(("kind", "dimension"), [("sobol", 1200), ("lattice", LATTICE_DIMENSIONS)])
def test_every_aligned_block_stratifies_every_coordinate(kind, dimension):
    source = make(kind, dimension, 2)
    assert all(is_stratified(points(source, m, start)) for m, start in [(2, 0), (64, 192), (256, 2**39)])


def test_scrambling_keeps_the_nets_of_the_reference_sobol_sequence():
    # A scramble permutes the cells of each coordinate, so boxes hold the same counts in another order.
    ours = points(make("sobol", 40, 1), 2**13)[:, 0]
    theirs = qmc.Sobol(40, scramble=False).random(2**13).T

    def counts(u, i, j, bits):
        boxes = (u[i] * 2**bits).astype(int) * 2 ** (13 - bits) + (u[j] * 2 ** (13 - bits)).astype(int)
        return np.sort(np.bincount(boxes, minlength=2**13))

    for i in range(39):
        for j, bits in [(i + 1, 6), (0, 12), (0, 9), (39, 4), (i // 2, 7)]:
            assert np.array_equal(counts(ours, i, j, bits), counts(theirs, i, j, bits))


def test_the_matrix_scramble_gains_half_an_order_on_a_shift():
    # A shift alone leaves every point at the same place in its cell: an error of 0.29 / m.
    means = points(make("sobol", 1, 200), 1024)[0].mean(1)
    assert np.sqrt(np.mean((means - 0.5) ** 2)) < 0.05 / 1024


def test_sobol_coordinates_beyond_the_rows_are_stratified_and_unrelated():
    u = points(Sobol(sobol_directions(3), 12, 1, np.random.default_rng(1)), 4096)[:, 0]
    assert is_stratified(u)
    assert np.abs(np.corrcoef(u) - np.eye(12)).max() < 4 / np.sqrt(4096)


def test_lattice_points_follow_their_definition():
    u = points(make("lattice", 5, 1), 8, start=2**30)[:, 0]
    origin = points(make("lattice", 5, 1), 1)[:, 0]
    inverses = [Fraction(k, 8) + Fraction(1, 2**31) for k in (0, 4, 2, 6, 1, 5, 3, 7)]
    expected = np.array([[float(z * inverse % 1) for inverse in inverses] for z in lattice_vector(5)])
    np.testing.assert_allclose(u, (origin + expected) % 1, atol=1e-15)
    np.testing.assert_allclose(points(make("tent", 5, 1), 8, 2**30)[:, 0], np.abs(2 * u - 1), atol=1e-15)


def test_a_lattice_refuses_a_vector_that_is_too_short():
    with pytest.raises(ValueError, match="covers 2 dimensions"):
        Lattice(lattice_vector(2), 3, 1, np.random.default_rng(1), tent=True)
