"""Functions of the language that are not a single numpy or scipy ufunc.

They use only ufuncs, `np.where` and indexing, so they accept intervals and wide numbers too. They know these
by their attributes, so that a script which has no other use for the two classes need not hold them.
"""

import numpy as np

from .arrays import Floats, Reals
from .operands import Numbers
from .rows import stack_rows

BLAS_THREAD_THRESHOLD = 2**18  # multiplications in a product, up to which OpenBLAS stays on one thread
BLAS_LEAST_COLUMNS = 16  # in narrower slices, the calls would cost more than the threads
RUNNING_ROW_POINTS = 128  # from here on, a call for each row beats `accumulate`, which strides down columns


def as_number(condition: Numbers) -> Numbers:
    """1 where it holds and 0 elsewhere. On plain numbers, a condition is a mask."""
    return np.multiply(condition, 1.0)  # type: ignore[call-overload, no-any-return]


def real_part(z: Numbers) -> Numbers:
    return z.real


def imaginary_part(z: Numbers) -> Numbers:
    return z.imag


def join_rows(*parts: Numbers | Reals) -> Numbers:
    """Stack scalars, shape () or (n,), and vectors, shape (size, 1) or (size, n), into one vector."""
    vector: Numbers
    for part in parts:
        if hasattr(part, "joined"):
            vector = part.joined(parts)
            return vector
    return stack_rows(*parts)  # type: ignore[arg-type, return-value]


def first_rows(buffer: Floats | None, count: int) -> Floats | None:
    return None if buffer is None else buffer[:count]


def _running(ufunc: np.ufunc, rows: Numbers, out: Floats | None) -> Numbers:
    if out is None or not isinstance(rows, np.ndarray) or rows.shape[1] < RUNNING_ROW_POINTS:
        return ufunc.accumulate(rows, out=out)  # type: ignore[arg-type, return-value]
    out[0] = rows[0]
    for k in range(1, len(rows)):
        ufunc(out[k - 1], rows[k], out[k])
    return out


def running_sum(rows: Numbers, out: Floats | None = None) -> Numbers:
    return _running(np.add, rows, out)


def running_product(rows: Numbers, out: Floats | None = None) -> Numbers:
    return _running(np.multiply, rows, out)


def matrix_times(matrix: Floats, rows: Numbers, out: Floats | None = None) -> Numbers:
    """`matrix @ rows`, in slices too small for BLAS to start threads that would compete with ours."""
    if not isinstance(rows, np.ndarray):
        return matrix @ rows
    if matrix.size * rows.shape[1] <= BLAS_THREAD_THRESHOLD:
        return np.matmul(matrix, rows, out=out)
    if out is None:
        out = np.empty((len(matrix), rows.shape[1]), rows.dtype)
    step = max(BLAS_LEAST_COLUMNS, BLAS_THREAD_THRESHOLD // matrix.size)
    for start in range(0, rows.shape[1], step):
        np.matmul(matrix, rows[:, start : start + step], out=out[:, start : start + step])
    return out
