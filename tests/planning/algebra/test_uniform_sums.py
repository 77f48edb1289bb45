import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.planning.algebra.uniform_sums import mean_density


def exact_log_cdf(weights, t):
    """By inclusion and exclusion, in whole numbers."""
    signs = Counter({0: 1})
    for weight in weights:
        for knot, sign in list(signs.items()):
            signs[knot + weight] -= sign
    top, bottom = (Fraction(t) * sum(weights)).as_integer_ratio()
    n = len(weights)
    mass = sum(sign * (top - knot * bottom) ** n for knot, sign in signs.items() if knot * bottom < top)
    chance = Fraction(mass, bottom**n * math.factorial(n) * math.prod(weights))
    shift = chance.numerator.bit_length() - chance.denominator.bit_length()
    return math.log(chance / Fraction(2) ** shift) + shift * math.log(2)


def assert_exact(weights):
    density = mean_density(tuple(weight / max(weights) for weight in weights))
    places = [1e-6, 0.003, 0.11, 0.37, 0.5, 0.81]
    expected = [exact_log_cdf(weights, t) for t in places]
    assert density.error < 1e-11
    assert density.log_cdf(np.array(places)) == pytest.approx(expected, abs=density.error, rel=1e-14)


@pytest.mark.parametrize("weights", [[1] * 40, [1, 10**6, 10**11], list(range(7, 97, 3))])
def test_the_far_tails_keep_their_digits(weights):
    assert_exact(weights)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 500), min_size=3, max_size=11))
def test_any_weights_give_the_exact_law(weights):
    assert_exact(weights)
