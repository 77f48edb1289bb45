import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.core.block import PointBlock
from mcdsl.runtime.maps.vegas_grid import DEFENSIVE_SHARE, VegasGrid

quick = settings(derandomize=True, deadline=None, max_examples=25, database=None)


@st.composite
def grids(draw):
    """Of two axes, with bins whose widths differ by up to 400 times."""
    widths = np.exp(draw(st.lists(st.floats(-3, 3), min_size=16, max_size=16))).reshape(2, 8)
    edges = np.pad(widths.cumsum(axis=1), ((0, 0), (1, 0)))
    return VegasGrid(edges / edges[:, -1:])


def moved(grid, places):
    block, jacobian = grid(PointBlock(np.tile(places, (len(grid.knots), 1))), None)
    return block.u, jacobian


def midpoints(count):
    return (np.arange(count) + 0.5) / count


@quick
@given(grids())
def test_the_map_rises_through_its_knots_and_stays_below_one(grid):
    assert moved(grid, np.arange(8) / 8)[0] == pytest.approx(grid.knots[:, :-1])
    x, jacobian = moved(grid, np.append(midpoints(512), 1 - 2.0**-53))
    assert (np.diff(x) > 0).all() and (jacobian > 0).all()
    assert (x < 1).all()


@quick
@given(grids())
def test_the_jacobian_is_the_derivative_and_has_no_jump_at_an_inner_knot(grid):
    u, nudge = midpoints(64), 1e-6
    slopes = (moved(grid, u + nudge)[0] - moved(grid, u - nudge)[0]) / (2 * nudge)
    assert moved(grid, u)[1] == pytest.approx(slopes, rel=1e-5)
    knots = np.arange(1, 8) / 8
    assert moved(grid, knots - 1e-12)[1] == pytest.approx(moved(grid, knots)[1], rel=1e-6)


@quick
@given(grids())
def test_any_grid_keeps_the_integral(grid):
    x, jacobian = moved(grid, midpoints(8192))
    assert (np.exp(x) * jacobian).mean(axis=1) == pytest.approx(np.e - 1, rel=1e-5)


def test_squares_are_summed_by_bin_on_each_axis():
    u = np.array([[0.1, 0.2, 0.9], [0.6, 0.3, 0.6]])
    sums = VegasGrid.uniform(2, 4).binned(u, np.array([1.0, 2.0, 4.0]))
    assert sums.tolist() == [[3, 0, 0, 4], [0, 2, 5, 0]]


def test_refinement_tends_to_the_quantiles_of_the_integrand():
    """The best density for e^(5x) is itself, whose quantile is log(1 + (e^5 - 1) u) / 5."""
    grid, u = VegasGrid.uniform(1, 64), midpoints(4096)
    for _ in range(8):
        x, jacobian = moved(grid, u)
        grid = grid.refined(grid.binned(u[None], (np.exp(5 * x[0]) * jacobian[0]) ** 2), 1e9)
    assert np.expm1(5 * grid.knots[0]) / np.expm1(5) == pytest.approx(np.linspace(0, 1, 65), abs=0.005)


def test_differences_within_the_noise_do_not_move_the_grid():
    grid, sums = VegasGrid.uniform(1, 4), np.array([[1.0, 1.2, 1.4, 1.6]])
    assert grid.refined(sums, 10).knots == pytest.approx(grid.knots)
    assert (grid.refined(sums, 1e6).knots > grid.knots + 0.005)[0, 1:-1].all()


def test_bins_in_which_nothing_was_seen_keep_some_points():
    sums = np.zeros((2, 16))
    sums[0, 3] = 1
    grid = VegasGrid.uniform(2, 16).refined(sums, 1e6)
    assert (np.diff(grid.knots) > 0).all()
    assert np.median(grid.knots[0]) == pytest.approx(3.5 / 16, abs=1 / 16)
    assert grid.knots[1] == pytest.approx(np.linspace(0, 1, 17))


def test_the_defensive_share_bounds_the_width_of_a_bin():
    crowded = VegasGrid([np.append(np.linspace(0, 1e-6, 256), 1.0)])
    assert np.diff(crowded.defended().knots).max() * 256 <= 1 / DEFENSIVE_SHARE
