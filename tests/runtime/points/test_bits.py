import numpy as np
import pytest

from mcdsl.runtime.points.bits import ALMOST_ONE, EXPONENT_OF_ONE, FRACTION_MASK, along_rows, hashed_words


def test_the_hash_gives_the_published_stream_of_splitmix64_in_any_order():
    words = hashed_words(0, np.array([3, 1, 2], np.uint64))
    assert words.tolist() == [0x06C45D188009454F, 0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_the_first_and_last_fractions_are_the_middles_of_their_cells():
    words = np.array([0, FRACTION_MASK], np.uint64) | EXPONENT_OF_ONE
    assert (words.view(np.float64) - ALMOST_ONE).tolist() == [2.0**-53, 1 - 2.0**-53]


@pytest.mark.parametrize("length", [8, 512, 8192])
def test_a_column_is_applied_to_rows_of_any_length_and_the_buffer_is_restored(length):
    rows = np.arange(40.0 * length).reshape(40, length)
    column = np.arange(40.0)[:, None]
    out = np.empty_like(rows)
    before = np.getbufsize()
    along_rows(np.add, rows, column, out)
    np.testing.assert_array_equal(out, rows + column)
    assert np.getbufsize() == before
