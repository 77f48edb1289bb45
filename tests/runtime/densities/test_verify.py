import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from mcdsl.runtime.densities.verify import check_inverse

pytestmark = pytest.mark.filterwarnings("error")
INF = np.inf


def decay(x):
    return np.exp(-x)


def decay_quantile(u, v):
    return np.log1p(u / v)


RIGHT = {
    "constant": (lambda u, v: 2 * u, lambda x: 3.0, 6, 0, 2),
    "half line": (decay_quantile, decay, 1, 0, INF),
    "singular at zero": (lambda u, v: u**10, lambda x: x**-0.9, 10, 0, 1),
    "singular at one": (lambda u, v: 1 - v * v, lambda x: (1 - x) ** -0.5, 2, 0, 1),
    "singular at both ends": (lambda u, v: -np.cos(np.pi * u), lambda x: (1 - x * x) ** -0.5, np.pi, -1, 1),
    "singular inside": (lambda u, v: 1 + (u - v) * abs(u - v), lambda x: abs(1 - x) ** -0.5, 4, 0, 2),
    "heavy tail": (lambda u, v: v**-10, lambda x: x**-1.1, 10, 1, INF),
    "nearly underflowing": (
        lambda u, v: 700 - np.log1p(u * np.expm1(-1)),
        decay,
        -np.exp(-700) * np.expm1(-1),
        700,
        701,
    ),
    "distant peak": (
        lambda u, v: 500 + special.ndtri(u),
        lambda x: np.exp(-((x - 500) ** 2) / 2),
        np.sqrt(2 * np.pi),
        -INF,
        INF,
    ),
    "overflow in a tail": (
        lambda u, v: np.log(u / v),
        lambda x: np.exp(x) / (1 + np.exp(x)) ** 2,
        1,
        -INF,
        INF,
    ),
    "empty middle": (lambda u, v: np.where(u < 0.5, u, u + 1), lambda x: 1.0 * (abs(x - 1) > 0.5), 1, 0, 2),
}

WRONG = {
    "not finite": (lambda u, v: -np.log1p(u * np.expm1(-0.0)) / 0.0, lambda x: 1.0, 1, 0, 1),
    "normaliser is nan": (lambda u, v: u, lambda x: 1.0, np.nan, 0, 1),
    "ascending": (lambda u, v: u, lambda x: 1.0, 1, 1, 0),
    "decreases": (lambda u, v: v, lambda x: 1.0, 1, 0, 1),
    "outside the limits": (lambda u, v: np.arccos(v - u), np.sin, 2, 2 * np.pi, 3 * np.pi),
    "negative": (lambda u, v: np.arcsin(u * np.sin(3)), np.cos, np.sin(3), 0, 3),
    "complex": (lambda u, v: (u - v + 0j) ** (1 / 3), lambda x: x * x, 2 / 3, -1, 1),
    "cannot be evaluated": (lambda u, v: 1 / 0, decay, 1, 0, 1),
    "too rough": (lambda u, v: u, lambda x: 1 + np.sin(1e9 * x), 1, 0, 1),
    "too concentrated": (lambda u, v: 1 + u * 2**-50, lambda x: 1.0, 2**-50, 1, 1 + 2**-50),
}

MISPLACED = {
    "normaliser off in the ninth digit": (decay_quantile, decay, 1 + 1e-9, 0, INF),
    "shape off in the eighth digit": (lambda u, v: u + 1e-8 * u * v, lambda x: 1.0, 1, 0, 1),
    "skipped gap": (lambda u, v: np.where(u < 0.5, u, u + 1), lambda x: 1.0, 1, 0, 2),
    "mass past the last point": (decay_quantile, lambda x: decay(x) + 1e-9 * (x > 50) * (x < 90), 1, 0, INF),
    "all points on a singular end": (lambda u, v: 1.0, lambda x: (1 - x) ** -0.5, 2, 0, 1),
    "points that underflow": (lambda u, v: u**100, lambda x: x**-0.99, 100, 0, 1),
    "weight that is not a number": (lambda u, v: u, lambda x: np.sqrt(x - 0.5) * 0 + 1, 1, 0, 1),
    "divergent weight": (lambda u, v: u, lambda x: 1 / x, 1, 0, 1),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_inverse_passes_with_little_systematic_error(name):
    fault, systematic_error = check_inverse(*RIGHT[name])
    assert fault is None
    assert systematic_error < 2e-14


@pytest.mark.parametrize("words", WRONG)
def test_a_wrong_inverse_is_told_what_is_wrong(words):
    fault, systematic_error = check_inverse(*WRONG[words])
    assert words in fault
    assert systematic_error == INF


@pytest.mark.parametrize("name", MISPLACED)
def test_misplaced_mass_is_a_fault(name):
    assert "from the weight's share" in check_inverse(*MISPLACED[name]).fault


@pytest.mark.parametrize("name", ["half line", "singular at one"])
def test_the_systematic_error_measures_the_normalisers_lost_digits(name):
    quantile, weight, normaliser, low, high = RIGHT[name]
    check = check_inverse(quantile, weight, normaliser * (1 + 5e-12), low, high)
    assert check.systematic_error == pytest.approx(5e-12, rel=0.01, abs=0)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(0.001, 0.999), st.floats(0.01, 100))
def test_a_jump_is_found_wherever_it_falls(edge, height):
    total = edge + height * (1 - edge)

    def quantile(u, v):
        return np.where(u * total < edge, u * total, 1 - v * total / height)

    assert check_inverse(quantile, lambda x: np.where(x < edge, 1, height), total, 0, 1).fault is None
