import ast

import numpy as np
import pytest

from mcdsl.codegen.tables import LATTICE_DIMENSIONS, lattice_vector, sobol_directions


def test_sobol_rows_begin_as_published_and_are_literals():
    assert sobol_directions(1) == ()
    assert ast.literal_eval(repr(sobol_directions(4))) == ((3, 1), (7, 1, 3), (11, 1, 3, 1))


def test_every_sobol_row_has_an_odd_number_for_each_degree():
    rows = sobol_directions(10**6)
    assert len(rows) == 9999
    for polynomial, *numbers in rows:
        assert len(numbers) == polynomial.bit_length() - 1
        assert all(number % 2 == 1 and number < 2 << j for j, number in enumerate(numbers))


def test_the_lattice_vector_ends_with_an_error():
    assert len(set(lattice_vector(LATTICE_DIMENSIONS))) == LATTICE_DIMENSIONS
    with pytest.raises(ValueError, match="64 dimensions"):
        lattice_vector(LATTICE_DIMENSIONS + 1)


@pytest.mark.parametrize("bits", range(7, 15))
def test_the_lattice_beats_most_random_vectors_at_every_size(bits):
    def worst_case(vector):
        x = np.outer(np.array(vector) % 2**bits, np.arange(2**bits)) % 2**bits / 2**bits
        return np.prod(1 + x * x - x + 1 / 6, axis=0).mean() - 1

    rivals = np.random.default_rng(0).integers(2**bits, size=(20, 8)) | 1
    assert worst_case(lattice_vector(8)) < np.quantile([worst_case(rival) for rival in rivals], 0.25)
