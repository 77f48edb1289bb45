import math

import pytest
from scipy import stats

from mcdsl.runtime.numerics.student import student_width


@pytest.mark.parametrize("probability", [0.1, 0.6827, 0.95, 0.99993666])
def test_student_width_agrees_with_scipy(probability):
    for degrees in (1, 1.5, 2, 3, 7, 15, 199, 201, 1e4, 1e9, math.inf):
        expected = stats.t.isf((1 - probability) / 2, degrees)
        assert student_width(probability, degrees) == pytest.approx(expected, rel=1e-7)
