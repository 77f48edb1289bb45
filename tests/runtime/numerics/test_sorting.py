import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.numerics.sorting import distinct_sorted, row_medians

NUMBERS = st.lists(st.sampled_from([-np.inf, -2.5, 0.0, 1.0, 3.0, 7.0, np.inf]), min_size=1, max_size=9)


@settings(derandomize=True, max_examples=40)
@given(NUMBERS, NUMBERS)
def test_distinct_numbers_are_numpys(first, second):
    np.testing.assert_array_equal(distinct_sorted(first, second), np.union1d(first, second))


@settings(derandomize=True, max_examples=40)
@given(NUMBERS)
def test_medians_are_numpys(row):
    rows = np.array([row, [np.nan, *row[1:]]])
    with np.errstate(invalid="ignore"):
        np.testing.assert_array_equal(row_medians(rows), np.median(rows, axis=1))
