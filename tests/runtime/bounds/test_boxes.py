import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.bounds.boxes import Boxes, cube_core, cube_skin, graded_line, joined_boxes, whole_cube


def interval(low, high):
    return Boxes(np.array([[low]]), np.array([[1 - high]]), np.array([[high - low]]))


def assert_tiles(boxes, low, high):
    u, v, width = (side[0] for side in boxes.at(np.argsort(boxes.u[0])))
    assert (width > 0).all()
    assert np.append(u, high) == pytest.approx(np.append(low, u + width), rel=0, abs=1e-15)
    assert u + width + v == pytest.approx(1, rel=0, abs=1e-15)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(2, 16), st.integers(0, 15)), min_size=1, max_size=2))
def test_the_parts_of_a_cut_tile_their_parent(cuts):
    box = whole_cube(1)
    for parts, kept in cuts:
        pieces, _ = box.cut(0, parts)
        assert pieces.size == parts
        assert_tiles(pieces, box.u[0, 0], 1 - box.v[0, 0])
        box = pieces.at([kept % parts])


def test_each_box_is_cut_along_its_own_axis_into_its_own_number_of_parts():
    pieces, parent = joined_boxes(whole_cube(2), whole_cube(2)).cut(np.array([0, 1]), np.array([2, 4]))
    assert parent.tolist() == [0, 0, 1, 1, 1, 1]
    assert pieces.width.T.tolist() == [[0.5, 1]] * 2 + [[1, 0.25]] * 4


def test_cuts_are_even_in_the_middle_and_graded_near_a_face():
    assert interval(0.25, 0.5).cut(0, 4)[0].width[0] == pytest.approx(1 / 16)
    # The depths 16 and 64 have the geometric mean 32.
    assert interval(2.0**-64, 2.0**-16).cut(0, 2)[0].u[0, 1] == pytest.approx(2.0**-32, rel=1e-12, abs=0)


def test_the_upper_end_keeps_as_many_digits_as_the_lower():
    lower = interval(0.0, 2.0**-100)
    from_below, _ = lower.cut(0, 4)
    from_above, _ = Boxes(lower.v, lower.u, lower.width).cut(0, 4)
    assert np.array_equal(from_below.u, from_above.v)
    assert np.array_equal(from_below.width, from_above.width)
    assert (from_above.width > 0).all()


def test_a_box_is_divisible_only_where_floats_have_room():
    assert interval(0.0, 2.0**-50).divisible.all()
    assert not interval(0.5, 0.5 + 2.0**-50).divisible.any()


def test_the_graded_line_tiles_the_unit_interval():
    assert_tiles(graded_line(), 0, 1)


@pytest.mark.parametrize("dimension", [2, 5])
def test_the_core_and_the_skin_fill_the_cube(dimension):
    volumes = joined_boxes(cube_core(dimension), cube_skin(dimension)).volume
    assert volumes.sum() == pytest.approx(1, rel=0, abs=1e-15)


@pytest.mark.parametrize(("dimension", "number", "each"), [(1, None, 3), (1, 5, 5), (3, None, 4), (3, 8, 8)])
def test_probes_are_distinct_and_inside_their_boxes(dimension, number, each):
    boxes, _ = whole_cube(dimension).cut(0, 4)
    u, v = (side.reshape(dimension, each, 4) for side in boxes.probes(number))
    assert (u > boxes.u[:, None]).all() and (v > boxes.v[:, None]).all()
    assert u + v == pytest.approx(1)
    assert len(np.unique(u)) == u.size
