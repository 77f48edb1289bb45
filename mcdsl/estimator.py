"""The Python API."""

import os
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .diagnostics import Diagnostic, Error
from .display import Explanation, Result
from .draws import draws_from
from .program import Program, checked_settings
from .runtime.core.failure import Failure
from .runtime.core.options import Options
from .runtime.interface.drawing import drawing_seed
from .runtime.interface.sweeps import collect_sweep
from .runtime.numerics.arrays import Floats
from .runtime.result import FailedPoint
from .source import Source

if TYPE_CHECKING:
    from .compiler.derivation import Derivation

Functions = Mapping[str, Callable[..., object]] | str | os.PathLike[str]


class Estimator:
    """A compiled problem, from `mcdsl.load` or `mcdsl.compile`. Several threads may run it at once."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def __reduce__(self) -> tuple[object, ...]:
        return Estimator, (self._program,)

    @property
    def name(self) -> str:
        return self._program.name

    @property
    def source(self) -> str:
        """The standalone script."""
        return self._program.script

    @property
    def params(self) -> dict[str, float]:
        """The default of each parameter."""
        return dict(self._program.plan.defaults)

    @property
    def variables(self) -> list[str]:
        """The names of the columns of `sample`."""
        return self._program.columns()

    def run(
        self,
        samples: float | None = None,
        seed: int | None = None,
        workers: int | None = None,
        params: Mapping[str, float] | None = None,
        tolerance: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        client: Any = None,
        *,
        backend: str | None = None,
        data: Mapping[str, object] | None = None,
        functions: Functions | None = None,
    ) -> Result:
        """One estimate. What is left out is as the problem states it; a `sweep` is ignored."""
        options = Options(samples, seed, workers, params, tolerance, checkpoint, client, None, backend)  # type: ignore[arg-type]
        program = self._program.with_data(data, functions)
        try:
            return Result.adopt(program.integrate(options))
        except Failure as failure:
            raise program.error(failure) from None

    def sweep(
        self,
        samples: float | None = None,
        seed: int | None = None,
        workers: int | None = None,
        params: Mapping[str, float] | None = None,
        tolerance: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        client: Any = None,
        *,
        backend: str | None = None,
        data: Mapping[str, object] | None = None,
        functions: Functions | None = None,
    ) -> list[Result | FailedPoint]:
        """A result for each point of the problem's sweep, all with one seed. `params` can pin an axis.

        A point that fails has NaN as its `value`, and a `failure` with a `code` and a `message`.
        """
        options = Options(samples, seed, workers, params, tolerance, checkpoint, client, None, backend)  # type: ignore[arg-type]
        program = self._program.with_data(data, functions)
        with program.placing_failures():
            outcomes = collect_sweep(program.sweep(options))
        return [each if isinstance(each, FailedPoint) else Result.adopt(each) for each in outcomes]

    def sample(
        self,
        n: int,
        seed: int | None = None,
        params: Mapping[str, float] | None = None,
        *,
        data: Mapping[str, object] | None = None,
        functions: Functions | None = None,
        source: str = "weight",
    ) -> Floats:
        """`n` points from the normalised weight or the integrand, a row each. `variables` names the columns.

        They are independent, unless a `UserWarning` says that they are correlated.
        """
        program = self._program.with_data(data, functions)
        with program.placing_failures():
            draws = draws_from(program, source, n, drawing_seed(program.plan, seed), params)
            for each in draws.warnings:
                warnings.warn(f"{each['code']}: {each['message']}", stacklevel=2)
            if draws.is_correlated:
                warnings.warn(draws.note, stacklevel=2)
            return np.concatenate(list(draws.blocks))

    @cached_property
    def _derivation(self) -> "Derivation":
        from .compiler.pipeline import derive

        return derive(self._program.problem())

    def explain(self, latex: bool = False) -> str:
        """The derivation and the plan."""
        explanation = Explanation(self._derivation.latex() if latex else self._derivation.text())
        explanation.markdown = self._repr_markdown_()
        return explanation

    def _repr_markdown_(self) -> str:
        return self._derivation.markdown()

    def __repr__(self) -> str:
        return f"<Estimator of {self.name}, by method {self._program.plan.method.name}>"


def load(
    path: str | os.PathLike[str],
    problem: str | None = None,
    *,
    params: Mapping[str, float] | None = None,
    method: str | None = None,
    data: Mapping[str, object] | None = None,
    functions: Functions | None = None,
) -> Estimator:
    """Compile a .mc file. `params` become the defaults, and `method` overrides the file's.

    `data` supplies or replaces tables by name: each is a path, an array, a dict of columns or a data frame.
    `functions` supplies those of `extern` statements by name, or is the path of a Python file.
    """
    return _estimator(Source.read(path).with_data(data).with_functions(functions), problem, params, method)


def compile(
    text: str,
    problem: str | None = None,
    *,
    params: Mapping[str, float] | None = None,
    method: str | None = None,
    data: Mapping[str, object] | None = None,
    functions: Functions | None = None,
) -> Estimator:
    """Like `load`, for the text of a .mc file."""
    if not isinstance(text, str):
        message = f"compile takes the text of a problem, not {type(text).__name__}"
        raise Error(Diagnostic("bad-option", message, hint="mcdsl.load takes a path"))
    if text.endswith(".mc") and len(text.split()) == 1:
        message = f"compile takes the text of a problem, and {text!r} looks like a file's name"
        raise Error(Diagnostic("syntax", message, hint="mcdsl.load takes a path"))
    return _estimator(
        Source(text, "<string>").with_data(data).with_functions(functions), problem, params, method
    )


def _estimator(
    source: Source, problem: str | None, params: Mapping[str, float] | None, method: str | None
) -> Estimator:
    try:
        settings = checked_settings(params)
    except Failure as failure:
        raise Error(Diagnostic(failure.code, failure.message)) from None
    return Estimator(Program(source, source.choose(problem), settings, method))
