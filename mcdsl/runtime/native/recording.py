"""What a formula did to traced numbers: a list of operations on scalars and vectors, for one point.

Every number that does not depend on the point is kept apart, in `constants`. So the list, and the machine
code that is made from it, serve any values of the parameters and the data.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

MOST_TRACE_NODES = 2000  # LLVM would take seconds over more
OUTSIDE_LOOPS = -1


class Untraceable(TypeError):
    """The formula does something that has no native form, so it is left to numpy."""


class TraceNode(NamedTuple):
    """Besides the elementwise ones, the operations and their `detail` are:

    input (slot); constant (offset); rows (start, step); picked and scatter (offset of the row numbers);
    join; lookup; matmul (offset); reduce and accumulate, with the name of a ufunc after a space;
    state (number) and now, within a recurrence; recurrence (scope, steps, skipped, *kept).
    """

    op: str
    operands: tuple[int, ...] = ()
    height: int = 0  # the rows of a vector, or 0 for a scalar
    detail: tuple[int, ...] = ()
    scope: int = OUTSIDE_LOOPS  # the recurrence with whose steps it varies


class Recording:
    def __init__(self) -> None:
        self.nodes: list[TraceNode] = []
        self._numbers: dict[TraceNode, int] = {}
        self._constants: list[Floats] = [np.zeros(1)]
        self._constant_count = 1

    def numbered(self, node: TraceNode) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        if number > MOST_TRACE_NODES:
            raise Untraceable("the formula is too long")
        return number

    def add(self, op: str, operands: tuple[int, ...], height: int, detail: tuple[int, ...] = ()) -> int:
        scope = max([self.nodes[each].scope for each in operands], default=OUTSIDE_LOOPS)
        return self.numbered(TraceNode(op, operands, height, detail, scope))

    def stored(self, numbers: object) -> int:
        """Their offset among the constants."""
        flat = np.array(numbers, float).ravel()
        self._constants.append(flat)
        self._constant_count += len(flat)
        return self._constant_count - len(flat)

    def constant(self, value: object) -> int:
        """Of a number or a column."""
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or array.ndim > 2 or array.shape[-1:] > (1,) or not array.size:
            raise Untraceable("a constant is neither a real number nor a column")
        return self.add("constant", (), len(array) if array.ndim == 2 else 0, (self.stored(array),))

    def constants(self) -> Floats:
        return np.concatenate(self._constants)
