"""A kernel as typed three-address code with counted loops, in no language in particular.

It says what is done for one point. How points are batched, where values are kept and how anything is
spelt are left to later passes. Each value is defined once, before it is read.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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


class Lookup(Step):
    """A gather by a computed index. The operands are a vector and a position, counted from 0.

    The result is NaN unless the position is a whole number within the vector. A loop's counter is trusted to
    be one.
    """


@dataclass(frozen=True)
class Carried:
    """`value` is `initial` at first, and becomes `following` as each pass ends. It outlives the loop."""

    value: Value
    initial: Value
    following: Value
    history: Value | None = None  # the vector of what a scalar number became in each pass

    def __post_init__(self) -> None:
        if not self.value.type == self.initial.type == self.following.type:
            raise TypeError("a carried value must keep its type")


@dataclass(frozen=True)
class Loop:
    """Runs its body with `counter` at 0, 1, ..., `passes` - 1. Carried values all change at once."""

    counter: Value
    passes: int
    carried: tuple[Carried, ...]
    body: tuple[Instruction, ...]

    def __post_init__(self) -> None:
        if self.passes < 1 or not self.carried:
            raise ValueError("a loop must run at least once, and carry something")

    @property
    def results(self) -> list[Value]:
        histories = [each.history for each in self.carried if each.history]
        return [each.value for each in self.carried] + histories

    @property
    def operands(self) -> tuple[Value, ...]:
        """What it reads from outside."""
        own = {self.counter, *self.results, *(value for each in self.body for value in defined_by(each))}
        read = [value for each in self.carried for value in (each.initial, each.following)]
        read += [value for each in self.body for value in each.operands]
        return tuple(value for value in dict.fromkeys(read) if value not in own)


Instruction = Step | Loop


class LoopForm(NamedTuple):
    inputs: tuple[Input, ...]
    set_up: tuple[SetUp, ...]
    body: tuple[Instruction, ...]
    results: tuple[Value, ...]


def defined_by(instruction: Instruction) -> Sequence[Value]:
    """The values that later instructions may read."""
    return instruction.results if isinstance(instruction, Loop) else (instruction.result,)


def nested(body: Sequence[Instruction]) -> Iterator[Instruction]:
    """Every instruction, with those inside loops."""
    for instruction in body:
        yield instruction
        if isinstance(instruction, Loop):
            yield from nested(instruction.body)
