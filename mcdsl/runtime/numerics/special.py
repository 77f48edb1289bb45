"""Functions of the language that are not a single numpy or scipy ufunc.

They use only ufuncs, `np.where` and indexing, so they accept intervals and wide numbers too.
"""

from typing import Any

import numpy as np

BLAS_THREAD_THRESHOLD = 2**18


def as_number(condition: Any) -> Any:
    return np.multiply(condition, 1.0)


def real_part(z: Any) -> Any:
    return z.real


def imaginary_part(z: Any) -> Any:
    return z.imag


def join_rows(*parts: Any) -> Any:
    """Stack scalars, shape () or (n,), and vectors, shape (size, 1) or (size, n), into one vector."""
    for part in parts:
        if hasattr(part, "joined"):
            return part.joined(parts)
    rows = [np.atleast_2d(part) for part in parts]
    points = max(row.shape[1] for row in rows)
    return np.concatenate([np.broadcast_to(row, (len(row), points)) for row in rows])


def first_rows(buffer: Any, count: int) -> Any:
    return None if buffer is None else buffer[:count]


def _running(ufunc: np.ufunc, rows: Any, out: Any) -> Any:
    if out is None or rows.shape[1] < 128:
        return ufunc.accumulate(rows, out=out)
    # Several times faster than `accumulate`, which strides down each column.
    out[0] = rows[0]
    for k in range(1, len(rows)):
        ufunc(out[k - 1], rows[k], out[k])
    return out


def running_sum(rows: Any, out: Any = None) -> Any:
    return _running(np.add, rows, out)


def running_product(rows: Any, out: Any = None) -> Any:
    return _running(np.multiply, rows, out)


def matrix_times(matrix: Any, rows: Any, out: Any = None) -> Any:
    """`matrix @ rows`, in slices too small for BLAS to start threads that would compete with ours."""
    if not isinstance(rows, np.ndarray) or matrix.size * rows.shape[1] <= BLAS_THREAD_THRESHOLD:
        return np.matmul(matrix, rows, out=out)
    if out is None:
        out = np.empty((len(matrix), rows.shape[1]), rows.dtype)
    step = max(16, BLAS_THREAD_THRESHOLD // matrix.size)
    for start in range(0, rows.shape[1], step):
        np.matmul(matrix, rows[:, start : start + step], out=out[:, start : start + step])
    return out


def riemann_zeta(s: Any) -> Any:
    from scipy import special

    return s.through(special.zeta) if hasattr(s, "through") else special.zeta(s)


def airy_ai(x: Any) -> Any:
    from scipy import special

    if hasattr(x, "noise"):
        return special.airy(x)[0]
    # scipy gives NaN far out, where Ai has long since underflowed.
    return np.where(x.real > 1e3, 0.0, special.airy(x)[0])


def airy_bi(x: Any) -> Any:
    from scipy import special

    return special.airy(x)[2]


def associated_legendre(n: Any, m: Any, x: Any) -> Any:
    from scipy import special

    return special.lpmv(m, n, x)


def hermite_h(n: Any, x: Any) -> Any:
    from scipy import special

    def polynomial(degree: Any, at: Any) -> Any:
        return np.where(degree % 1 == 0, special.eval_hermite(np.asarray(degree).astype(int), at), np.nan)

    return x.through(lambda at: polynomial(n, at)) if hasattr(x, "through") else polynomial(n, x)
