"""`mcdsl.integrate`: a Python function over a box, as a problem with one `extern` statement."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .diagnostics import Diagnostic, Error
from .display import Result
from .estimator import compile
from .runtime.core.externs import UserFunction
from .runtime.numerics.arrays import Floats


def _limits(bounds: object) -> Floats:
    """A row for each dimension."""
    hint = "give a pair for each dimension, as in [(0, 1), (0, np.inf)]"
    try:
        limits = np.array(bounds, float)
    except (TypeError, ValueError, OverflowError):
        limits = np.zeros(0)
    if limits.ndim != 2 or limits.shape[1] != 2 or not limits.size or np.isnan(limits).any():
        raise Error(Diagnostic("bad-option", "`bounds` must be a list of pairs of numbers", hint=hint))
    return limits


def _problem_text(limits: Floats) -> str:
    counts = range(1, len(limits) + 1)
    ranges = (
        f"over x{k} in [{low!r}, {high!r}]" for k, (low, high) in zip(counts, limits.tolist(), strict=True)
    )
    call = f"f({', '.join(f'x{k}' for k in counts)})"
    return "\n".join([f"extern {call}", f"integrate {call}", *ranges])


def integrate(
    f: Callable[[Floats], object],
    bounds: Sequence[Sequence[float]] | Floats,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    *,
    tolerance: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    method: str | None = None,
) -> Result:
    """The integral of `f`, which takes an array of shape (n, d) and returns one of shape (n,).

    `bounds` has a pair for each of the d dimensions, and may be infinite. The options are those of
    `Estimator.run`, and `method` is one of the language's.
    """
    if not callable(f):
        raise Error(Diagnostic("bad-option", f"`f` must be a function, not {type(f).__name__}"))
    functions = {"f": UserFunction("f", f, takes_rows=True)}
    estimator = compile(_problem_text(_limits(bounds)), method=method, functions=functions)
    return estimator.run(samples, seed, workers, None, tolerance, checkpoint, client)
