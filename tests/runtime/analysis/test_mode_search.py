import numpy as np
import pytest

from mcdsl.runtime.analysis.mode_search import find_modes


def log_normal(centre, width=1.0, log_mass=0.0):
    centre = np.array(centre, float)[:, None]
    return lambda y: log_mass - (((y - centre) / width) ** 2 / 2 + np.log(width)).sum(axis=0)


def uncut(log_f):
    return lambda y: (log_f(y), True)


def everywhere(y):
    return True


def modes_of(*log_terms, dimension, within=everywhere):
    return find_modes([(0, uncut(log_f)) for log_f in log_terms], dimension, within)


def centres(modes):
    return np.array([mode.centre for mode in modes])


@pytest.mark.parametrize(("place", "width"), [(0.3, 1e-5), (1e4, 1.0)])
def test_a_mode_is_found_however_narrow_or_distant(place, width):
    (mode,) = modes_of(log_normal([place] * 3, width), dimension=3)
    assert (mode.centre - place) / width == pytest.approx(0, abs=1e-3)
    assert mode.axes / width == pytest.approx(np.eye(3), abs=1e-3)
    assert mode.is_gaussian


def test_a_very_wide_mode_is_found_to_a_tenth_of_its_width():
    (mode,) = modes_of(log_normal([-1e6] * 3, 1e4), dimension=3)
    assert mode.centre == pytest.approx(-1e6, abs=1e3)
    assert mode.axes == pytest.approx(1e4 * np.eye(3), abs=1e3)


def test_two_modes_of_one_term_are_ranked_by_mass_and_not_by_height():
    tall, heavy = log_normal([-3, 1], 0.2, log_mass=-1), log_normal([4, 0], 0.5)
    modes = modes_of(lambda y: np.logaddexp(tall(y), heavy(y)), dimension=2)
    assert centres(modes) == pytest.approx(np.array([[4, 0], [-3, 1]]), abs=1e-3)
    assert [mode.log_mass for mode in modes] == pytest.approx([0, -1], abs=1e-3)


def test_a_pattern_of_modes_also_gets_one_that_covers_them():
    modes = modes_of(lambda y: -5 * ((y * y - 4) ** 2).sum(axis=0), dimension=2)
    *narrow, wide = sorted(modes, key=lambda mode: mode.log_volume)
    assert sorted(centres(narrow).round().tolist()) == [[-2, -2], [-2, 2], [2, -2], [2, 2]]
    assert wide.centre == pytest.approx(0, abs=0.1)
    assert (np.diag(wide.axes) >= 2).all()


def test_too_many_modes_to_climb_get_only_one_that_covers_them():
    (mode,) = modes_of(lambda y: (8 * np.cos(6 * y) - y * y / 18).sum(axis=0), dimension=2)
    assert (np.diag(mode.axes) > 2 * np.pi / 6).all()


def test_terms_with_the_same_mode_share_it():
    (mode,) = modes_of(log_normal([1]), log_normal([1.2], 1.1, log_mass=-1), dimension=1)
    assert mode.centre == pytest.approx([1])
    assert not mode.is_gaussian


def test_a_faint_term_is_dropped_unless_it_is_all_of_another_output():
    strong, faint = uncut(log_normal([0])), uncut(log_normal([9], log_mass=-100))
    assert centres(find_modes([(0, strong), (0, faint)], 1, everywhere)).round().tolist() == [[0]]
    both = find_modes([(0, strong), (1, faint)], 1, everywhere)
    assert centres(both).round().tolist() == [[0], [9]]
    assert [mode.log_mass for mode in both] == [0, 0]


def test_the_mode_of_a_rare_event_lies_inside_its_cut():
    """A standard normal beyond 5 has a mean of 5.187."""
    (mode,) = find_modes([(0, lambda y: (log_normal([0, 0])(y), y[0] > 5))], 2, everywhere)
    assert mode.centre == pytest.approx([5.187, 0], abs=0.15)


def test_nothing_is_found_beyond_the_truncation():
    near, far = log_normal([0]), log_normal([60], log_mass=5)
    modes = modes_of(lambda y: np.logaddexp(near(y), far(y)), dimension=1, within=lambda y: y[0] < 20)
    assert centres(modes) == pytest.approx(np.zeros((1, 1)), abs=1e-3)


@pytest.mark.parametrize("nothing", [-np.inf, np.nan])
def test_a_term_with_no_mass_has_no_mode(nothing):
    assert modes_of(lambda y: nothing, dimension=2) == []
