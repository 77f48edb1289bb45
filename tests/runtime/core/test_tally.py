from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.core.tally import block_tally, merged
from mcdsl.runtime.errors.estimates import point_errors


def tally_of(values):
    return block_tally(values.copy(), values.min(axis=1), values.max(axis=1), range(1), 1)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(-300, 300),
    st.sampled_from([0, 1e3, -1e9]),
    st.lists(st.integers(1, 40), min_size=2, max_size=6),
)
def test_merged_blocks_keep_their_digits_at_any_offset_and_scale(exponent, offset, sizes):
    plain = np.random.default_rng(sum(sizes)).normal(size=(2, sum(sizes)))
    values = np.array([(plain[0] + offset) / (1 + abs(offset)) * 10.0**exponent, plain.sum(axis=0)])
    whole = merged([tally_of(part) for part in np.split(values, np.cumsum(sizes)[:-1], axis=1)])
    exact = [Fraction(value) / Fraction(10) ** exponent for value in values[0]]
    mean = sum(exact) / len(exact)
    variance = sum((value - mean) ** 2 for value in exact) / (len(exact) - 1)
    assert whole.mean[0] / 10.0**exponent == pytest.approx(float(mean), abs=1e-14)
    assert point_errors(whole)[0] / 10.0**exponent == pytest.approx(
        float(variance / len(exact)) ** 0.5, rel=1e-5
    )
    correlation = whole.products[0, 1] / np.sqrt(whole.squares.prod())
    assert correlation == pytest.approx(np.corrcoef(plain[0], values[1])[0, 1], abs=1e-5)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 2), st.lists(st.tuples(st.sampled_from([3, 16, 64]), st.integers(-5, 5)), min_size=2))
def test_merged_moments_are_those_of_all_the_points(rows, blocks):
    """Skewed and shifted blocks, merged two at a time, so that every cross term matters."""
    rng = np.random.default_rng(len(blocks))
    parts = [rng.exponential(size=(rows, size)) + shift for size, shift in blocks]
    whole = reduce(lambda first, second: merged([first, second]), map(tally_of, parts))
    deviations = np.hstack(parts) - np.hstack(parts).mean(axis=1, keepdims=True)
    for power, moments in enumerate([whole.squares, whole.cubes, whole.fourths], 2):
        assert moments * whole.unit**power == pytest.approx(
            (deviations**power).sum(axis=1), rel=1e-9, abs=1e-9
        )
