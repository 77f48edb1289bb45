"""Taped numbers whose values are traced, so that the pass backwards is recorded with the pass forwards."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..numerics.duck_array import ArrayFunction
from ..numerics.taped import Taped, untaped
from .instructions import is_condition


class TracedTaped(Taped):
    value: Any

    def _gather_at(self, index: Any, adjoint: Any) -> None:
        self._gather(self.value.lifted(adjoint).scattered(index, len(self.value)))

    def joined(self, parts: Sequence[Any]) -> Taped:
        values = [self.value.joined([untaped(part)]) for part in parts]
        ends = np.cumsum([len(value) for value in values]).tolist()

        def pull_back(adjoint: Any) -> None:
            for part, value, end in zip(parts, values, ends, strict=True):
                if isinstance(part, Taped):
                    part._gather(adjoint[end - len(value) : end])

        return self._followed_by(self.value.joined(values), pull_back)

    def _elementwise(self, function: ArrayFunction, operands: Sequence[Any]) -> Any:
        if is_condition(getattr(function, "__name__", "")):
            return function(*map(untaped, operands))
        return super()._elementwise(function, operands)


def with_traced_gradient(formula: Callable[[Any], Sequence[Any]], y: Any) -> list[Any]:
    """The formula's results, and then the gradient of the first."""
    points = TracedTaped(y, [])
    results = formula(points)
    if isinstance(results[0], Taped):
        results[0].adjoint = np.ones(1)
    while points.tape:
        points.tape.pop()()
    gradient = np.broadcast_to(y.lifted(0.0 if points.adjoint is None else points.adjoint), y.shape)
    return [*map(untaped, results), gradient]
