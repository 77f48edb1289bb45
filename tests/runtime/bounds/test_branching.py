from functools import partial

import numpy as np
import pytest

from mcdsl.runtime.bounds.boxes import Boxes, whole_cube
from mcdsl.runtime.bounds.branching import MOST_AXES_TRIED, best_axes, crowded, either_leading, leading
from mcdsl.runtime.bounds.enclosures import enclose_sizes
from mcdsl.runtime.bounds.frontier import Frontier


@pytest.mark.parametrize("axis", range(3))
def test_the_axis_that_matters_is_cut(axis):
    enclose = partial(enclose_sizes, lambda u, v: np.exp(5 * u[axis]) + np.add.reduce(u))
    assert best_axes(whole_cube(3), enclose).tolist() == [axis]


@pytest.mark.parametrize("dimension", [2, MOST_AXES_TRIED + 1])
def test_the_widest_axis_is_cut_when_none_matters(dimension):
    width = np.full((dimension, 1), 0.25)
    width[1] = 0.5
    box = Boxes(np.zeros_like(width), 1 - width, width)
    assert best_axes(box, partial(enclose_sizes, lambda u, v: 1.0)).tolist() == [1]


def test_only_positive_scores_lead_and_ties_go_to_the_earliest():
    scores = np.array([0, 2, 5, 2, -1, 2.0])
    assert sorted(leading(scores, 3)) == [1, 2, 3]
    assert sorted(leading(scores, 6)) == [1, 2, 3, 5]
    assert either_leading(scores, -scores, 1).tolist() == [2, 4]


def test_a_crowd_grows_with_the_siblings_in_question():
    in_question = np.array([True, True, True, False, False])
    assert crowded(np.array([2.0, 5.0]), np.array([0, 0, 0, 1, 1]), in_question).tolist() == [6, 6, 6, 5, 5]


def test_a_frontier_closes_in_on_what_is_urgent():
    frontier = Frontier(partial(enclose_sizes, lambda u, v: u[0] - 0.3), 1)
    for _ in range(4):
        assert frontier.advance(np.where(frontier.enclosure.low == 0, 1.0, 0.0), lambda ends: ends)
    assert frontier.is_new.all()
    assert frontier.boxes.u[0] == pytest.approx(0.3, abs=1e-6)
    assert not frontier.advance(np.zeros(frontier.boxes.size), lambda ends: ends)


def test_a_frontier_gives_up_when_everything_stays_urgent():
    frontier = Frontier(partial(enclose_sizes, lambda u, v: u[0] + u[1]), 2)
    assert not all(frontier.advance(frontier.boxes.volume, lambda ends: ends) for _ in range(100))
