"""Matrices, look-ups and recurrences. A matrix is stored row after row, with one column for each point."""

from collections.abc import Callable, Sequence

import numpy as np

from .basics import Floats, as_rows


def as_matrices(entries: Floats, rows: int) -> Floats:
    """One for each point, along the first axis."""
    return entries.T.reshape(entries.shape[1], rows, -1)


def as_entries(matrices: Floats) -> Floats:
    return matrices.reshape(len(matrices), -1).T


def matrix_product(a: Floats, b: Floats, rows: int, inner: int, columns: int) -> Floats:
    if a.shape[1] == 1:
        return (a.reshape(rows, inner) @ b.reshape(inner, -1)).reshape(rows * columns, -1)
    return as_entries(as_matrices(a, rows) @ as_matrices(b, inner))


def determinant(a: Floats, size: int) -> Floats:
    return np.asarray(np.linalg.det(as_matrices(a, size)))


def linear_solution(a: Floats, b: Floats, size: int, columns: int) -> Floats:
    """NaN where a is singular."""
    is_regular = np.linalg.slogdet(as_matrices(a, size))[0] != 0
    regular = as_matrices(np.where(is_regular, a, np.eye(size).reshape(-1, 1)), size)
    solutions = np.linalg.solve(regular, as_matrices(b, size)).astype(float)
    return np.where(is_regular, as_entries(solutions), np.nan)


def fixed_inverse(a: Floats, size: int) -> Floats:
    return linear_solution(a, np.eye(size).reshape(-1, 1), size, size)


def cholesky_factor(a: Floats, size: int) -> Floats:
    """NaN where a is not positive definite."""
    rest = as_matrices(a, size).copy()
    factor = np.zeros_like(rest)
    for k in range(size):
        column = factor[:, k:, k] = rest[:, k:, k] / np.sqrt(rest[:, k, k, None])
        rest[:, k:, k:] -= column[:, :, None] * column[:, None, :]
    return np.where(np.isfinite(factor).all(axis=(1, 2)), as_entries(factor), np.nan)


def element_at(table: Floats, index: Floats) -> Floats:
    """Counted from 1. It is NaN unless the index is a whole number within the table."""
    nearest = np.fmin(np.fmax(np.rint(index), 1), len(table))
    found = table[nearest.astype(int) - 1, np.arange(table.shape[1])]
    return np.where(abs(index - nearest) <= 1e-15 * nearest, found, np.nan)


def sorted_rows(rows: Floats) -> Floats:
    return np.where(np.isnan(rows).any(axis=0), np.nan, np.sort(rows, axis=0))


def run_recurrence(
    step: Callable[..., Sequence[Floats]],
    steps: int,
    skipped: int,
    states: int,
    series: int,
    kept: Sequence[int],
    *given: Floats,
) -> Floats:
    """The history of each kept state, end to end. `given` has the starts, the series and the rest."""
    operands = [np.asarray(each) for each in given]
    now: Sequence[Floats] = operands[:states]
    passes = []
    for k in range(steps):
        now = step(*now, *[each[k] for each in operands[states:][:series]], *operands[states + series :])
        if k >= skipped:
            passes.append(now)
    points = max(np.atleast_1d(each).shape[-1] for each in operands)
    return as_rows([each[k] for k in kept for each in passes], points)
