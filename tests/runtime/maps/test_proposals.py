import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mcdsl.runtime.analysis.laplace import Mode
from mcdsl.runtime.core.block import PointBlock
from mcdsl.runtime.maps.proposals import (
    PROPOSAL_FAMILIES,
    WIDE_SHARE,
    LaplaceProposal,
    MixtureProposal,
    narrowest_share,
)

each_family = pytest.mark.parametrize("name", PROPOSAL_FAMILIES)
DISTRIBUTIONS = {
    "normal": stats.norm.cdf,
    "logistic": stats.logistic.cdf,
    "student": lambda z: stats.t.cdf(z, 2),
    "cauchy": lambda z: 2 / (2 - z + np.hypot(z, 2)),  # solves z = 1 / (1 - u) - 1 / u
}
TILTED = Mode(np.array([30.0, -2.0]), np.array([[0.2, 0.0], [0.3, 0.5]]), 0.0)
ROUND = Mode(np.array([-40.0, 5.0]), 0.1 * np.eye(2), -2.0)


def moved(proposal, u):
    block, jacobian = proposal(PointBlock(np.array(u, float)), None)
    return block.u, jacobian.prod(axis=0)


def normal_density(mode, y):
    return stats.multivariate_normal(mode.centre, mode.axes @ mode.axes.T).pdf(y.T)


@each_family
@settings(derandomize=True, deadline=None, max_examples=15, database=None)
@given(st.floats(0.5, 1), st.integers(1, 200))
def test_a_family_has_its_distribution_and_keeps_its_digits_in_both_tails(name, mantissa, depth):
    family, tail = PROPOSAL_FAMILIES[name], mantissa / 2**depth
    u = np.array([tail, 1 - tail])
    z, slope = family.quantile(u, u[::-1].copy())
    assert DISTRIBUTIONS[name](z[0]) == pytest.approx(tail, rel=1e-9, abs=0)
    assert z[1] == pytest.approx(-z[0])
    assert slope * family.density(z) == pytest.approx(1, rel=1e-9)


@each_family
@pytest.mark.parametrize("is_gaussian", [False, True])
def test_the_jacobian_of_a_laplace_proposal_is_the_determinant_of_its_derivative(name, is_gaussian):
    proposal = LaplaceProposal(TILTED._replace(is_gaussian=is_gaussian), name)
    u = np.random.default_rng(1).uniform(0.01, 0.99, (2, 20))
    nudges = 1e-6 * np.eye(2)[:, :, None]
    slopes = [(moved(proposal, u + nudge)[0] - moved(proposal, u - nudge)[0]) / 2e-6 for nudge in nudges]
    assert moved(proposal, u)[1] == pytest.approx(np.linalg.det(np.transpose(slopes)), rel=1e-6)


@each_family
def test_a_laplace_proposal_keeps_the_integral(name):
    midpoints = (np.arange(128) + 0.5) / 128
    y, jacobian = moved(LaplaceProposal(TILTED, name), np.reshape(np.meshgrid(midpoints, midpoints), (2, -1)))
    assert (normal_density(TILTED, y) * jacobian).mean() == pytest.approx(1, rel=2e-3)


def test_the_normal_family_is_exact_on_a_gaussian_mode_and_wider_on_any_other():
    u = np.random.default_rng(1).random((2, 100))
    y, jacobian = moved(LaplaceProposal(TILTED._replace(is_gaussian=True), "normal"), u)
    assert normal_density(TILTED, y) * jacobian == pytest.approx(1)
    y, jacobian = moved(LaplaceProposal(TILTED, "normal"), [[1e-9], [0.5]])
    assert normal_density(TILTED, y) * jacobian < 0.01


@each_family
def test_a_mixture_keeps_the_integral_on_each_mode_and_away_from_both(name):
    count = 2**17
    y, jacobian = moved(MixtureProposal([TILTED, ROUND], name), np.random.default_rng(1).random((2, count)))
    for mode in (TILTED, ROUND, Mode(np.zeros(2), 0.8 * np.eye(2), 0.0)):
        values = normal_density(mode, y) * jacobian
        standard_error = values.std() / count**0.5
        assert abs(values.mean() - 1) < 4 * standard_error < 0.25


def test_a_mixture_favours_the_heavier_mode_and_keeps_a_share_for_the_rest():
    u = [(np.arange(4096) + 0.5) / 4096, np.full(4096, 0.5)]
    y, _ = moved(MixtureProposal([TILTED, ROUND], "logistic"), u)
    heavy, light, wide = ((abs(y[0] - centre) < 10).mean() for centre in (30, -40, 0))
    assert heavy > light > wide == WIDE_SHARE


@each_family
def test_a_point_on_the_edge_of_a_channel_stays_finite(name):
    proposal = MixtureProposal([TILTED, ROUND], name)
    with np.errstate(divide="ignore"):  # the density so far out can underflow
        y, _ = moved(proposal, [proposal.edges[:-1], [0.5] * 3])
    assert np.isfinite(y).all()


def test_the_narrowest_share_is_what_five_widths_take_of_the_cube():
    narrow = Mode(np.array([3.0, -1.0]), 1e-3 * np.eye(2), 0.0)
    sides = DISTRIBUTIONS["cauchy"](narrow.centre + 2.5e-3) - DISTRIBUTIONS["cauchy"](narrow.centre - 2.5e-3)
    assert narrowest_share([TILTED, narrow]) == pytest.approx(sides.prod(), rel=1e-4)


@pytest.mark.parametrize("family", ["normal", "logistic", "student", "cauchy"])
def test_a_point_on_the_edge_between_two_channels_has_a_finite_weight(family):
    modes = [Mode(np.full(2, centre), 1e-3 * np.eye(2), 0.0) for centre in (-1.0, 1.0)]
    mixture = MixtureProposal(modes, family)
    edges = mixture.edges[1:-1]
    _, jacobian = mixture(PointBlock(np.array([edges, np.full(len(edges), 0.3)])), None)
    assert (jacobian < 1e60).all()
