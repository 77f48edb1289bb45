"""`mcdsl.integrate`: a Python function over a box, as a problem with one `extern` statement."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .diagnostics import Diagnostic, Error
from .display import Result
from .estimator import compile
from .runtime.core.externs import UserFunction
from .runtime.numerics.arrays import Floats

NOT_A_NUMBER_HINT = (
    "`f` needs a value at every point; far out on an infinite range, inf / inf is a common cause"
)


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
    low, high = (each[0] if len(set(each)) == 1 else each for each in limits.T.tolist())
    return (
        f"extern f({', '.join(f'x{k}' for k in counts)})\n"
        f"integrate f({', '.join(f'x[{k}]' for k in counts)})\n"
        f"over x[1..{len(limits)}] in [{low}, {high}]"
    )


def _in_python_terms(diagnostic: Diagnostic) -> Diagnostic:
    """The caller has never seen the problem's text."""
    message = re.sub(r"`f\(.*\)`", "`f`", diagnostic.message)
    hint = NOT_A_NUMBER_HINT if diagnostic.code == "not-a-number" else diagnostic.hint
    return Diagnostic(diagnostic.code, message, hint=hint)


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
    backend: str | None = None,
) -> Result:
    """The integral of `f`, which takes an array of shape (n, d) and returns one of shape (n,).

    `bounds` has a pair for each of the d dimensions, and may be infinite. The options are those of
    `Estimator.run`, and `method` is one of the language's.
    """
    if not callable(f):
        raise Error(Diagnostic("bad-option", f"`f` must be a function, not {type(f).__name__}"))
    functions = {"f": UserFunction("f", f, takes_rows=True)}
    text = _problem_text(_limits(bounds))
    try:
        estimator = compile(text, method=method, functions=functions)
        return estimator.run(samples, seed, workers, None, tolerance, checkpoint, client, backend=backend)
    except Error as error:
        raise Error(*map(_in_python_terms, error.diagnostics)) from None
