"""Matrices, one for each point. The entries are stored row after row, as the rows of a vector.

Floats go to LAPACK where it can take all points at once. Intervals and wide numbers go through Gaussian
elimination with partial pivoting, and the outer-product form of Cholesky's method (Golub and Van Loan,
Matrix Computations, chapters 3 and 4), written in ufuncs.
"""

from typing import Any

import numpy as np

from .arrays import Floats, Indices
from .duck_array import dispatched_where
from .simplest import in_simplest_numbers, is_interval
from .special import join_rows, matrix_times

SINGULAR_CONDITION = 1e14  # with rows and columns scaled; past it an inverse has at most two digits
SYMMETRY_TOLERANCE = 1e-9  # beside the diagonal; the round-off of a computed covariance is far less

Entries = Any  # whatever numpy dispatches on: floats, intervals, or numbers with an exponent of their own


def _grid(rows: Indices, columns: Indices, width: int) -> Indices:
    """Where these rows and columns of a matrix are stored."""
    return np.add.outer(rows * width, columns).ravel()


def _outer_product(column: Entries, row: Entries) -> Entries:
    across, down = np.arange(len(row)), np.arange(len(column))
    return column[np.repeat(down, len(row))] * row[np.tile(across, len(column))]


def _float_product(a: Floats, b: Floats, rows: int, inner: int, columns: int) -> Floats:
    if a.shape[1] == 1:
        side_by_side = b.reshape(inner, -1).astype(np.result_type(a, b), copy=False)
        return matrix_times(a.reshape(rows, inner), side_by_side).reshape(rows * columns, -1)
    if b.shape[1] == rows == 1:  # each point's entries lie together, so that a few points make long loops
        return matrix_times(a.T, b.reshape(inner, columns)).T
    product: Floats = np.einsum(
        "ik...,kj...->ij...", a.reshape(rows, inner, -1), b.reshape(inner, columns, -1)
    )
    return product.reshape(rows * columns, -1)


@in_simplest_numbers
def matrix_product(a: Entries, b: Entries, rows: int, inner: int, columns: int) -> Entries:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return _float_product(a, b, rows, inner, columns)
    if isinstance(a, np.ndarray) and a.shape[1] == columns == 1:
        return a.reshape(rows, inner) @ b
    if isinstance(b, np.ndarray) and b.shape[1] == rows == 1:
        return b.reshape(inner, columns).T @ a
    whole = _outer_product(a[::inner], b[:columns])
    for k in range(1, inner):
        whole = whole + _outer_product(a[k::inner], b[k * columns : (k + 1) * columns])
    return whole


def _pivot_merit(column: Any) -> Floats:
    """Larger for entries that are safer to divide by."""
    merit: Floats
    if is_interval(column):
        merit = np.maximum(column.low, -column.high)
    else:
        merit = abs(column) if isinstance(column, np.ndarray) else column.log2_size()
    return merit


def _eliminated(a: Entries, size: int, width: int) -> tuple[list[Entries], Floats]:
    """The rows of the triangular form, each from its pivot on, and the sign of the permutation."""
    points = np.arange(len(a[0]))
    sign = np.ones(len(points))
    upper = []
    for height in range(size, 0, -1):
        best = _pivot_merit(a[::width]).argmax(axis=0)
        sign = np.where(best == 0, sign, -sign)
        order = np.repeat(np.arange(height)[:, None], len(points), axis=1)
        order[best, points] = 0
        order[0] = best
        stored = (order[:, None] * width + np.arange(width)[:, None]).reshape(height * width, -1)
        a = a[stored, points]
        upper.append(a[:width])
        if height > 1:
            pivot = dispatched_where(np.equal(a[0], 0), 1.0, a[0])  # then the whole column is zero
            rest = a[_grid(np.arange(1, height), np.arange(1, width), width)]
            a = rest - _outer_product(a[width::width] / pivot, a[1:width])
            width -= 1
    return upper, sign


@in_simplest_numbers
def determinant(a: Entries, size: int) -> Entries:
    value: Entries
    if isinstance(a, np.ndarray):
        phase, logarithm = np.linalg.slogdet(a.T.reshape(-1, size, size))
        value = phase * np.exp(logarithm)  # unlike `det`, this reports an underflow
        return value
    upper, sign = _eliminated(a, size, size)
    value = upper[0][0] * sign
    for row in upper[1:]:
        value = value * row[0]
    return value


@in_simplest_numbers
def linear_solution(a: Entries, b: Entries, size: int, columns: int) -> Entries:
    """x in a @ x = b. It is not finite where a is singular."""
    width = size + columns
    beside = np.hstack(
        [np.arange(size * size).reshape(size, -1), size * size + np.arange(size * columns).reshape(size, -1)]
    )
    upper, _ = _eliminated(join_rows(a, b)[beside.ravel()], size, width)
    solved = upper[-1][1:] / upper[-1][0]
    for known, row in enumerate(reversed(upper[:-1]), 1):
        found = matrix_product(row[1 : 1 + known], solved, 1, known, columns)
        solved = join_rows((row[1 + known :] - found) / row[0], solved)
    return solved


@in_simplest_numbers
def fixed_inverse(a: Entries, size: int) -> Entries:
    """Of a matrix that is the same at all points. It is NaN if that is singular but for round-off."""
    if not isinstance(a, np.ndarray):
        return linear_solution(a, np.eye(size).reshape(-1, 1), size, size)
    square = a.reshape(size, size)
    rows = abs(square).max(axis=1, keepdims=True)
    columns = abs(square / rows).max(axis=0, keepdims=True)
    scaled = square / rows / columns
    if not np.isfinite(scaled).all() or not np.linalg.cond(scaled, 1).real < SINGULAR_CONDITION:
        return np.full(a.shape, np.nan)
    inverse: Floats = np.linalg.inv(scaled) / columns.T / rows.T
    return inverse.reshape(a.shape)


def _lower_factor(a: Entries, size: int) -> Entries:
    columns = []
    for height in range(size, 0, -1):
        column = a[::height] / a[0] ** 0.5
        columns += [np.zeros((size - height, 1)), column]
        if height > 1:
            later = np.arange(1, height)
            a = a[_grid(later, later, height)] - _outer_product(column[1:], column[1:])
    return join_rows(*columns)[np.arange(size * size).reshape(size, size).T.ravel()]


def _float_factor(a: Floats, size: int) -> Floats:
    try:
        return np.asarray(np.linalg.cholesky(a.T.reshape(-1, size, size)).reshape(-1, size * size).T)
    except np.linalg.LinAlgError:  # it does not say at which points
        return np.asarray(_lower_factor(a, size) if a.shape[1] > 1 else np.full(a.shape, np.nan))


@in_simplest_numbers
def cholesky_factor(a: Entries, size: int) -> Entries:
    """The lower triangular L with L @ L.T = a. It is NaN unless a is symmetric and positive definite."""
    if is_interval(a):
        return _lower_factor(a, size)
    factor: Entries = _float_factor(a, size) if isinstance(a, np.ndarray) else _lower_factor(a, size)
    diagonal = factor[:: size + 1]
    spread = abs(a[:: size + 1]) ** 0.5
    mirrored = a[np.arange(size * size).reshape(size, size).T.ravel()]
    is_even = abs(a - mirrored) <= SYMMETRY_TOLERANCE * _outer_product(spread, spread)
    is_sound = np.minimum.reduce(join_rows(is_even * 1.0, (diagonal > 0) * 1.0))
    checked: Entries = factor * np.sqrt(2 * is_sound - 1)  # the root of -1 is invalid in every kind of number
    return checked
