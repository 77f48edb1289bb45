"""Matrices. Their entries are a plain vector, row after row, and a `matrix` node gives that its shape.

Each function here takes the shape off its arguments and puts one on its result. The operations that it builds
carry their own dimensions, so an integrand holds only vectors.
"""

from collections.abc import Sequence

import numpy as np

from .expr import ZERO, Expr, as_number, call, const, entries_of, matmul, shaped, take, total, whole

MOST_READ_ENTRIES = 4096  # a constant matrix up to this size is given to the planner as numbers
LARGEST_EXPANDED_DETERMINANT = 3  # by cofactors, which is quicker there and exact on whole numbers


def is_matrix(value: Expr) -> bool:
    return len(value.type.shape) == 2


def matrix(entries: Expr, rows: int, columns: int) -> Expr:
    return shaped(entries, (rows, columns))


def constant_matrix(rows: Sequence[Sequence[float]]) -> Expr:
    return matrix(const([entry for row in rows for entry in row]), len(rows), len(rows[0]))


def identity(size: int) -> Expr:
    return matrix(const(np.eye(size).ravel().tolist()), size, size)


def block(a: Expr, rows: Sequence[int], columns: Sequence[int]) -> Expr:
    """The entries in these rows and columns, counted from 0, as a plain vector."""
    width = a.type.shape[1]
    return take(a, [row * width + column for row in rows for column in columns])


def transpose(a: Expr) -> Expr:
    """A vector is neither a row nor a column, so it stays as it is."""
    if not is_matrix(a):
        return a
    rows, columns = a.type.shape
    return matrix(take(a, np.arange(a.size).reshape(rows, columns).T.ravel().tolist()), columns, rows)


def outer(a: Expr, b: Expr) -> Expr:
    down = take(a, [row for row in range(a.size) for _ in range(b.size)])
    return matrix(down * take(b, list(range(b.size)) * a.size), a.size, b.size)


def diag(a: Expr) -> Expr:
    """The diagonal of a matrix, or the matrix with a vector on its diagonal."""
    if is_matrix(a):
        return take(a, [k * (a.type.shape[1] + 1) for k in range(min(a.type.shape))])
    across = take(a, list(range(a.size)) * a.size)
    return call("if", identity(a.size), matrix(across, a.size, a.size), ZERO)


def trace(a: Expr) -> Expr:
    return call("sum", diag(a))


def _is_read_as_numbers(a: Expr) -> bool:
    return entries_of(a).op == "const" and not a.is_complex and a.size <= MOST_READ_ENTRIES


def matrix_product(a: Expr, b: Expr) -> Expr:
    """`a @ b`. A vector is a row on the left and a column on the right."""
    a, b = as_number(a), as_number(b)
    if not is_matrix(a):
        return matrix_product(transpose(b), a) if is_matrix(b) else call("sum", a * b)
    rows, inner = a.type.shape
    if not is_matrix(b) and _is_read_as_numbers(a):
        entries = entries_of(a).value
        return matmul([entries[k : k + inner] for k in range(0, a.size, inner)], b)
    columns = b.size // inner
    entries = whole("product", (a, b), (rows, inner, columns), rows * columns)
    return matrix(entries, rows, columns) if is_matrix(b) else entries


def _by_cofactors(rows: list[list[Expr]]) -> Expr:
    first, *others = rows
    if not others:
        return first[0]
    terms = [
        entry * _by_cofactors([row[:k] + row[k + 1 :] for row in others]) for k, entry in enumerate(first)
    ]
    return total(terms[::2]) - total(terms[1::2])


def det(a: Expr) -> Expr:
    size = a.type.shape[0]
    if size > LARGEST_EXPANDED_DETERMINANT:
        return whole("det", (a,), (size,), 0)
    return _by_cofactors([[take(a, row * size + column) for column in range(size)] for row in range(size)])


def inv(a: Expr) -> Expr:
    size = a.type.shape[0]
    if a.variables:
        return solve(a, identity(size))
    return matrix(whole("inv", (a,), (size,), a.size), size, size)


def solve(a: Expr, b: Expr) -> Expr:
    """x in `a @ x = b`. A matrix that does not vary is inverted once."""
    if not a.variables:
        return matrix_product(inv(a), b)
    size = a.type.shape[0]
    return shaped(whole("solve", (a, b), (size, b.size // size), b.size), b.type.shape)


def cholesky(a: Expr) -> Expr:
    """The lower triangular factor. All of it is NaN unless `a` is symmetric and positive definite."""
    size = a.type.shape[0]
    return matrix(whole("cholesky", (a,), (size,), a.size), size, size)


def covariance_factor(a: Expr) -> Expr:
    """F with `F @ transpose(F) = a`, which is `cholesky(a)` unless `a` is singular or nearly so.

    All of it is NaN unless `a` is symmetric and positive semidefinite.
    """
    size = a.type.shape[0]
    return matrix(whole("covariance_factor", (a,), (size,), a.size), size, size)
