import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin, sqrt

from mcdsl.runtime.bounds.search import find_negative, find_spike

total = np.add.reduce


def counted(function):
    def wrapper(u, v):
        wrapper.calls += 1
        return function(u, v)

    wrapper.calls = 0
    return wrapper


def gaussian(u, width, centre=0.3):
    return exp(-total(((u - centre) / width) ** 2))


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_narrow_dip_below_zero_is_found(dimension):
    def f(u, v):
        return 1 - 2 * gaussian(u, 1e-6)

    u, v = find_negative(f, f, dimension)
    assert u.size and (f(u, v) < 0).all()


def test_a_loose_bound_elsewhere_does_not_hide_a_dip():
    def f(u, v):
        x = u[0]
        return (x - sin(x)) / x**3 - gaussian(u, 1e-7, 0.8)

    assert find_negative(f, f, 1)[0][0, 0] == pytest.approx(0.8, abs=1e-6)


@pytest.mark.parametrize(
    "f", [lambda u, v: u[0] ** 2 - 0.6 * u[0] + 0.09, lambda u, v: 1 - sin(u[0]) ** 2 - cos(u[0]) ** 2]
)
def test_round_off_is_not_negative(f):
    assert find_negative(f, f, 1)[0].shape == (1, 0)


def test_a_proof_ends_either_search_at_once():
    f = counted(lambda u, v: exp(-total(u * u)))
    assert find_negative(f, f, 3, zero_counts=True)[0].shape == (3, 0)
    assert find_spike(f, 3, 1.001) is None
    assert f.calls == 2


@pytest.mark.parametrize(
    ("f", "dimension"),
    [
        (lambda u, v: np.maximum(2 * u[0] - 1, 0), 1),
        (lambda u, v: 2 * u[0] - 1 + abs(2 * u[0] - 1), 1),
        (lambda u, v: 1.0 * (abs(u[0] - 0.3) > 1e-6), 1),
        (lambda u, v: 1.0 * (total((u - 0.3) ** 2) > 1e-6), 3),
        (lambda u, v: np.maximum(total(u) - 1, 0), 6),
    ],
)
def test_regions_of_zero_are_found_only_when_asked_for(f, dimension):
    u, v = find_negative(f, f, dimension, zero_counts=True)
    assert 0 < u.shape[1] <= 64 and (f(u, v) == 0).all()
    assert not find_negative(f, f, dimension)[0].size


@pytest.mark.parametrize(
    "f",
    [
        lambda u, v: exp(-((u[0] / v[0]) ** 2)) / v[0] ** 2,
        lambda u, v: (u[0] - 0.5) ** 2,
        lambda u, v: 1 - cos(u[0]),
        lambda u, v: 1 - np.tanh(u[0] / v[0]),
    ],
)
def test_underflow_and_single_zeros_are_not_regions_of_zero(f):
    assert not find_negative(f, f, 1, zero_counts=True)[0].size


@pytest.mark.parametrize(
    ("dimension", "width", "centre", "least_share"),
    [
        (1, 1e-10, 0.3, 0.7),
        (2, 1e-6, 0.3, 0.3),
        (6, 1e-3, 0.3, 0.01),
        (6, 1e-3, 0.5, 0.005),
        (6, 1e-5, 0.7, 0.01),
    ],
)
def test_a_spike_is_found_with_a_lower_bound_on_its_mass(dimension, width, centre, least_share):
    spike = find_spike(
        lambda u, v: 1 + gaussian(u, width, centre) / (width * sqrt(pi)) ** dimension, dimension, 1
    )
    assert least_share < spike.mass <= 1
    assert spike.u == pytest.approx(centre, abs=2 * width)
    assert spike.v == pytest.approx(1 - centre, abs=2 * width)


def test_unbounded_ends_do_not_distract_from_a_negative_spike():
    spike = find_spike(lambda u, v: log(u[0]) * log(v[0]) - 1e9 * gaussian(u, 1e-10), 1, 1)
    assert 0.1 < spike.mass <= 0.1 * sqrt(pi)


def test_a_loose_bound_is_no_spike():
    assert find_spike(lambda u, v: total(u * v), 3, 0.7501) is None


def test_a_negligible_excess_cuts_the_search_short():
    f = counted(lambda u, v: exp(-u[0]) * (1 + u[0]))
    assert find_spike(f, 1, 1.0, negligible=0.05) is None
    assert f.calls == 1
