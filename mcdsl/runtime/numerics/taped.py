"""Numbers that record what is done to them, so that one pass backwards gives the gradient of a formula.

This is reverse-mode differentiation (Griewank and Walther, 2008, Evaluating Derivatives) of generated code
as it runs, so no integral pays for compiling a gradient that it may never use. An elementwise function with
no rule here is differenced. Anything else raises TypeError.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .arrays import Floats
from .duck_array import ArrayFunction, ArraySelector, DuckArray
from .rows import stack_rows

DIFFERENCE_STEP = 1e-6  # relative; near the cube root of a rounding, which suits a central difference

# For each operand, its adjoint from that of the result `g`, the result `r` and the operands.
ADJOINT_RULES: dict[str, tuple[ArrayFunction, ...]] = {
    "add": (lambda g, r, a, b: g, lambda g, r, a, b: g),
    "subtract": (lambda g, r, a, b: g, lambda g, r, a, b: -g),
    "multiply": (lambda g, r, a, b: g * b, lambda g, r, a, b: g * a),
    "divide": (lambda g, r, a, b: g / b, lambda g, r, a, b: -g * r / b),
    "power": (lambda g, r, a, b: g * b * a ** (b - 1), lambda g, r, a, b: g * r * np.log(a)),
    "minimum": (lambda g, r, a, b: g * (a <= b), lambda g, r, a, b: g * (a > b)),
    "maximum": (lambda g, r, a, b: g * (a >= b), lambda g, r, a, b: g * (a < b)),
    "matmul": (lambda g, r, a, b: g @ b.T, lambda g, r, a, b: a.T @ g),
    "negative": (lambda g, r, a: -g,),
    "absolute": (lambda g, r, a: g * np.sign(a),),
    "square": (lambda g, r, a: 2 * g * a,),
    "sqrt": (lambda g, r, a: g / (2 * r),),
    "exp": (lambda g, r, a: g * r,),
    "log": (lambda g, r, a: g / a,),
    "log1p": (lambda g, r, a: g / (1 + a),),
    "sin": (lambda g, r, a: g * np.cos(a),),
    "cos": (lambda g, r, a: -g * np.sin(a),),
    "add.reduce": (lambda g, r, a: g,),
    "multiply.reduce": (lambda g, r, a: g * r / a,),
    "minimum.reduce": (lambda g, r, a: g * (a == r),),
    "maximum.reduce": (lambda g, r, a: g * (a == r),),
    "add.accumulate": (lambda g, r, a: g[::-1].cumsum(axis=0)[::-1],),
    "multiply.accumulate": (lambda g, r, a: (g * r)[::-1].cumsum(axis=0)[::-1] / a,),
}
CHOICE_RULES: tuple[ArrayFunction, ...] = (
    lambda g, r, test, a, b: 0 * g,
    lambda g, r, test, a, b: np.where(test, g, 0.0),
    lambda g, r, test, a, b: np.where(test, 0.0, g),
)
STAIRCASES = ("floor", "ceil", "sign")

Tape = list[Callable[[], None]]


def untaped(operand: Any) -> Any:
    return operand.value if isinstance(operand, Taped) else operand


def _differenced(function: ArrayFunction, position: int, g: Floats, r: Floats, *operands: Floats) -> Floats:
    step = DIFFERENCE_STEP * np.where(operands[position] == 0, 1.0, abs(operands[position]))
    above, below = list(operands), list(operands)
    above[position] = operands[position] + step
    below[position] = operands[position] - step
    return g * (function(*above) - function(*below)) / (2 * step)


class Taped(DuckArray):
    def __init__(self, value: Floats, tape: Tape) -> None:
        if np.iscomplexobj(value):
            raise TypeError("a complex number has no adjoint")
        self.value = value
        self.tape = tape
        self.adjoint: Floats | None = None  # it may have fewer axes than the value, and then broadcasts
        self.owns_adjoint = False  # whether it has the value's shape, and may be added to in place

    def _gather(self, adjoint: Floats) -> None:
        if adjoint.ndim > self.value.ndim:
            adjoint = adjoint.sum(axis=0)
        self.adjoint = adjoint if self.adjoint is None else self.adjoint + adjoint

    def _gather_at(self, index: Any, adjoint: Floats) -> None:
        if self.adjoint is None or not self.owns_adjoint:
            self.adjoint = np.zeros(self.value.shape) + (0.0 if self.adjoint is None else self.adjoint)
            self.owns_adjoint = True
        if isinstance(index, int | slice):
            self.adjoint[index] += adjoint
        else:
            np.add.at(self.adjoint, index, adjoint)

    def _followed_by(self, value: Floats, pull_back: Callable[[Floats], None]) -> "Taped":
        result = type(self)(value, self.tape)

        def step_back() -> None:
            if result.adjoint is not None:
                pull_back(np.broadcast_to(result.adjoint, value.shape))

        self.tape.append(step_back)
        return result

    def _recorded(self, value: Floats, operands: Sequence[Any], rules: Sequence[ArrayFunction]) -> "Taped":
        def pull_back(adjoint: Floats) -> None:
            for operand, rule in zip(operands, rules, strict=True):
                if isinstance(operand, Taped):
                    operand._gather(rule(adjoint, value, *map(untaped, operands)))

        return self._followed_by(value, pull_back)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        raise TypeError("a plain array would lose the record")

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: ArraySelector) -> "Taped":
        return self._followed_by(self.value[index], partial(self._gather_at, index))

    def __pow__(self, other: Any) -> Any:
        return np.square(self) if isinstance(other, float) and other == 2 else np.power(self, other)

    @property
    def real(self) -> "Taped":
        return self

    def joined(self, parts: Sequence[Any]) -> "Taped":
        """Stack scalars and vectors into one vector."""
        values = [np.atleast_2d(untaped(part)) for part in parts]

        def pull_back(adjoint: Floats) -> None:
            pieces = np.split(adjoint, np.cumsum([len(value) for value in values[:-1]], dtype=int))
            for part, piece in zip(parts, pieces, strict=True):
                if isinstance(part, Taped):
                    part._gather(piece)

        return self._followed_by(stack_rows(*values), pull_back)

    def through(self, function: ArrayFunction, *others: Any) -> Any:
        """`function(self, *others)`, for an elementwise function of plain arrays."""
        return self._elementwise(function, [self, *others])

    def _elementwise(self, function: ArrayFunction, operands: Sequence[Any]) -> Any:
        value = function(*map(untaped, operands))
        if value.dtype == bool or getattr(function, "__name__", "") in STAIRCASES:
            return value
        rules = [partial(_differenced, function, position) for position in range(len(operands))]
        return self._recorded(value, operands, rules)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        return self._recorded(np.where(*map(untaped, args)), args, CHOICE_RULES)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **ignored: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        if name in ADJOINT_RULES:
            return self._recorded(getattr(ufunc, method)(*map(untaped, inputs)), inputs, ADJOINT_RULES[name])
        return self._elementwise(ufunc, inputs) if method == "__call__" else NotImplemented


def with_taped_gradient(function: Callable[[Any], Any], y: Floats) -> tuple[Floats, Floats]:
    """The values of a scalar function at these points, and its gradient at each."""
    points = Taped(y, [])
    result = function(points)
    if isinstance(result, Taped):
        result.adjoint = np.ones(y.shape[1])
    while points.tape:
        points.tape.pop()()
    gradient = np.broadcast_to(0.0 if points.adjoint is None else points.adjoint, y.shape)
    return np.broadcast_to(untaped(result), y.shape[1]), gradient
