import numpy as np
import pytest

from mcdsl.runtime.numerics import special
from mcdsl.runtime.numerics.wide import Wide


def test_scalars_and_vectors_join_into_rows():
    joined = special.join_rows(1.0, np.array([2.0, 3.0]), np.array([[4.0], [5.0]]))
    assert joined.tolist() == [[1, 1], [2, 3], [4, 4], [5, 5]]


def test_one_wide_part_makes_the_whole_vector_wide():
    assert special.join_rows(1.0, Wide.of(np.array([2.0, 3.0]))).floats().tolist() == [[1, 1], [2, 3]]


@pytest.mark.parametrize("points", [special.RUNNING_ROW_POINTS - 1, special.RUNNING_ROW_POINTS])
def test_running_totals_may_overwrite_their_rows(points):
    rows = np.random.default_rng(0).random((5, points))
    for running, reference in ((special.running_sum, np.cumsum), (special.running_product, np.cumprod)):
        out = rows.copy()
        assert running(out, out) is out
        np.testing.assert_array_equal(out, reference(rows, axis=0))


def test_a_matrix_product_in_slices_reaches_the_last_column():
    rng = np.random.default_rng(0)
    matrix = rng.integers(-9, 9, (20, 30)).astype(float)
    rows = rng.integers(-9, 9, (30, 1001)).astype(float)
    assert matrix.size * rows.shape[1] > 2 * special.BLAS_THREAD_THRESHOLD
    np.testing.assert_array_equal(special.matrix_times(matrix, rows), np.einsum("ij,jk", matrix, rows))
