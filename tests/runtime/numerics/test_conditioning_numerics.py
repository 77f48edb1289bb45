"""Covariance factors, truncated normal draws, and draws inside a polytope."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mcdsl.runtime.numerics.conditioning import conditioned_normals, separated_polytope
from mcdsl.runtime.numerics.covariance import covariance_factor
from mcdsl.runtime.numerics.truncated_normal import truncated_draw
from mcdsl.runtime.numerics.wide import Wide

quick = settings(max_examples=30, deadline=None, derandomize=True)


@quick
@given(st.integers(1, 7), st.integers(0, 9), st.integers(0, 2**32))
def test_a_factor_gives_back_a_covariance_of_any_rank_and_units(size, rank, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(size, rank)) * 10.0 ** rng.integers(-60, 60, (size, 1))
    covariance = root @ root.T
    deviations = np.sqrt(covariance.diagonal())
    column = covariance.reshape(-1, 1)
    with np.errstate(all="ignore"):
        found = covariance_factor(column, size), covariance_factor(Wide.of(column), size).floats()
    for factor in (each.reshape(size, size) for each in found):
        assert (abs(factor @ factor.T - covariance) <= 1e-12 * np.outer(deviations, deviations)).all()


def test_only_the_unsound_matrices_of_a_block_have_no_factor():
    matrices = np.array([[1, 0.5, 0.5, 1], [1, 2, 2, 1], [1, 0.5, 0.4, 1], [0, 1, 1, 1], [1, 1, 1, 1]])
    assert np.isnan(covariance_factor(matrices.T, 2)).all(axis=0).tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(
    ("low", "high"), [(-1, 2), (3, 4), (-9, -8), (50, np.inf), (-np.inf, -50), (40, 40.1), (-np.inf, np.inf)]
)
def test_truncated_draws_are_scipys(low, high):
    u = np.array([1e-6, 0.3, 0.5, 0.9])
    with np.errstate(all="ignore"):
        x, log_mass = truncated_draw(np.full(4, float(low)), np.full(4, float(high)), u, 1 - u)
    reference = stats.truncnorm(low, high)
    assert x == pytest.approx(reference.ppf(u), rel=1e-9)
    assert log_mass == pytest.approx(stats.norm.logpdf(x) - reference.logpdf(x), rel=1e-9, abs=1e-12)


@quick
@given(st.integers(1, 5), st.integers(1, 8), st.integers(0, 2**32))
def test_weighted_draws_fill_a_polytope_as_plain_ones_do(size, count, seed):
    rng = np.random.default_rng(seed)
    slopes, limits = rng.normal(size=(count, size)), rng.uniform(0.2, 2, (count, 1))
    steps, points = min(size, count), 4000
    separation = separated_polytope(slopes.reshape(-1, 1), limits, size, steps)
    rotation, turned, tilt = np.split(separation, [size**2, size**2 + count * steps])
    u = rng.random((steps, points))
    drawn = conditioned_normals(turned, tilt, limits, u, 1 - u)
    weights = np.exp(drawn[-1])
    z = rotation.reshape(size, size) @ np.vstack([drawn[:-1], rng.normal(size=(size - steps, points))])
    assert (slopes @ z <= limits + 1e-9)[:, weights > 0].all()
    plain = rng.normal(size=(size, points))
    ours, theirs = weights * (2 + z[0]), (slopes @ plain <= limits).all(axis=0) * (2 + plain[0])
    assert abs(ours.mean() - theirs.mean()) < 4.5 * np.sqrt((ours.var() + theirs.var()) / points)
