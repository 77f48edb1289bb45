import numpy as np
import pytest

from mcdsl.runtime.bounds.boxes import Boxes, whole_cube
from mcdsl.runtime.bounds.enclosures import (
    BOX_BLOCK,
    enclose_boxes,
    enclose_sizes,
    probe_values,
    surely_negative,
    values_at,
)
from mcdsl.runtime.core.failure import Failure


def test_a_line_is_enclosed_by_its_ends_in_every_block():
    boxes, _ = whole_cube(1).cut(0, 2 * BOX_BLOCK + 5)
    low, high = enclose_boxes(lambda u, v: u[0] - v[0], boxes)
    assert np.allclose(low, 2 * boxes.u[0] - 1, rtol=0, atol=1e-14)
    assert np.allclose(high, 1 - 2 * boxes.v[0], rtol=0, atol=1e-14)


def test_sizes_are_bounds_on_the_absolute_value():
    low, high = enclose_sizes(lambda u, v: u[0] - 0.75, whole_cube(1).cut(0, 2)[0])
    assert low == pytest.approx([0.25, 0])
    assert high == pytest.approx([0.75, 0.25])


def test_a_constant_fills_the_row_and_a_complex_value_gives_its_modulus():
    u = np.array([[0.1, 0.2]])
    assert values_at(lambda u, v: -2.0, u, 1 - u).tolist() == [-2, -2]
    assert values_at(lambda u, v: (3 + 4j) * u[0], u, 1 - u) == pytest.approx([0.5, 1])


def test_round_off_is_not_surely_negative():
    u = np.array([[0.1, 0.3]])
    assert surely_negative(lambda u, v: u[0] - 0.1 - 0.2, u, 1 - u).tolist() == [True, False]


def test_a_failure_is_forgiven_only_in_a_narrow_unbounded_box():
    def value(u, v):
        if (u < 1e-10).any():
            raise Failure("not-a-number", "")
        return np.ones(u.shape[1])

    boxes = Boxes(np.array([[0.0, 0.5]]), np.array([[1.0, 0.0]]), np.array([[1e-20, 0.5]]))
    values = probe_values(value, boxes, np.array([True, False]))
    assert np.isnan(values[:, 0]).all() and (values[:, 1] == 1).all()
    with pytest.raises(Failure):
        probe_values(value, boxes, np.array([False, True]))
