import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from mcdsl.minimal.pieces import roots
from mcdsl.runtime.numerics.exponential_sums import FARTHEST_ROOT, exponential_root
from mcdsl.runtime.numerics.extended import Extended
from mcdsl.runtime.numerics.intervals import Interval
from mcdsl.runtime.numerics.wide import Wide


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-900, 900), st.floats(0.01, 30)), min_size=1, max_size=9))
def test_the_sum_is_one_at_the_root_on_every_kind_of_number(terms):
    shifts, rates = np.array(terms).T[:, :, None]
    root = exponential_root(shifts, rates)
    assert abs(logsumexp(shifts + rates * root)) < 1e-11
    assert np.allclose(roots.exponential_root(shifts, rates), root)
    assert exponential_root(Wide.of(shifts), rates).floats() == root
    assert exponential_root(Extended.of(shifts), rates).floats() == root
    enclosure = exponential_root(Interval(shifts, shifts), rates)
    assert enclosure.low <= root <= enclosure.high


def test_a_sum_that_never_falls_to_one_has_its_root_far_to_the_left():
    assert exponential_root(np.array([[0.1], [0.0]]), np.array([[0.0], [1.0]])) == -FARTHEST_ROOT
