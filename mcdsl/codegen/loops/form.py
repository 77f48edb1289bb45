"""A kernel as typed three-address code, in no language in particular.

It says what is done for one point. How points are batched, where values are kept and how anything is
spelt are left to later passes. Each value is defined once, before it is read. A step on vectors is a loop
over their elements, and a recurrence is a loop with a body of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...model.graph.computing import Matrix
from ...model.graph.expr import Expr
from ...model.graph.operations import Op
from ...model.graph.recurrences import Recurrence
from ...model.graph.shapes import Type


@dataclass(frozen=True, eq=False)
class Value:
    """Equal only to itself."""

    type: Type
    name: str = ""  # the user's, if it has one
    note: str = ""  # what it is, in the notation of a `.mc` file


class Input(NamedTuple):
    result: Value
    variable: str


class SetUp(NamedTuple):
    """Computed once for each set of parameter values.

    It stays an expression, since it is off the hot path and every back end must start from the same numbers.
    """

    result: Value
    source: Expr | Matrix


@dataclass(frozen=True)
class Step:
    """An instruction with one result. `op` is its entry in the table of operations."""

    result: Value
    op: Op
    operands: tuple[Value, ...]


class Elementwise(Step):
    """A scalar operand stands for a vector of copies."""


class Reduce(Step):
    """The elements of the one operand, combined into a scalar."""


class Scan(Step):
    """The running reductions of the one operand."""


class Join(Step):
    """Scalars and vectors, end to end."""


class MatrixProduct(Step):
    """The operands are a matrix from the set-up, and a vector."""


@dataclass(frozen=True)
class Gather(Step):
    """Fixed elements of the one operand, counted from 0."""

    picked: int | tuple[int, ...]


@dataclass(frozen=True)
class Whole(Step):
    """A call of a helper that takes its operands whole, followed by the `dimensions`."""

    dimensions: tuple[int, ...]
    operations: int  # how many times its operation's cost is paid


@dataclass(frozen=True)
class Recur(Whole):
    """A recurrence. Its step is printed as a function, which the runtime runs as suits the numbers."""

    loop: Recurrence


class LoopForm(NamedTuple):
    inputs: tuple[Input, ...]
    set_up: tuple[SetUp, ...]
    body: tuple[Step, ...]
    results: tuple[Value, ...]
