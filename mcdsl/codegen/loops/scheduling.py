"""From the graph to the loop form: depth-first order, with what does not vary hoisted into the set-up."""

from collections.abc import Mapping, Sequence

from ...model.graph.computing import Matrix
from ...model.graph.expr import Expr, walk
from ...model.graph.operations import Kind
from ...model.graph.recurrences import recurrence_in
from ...model.graph.shapes import Type
from ...model.graph.show import show
from ...model.graph.work import scalar_operations
from .form import (
    Elementwise,
    Gather,
    Input,
    Join,
    LoopForm,
    MatrixProduct,
    Recur,
    Reduce,
    Scan,
    SetUp,
    Step,
    Value,
    Whole,
)

MOST_NOTED = 300  # steps; nobody reads a longer kernel, and its notes would be slow to write
NOTABLE_COST = 3  # from a square root up; plain arithmetic explains itself
LONGEST_NOTE_PART = 50  # characters, so that a note fits beside its line

_PLAIN_STEPS: dict[Kind, type[Step]] = {
    "elementwise": Elementwise,
    "reduction": Reduce,
    "scan": Scan,
    "join": Join,
}


def scheduled(rows: Sequence[Expr], names: Mapping[Expr, str]) -> LoopForm:
    """The form whose results are the `rows`. Nodes in `names` pass their names on to their values."""
    return _Scheduler(rows, names).form()


class _Scheduler:
    def __init__(self, rows: Sequence[Expr], names: Mapping[Expr, str]) -> None:
        self.rows = rows
        self.names = names
        self.values: dict[Expr, Value] = {}
        self.set_up: list[SetUp] = []

    def form(self) -> LoopForm:
        varying = [node for node in walk(*self.rows) if node.variables]
        notes = self._notes(varying) if len(varying) <= MOST_NOTED else {}
        inputs: list[Input] = []
        body: list[Step] = []
        for node in varying:
            result = self.values[node] = Value(node.type, self.names.get(node, ""), notes.get(node, ""))
            if node.op == "var":
                inputs.append(Input(result, node.name))
            else:
                body.append(self._step(node, result))
        results = tuple(map(self._operand, self.rows))
        return LoopForm(tuple(inputs), tuple(self.set_up), tuple(body), results)

    def _step(self, node: Expr, result: Value) -> Step:
        operands = tuple(map(self._operand, node.args))
        kind = node.operation.kind
        if kind == "gather":
            return Gather(result, node.op, operands, node.picked)
        if node.op == "recurrence":
            return Recur(result, node.op, operands, (), scalar_operations(node), recurrence_in(node))
        if kind == "whole":
            return Whole(result, node.op, operands, node.dimensions, scalar_operations(node))
        if kind == "matrix product":
            matrix = self._hoisted(node.matrix, Type("real", (node.size, node.args[0].size)))
            return MatrixProduct(result, node.op, (matrix, *operands))
        return _PLAIN_STEPS[kind](result, node.op, operands)

    def _operand(self, node: Expr) -> Value:
        if node not in self.values:
            self.values[node] = self._hoisted(node, node.type)
        return self.values[node]

    def _hoisted(self, source: Expr | Matrix, type: Type) -> Value:
        self.set_up.append(SetUp(Value(type), source))
        return self.set_up[-1].result

    def _notes(self, varying: Sequence[Expr]) -> dict[Expr, str]:
        """What each notable node computes, where that can be said in the user's own names."""
        notes: dict[Expr, str] = {}
        nameless: set[Expr] = set()  # these show a coordinate of the cube
        for node in varying:
            if node.op == "var" or any(arg in nameless and arg not in self.names for arg in node.args):
                nameless.add(node)
            elif node in self.names or node in self.rows or node.operation.cost >= NOTABLE_COST:
                notes[node] = show(node, self.names, most=LONGEST_NOTE_PART)
        return notes
