import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.block import PointBlock
from mcdsl.runtime.evaluation.setting import setting_for
from mcdsl.runtime.maps.truncation import Truncation, truncation_of


def truncation_for(text):
    plan = mcdsl.compile(text)._program.plan
    with np.errstate(all="ignore"):
        return truncation_of(setting_for(plan, {}), plan.box)


def test_points_beyond_it_get_no_weight_and_the_rest_stay_put():
    u = np.array([[1e-9, 0.3, 1.0, 1.0]])
    v = np.array([[1.0, 0.7, 1e-18, 1e-25]])
    block, weight = Truncation(np.array([[1e-6]]), np.array([[1e-20]]), True)(PointBlock(u, v), None)
    assert weight.tolist() == [[0, 1, 1, 0]]
    assert (block.u[0, 1], block.v[0, 2]) == (0.3, 1e-18)


def test_an_integrand_that_keeps_its_digits_is_not_truncated():
    assert truncation_for("integrate exp(-x) / sqrt(x)\nover x in [0, inf)") is None


def test_it_lies_where_cancellation_leaves_no_digit():
    """x - sin(x) is x^3 / 6, which falls below the rounding of x at about 3e-8."""
    truncation = truncation_for("integrate (x - sin(x)) / x^3\nover x in [0, 1]")
    assert np.log10(truncation.low.item()) == pytest.approx(-7.5, abs=1)
    assert truncation.high.item() == 0
