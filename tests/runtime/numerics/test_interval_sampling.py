import numpy as np
import pytest

from mcdsl.runtime.numerics.interval_sampling import enclose_by_sampling

UNIT = np.array([0.0]), np.array([1.0])


def test_a_maximum_between_the_samples_is_enclosed_closely():
    low, high = enclose_by_sampling(lambda x: -((x - 0.43) ** 2), UNIT)
    assert -0.4 < low[0] <= -(0.57**2)
    assert 0 <= high[0] < 0.05


def test_three_arguments_vary_independently():
    low, high = enclose_by_sampling(lambda x, y, z: x - y + 2 * z, UNIT, UNIT, UNIT)
    assert (low[0], high[0]) == pytest.approx((-1, 3))


@pytest.mark.parametrize(
    "function", [lambda x: 1 / (x - 0.43), lambda x: np.sin(16 * np.pi * x), lambda x: np.sqrt(x - 0.2)]
)
def test_a_pole_many_waves_or_the_edge_of_a_domain_leave_it_unbounded(function):
    with np.errstate(all="ignore"):
        low, high = enclose_by_sampling(function, UNIT)
    assert (low[0], high[0]) == (-np.inf, np.inf)
