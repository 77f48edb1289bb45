"""The loop form as numpy code, one operation a line.

The code uses only ufuncs, `np.where` and fixed indices, so it takes intervals and wide numbers too. With
those, or whenever the caller has no scratch arrays to lend, each buffer is None.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.graph.expr import Expr
from ...model.graph.functions import OPERATIONS
from ..numpy_text import (
    ATOM,
    INFIX,
    Body,
    Code,
    bracketed,
    index_code,
    matrix_code,
    operation_code,
    whole_code,
)
from .allocation import Allocation, Buffer, DoubleBuffer, Place
from .form import Carried, Gather, Instruction, Lookup, Loop, LoopForm, Recur, SetUp, Step, Value, Whole

NOTE_COLUMN = 44  # past the end of most statements, so that the notes line up
_INDENT = "    "
_AUGMENTED = ("add", "sub", "mul", "div")
_COMMUTATIVE = ("add", "mul")


class NumpyCode(NamedTuple):
    set_up: list[str]  # reads the parameters from `p`
    statements: list[str]  # reads the inputs, and the buffers from `t`
    results: list[str]


def numpy_code(
    form: LoopForm, allocation: Allocation, arguments: Mapping[str, str], names: Mapping[Expr, str]
) -> NumpyCode:
    """`arguments` gives the code for each input's variable, and `names` names parts of the set-up."""
    printer = _Printer(form, allocation, Body(arguments, names, ["t", "kernel"]))
    statements = printer.lines(form.body)
    return NumpyCode(printer.set_up.lines, statements, [printer.text(value) for value in form.results])


class _Printer:
    def __init__(self, form: LoopForm, allocation: Allocation, set_up: Body) -> None:
        self.heights, self.places = allocation
        self.set_up = set_up
        self.identifiers = set_up.identifiers
        self.codes: dict[Value, Code] = {
            each.result: (set_up.arguments[each.variable], ATOM) for each in form.inputs
        }
        self.literals: set[Value] = set()
        self.counters: dict[Value, str] = {}
        self.locals: dict[Place, str] = {}
        # Without buffers, a carried value can start as one column for all points, which `+=` cannot widen.
        self.may_augment = not any(isinstance(each, Loop) for each in form.body)
        for each in form.set_up:
            self.codes[each.result] = self._set_up_code(each)

    def text(self, value: Value) -> str:
        return self.codes[value][0]

    def lines(self, body: Sequence[Instruction]) -> list[str]:
        return [
            line
            for each in body
            for line in (self._loop(each) if isinstance(each, Loop) else self._step(each))
        ]

    def _set_up_code(self, item: SetUp) -> Code:
        source = item.source
        if not isinstance(source, Expr):
            name = self.identifiers.numbered("matrix")
            self.set_up.lines.append(f"{name} = {matrix_code(source)}")
            return name, ATOM
        if source.op == "const":
            self.literals.add(item.result)
        if source not in self.set_up.codes:
            text = self.set_up.write([source], "c")[0]
            if (source.args or source.size) and not text.isidentifier():
                self.set_up.bind(source, text, None, "c")
        return self.set_up.codes[source]

    def _named(self, value: Value, stem: str = "b") -> str:
        """Gives a value its local name. Those without one of the user's share the name of their place."""
        place = self.places.get(value)
        if value.name:
            name = self.identifiers.fresh(value.name)
        elif place is None:
            name = self.identifiers.numbered(stem)
        elif place in self.locals:
            name = self.locals[place]
        else:
            name = self.locals[place] = self.identifiers.numbered(stem)
        self.codes[value] = name, ATOM
        return name

    def _step(self, step: Step) -> list[str]:
        result = step.result
        place = self.places.get(result)
        if isinstance(place, Buffer):
            statement = self._into_buffer(step, place.number)
        elif place is None and not result.name:
            self.codes[result] = self._expression(step)
            return []
        else:
            statement = f"{self._named(result)} = {self._expression(step)[0]}"
        note = result.note.encode("ascii", "backslashreplace").decode()
        return [f"{statement:<{NOTE_COLUMN}}  # {note}" if note else statement]

    def _expression(self, step: Step) -> Code:
        args = [self.codes[operand] for operand in step.operands]
        if isinstance(step, Gather):
            return f"{bracketed(args[0], ATOM)}[{index_code(step.picked)}]", ATOM
        if isinstance(step, Recur):
            return self.set_up.recurrence_code(step.loop, args)
        if isinstance(step, Whole):
            return whole_code(step.op, args, step.dimensions)
        if isinstance(step, Lookup):
            return self._lookup(*step.operands), ATOM
        return operation_code(step.op, args, step.operands[0] in self.literals)

    def _lookup(self, vector: Value, position: Value) -> str:
        if position in self.counters:
            return f"{bracketed(self.codes[vector], ATOM)}[{self.counters[position]}]"
        # An interval cannot be an index, so the element is picked out by a mask.
        at = self.text(position)
        size = vector.type.size
        mask = f"np.equal({at}, np.arange({float(size)})[:, None])"
        picked = f"np.add.reduce(np.where({mask}, {self.text(vector)}, 0.0))"
        nearest = f"np.minimum(np.maximum(np.floor({at}), 0.0), {size - 1.0})"
        return f"np.where(np.equal({at}, {nearest}), {picked}, np.nan)"

    def _into_buffer(self, step: Step, buffer: int) -> str:
        args = [self.text(operand) for operand in step.operands]
        name = self._named(step.result, "a")
        if self.may_augment and step.op in _AUGMENTED:
            sign = INFIX[step.op][1]
            if name == args[0]:
                return f"{name} {sign}= {args[1]}"
            if name == args[1] and step.op in _COMMUTATIVE:
                return f"{name} {sign}= {args[0]}"
        out = self._out(str(buffer), self.heights[buffer], step.result)
        if step.op == "mul" and step.operands[0] is step.operands[1]:
            return f"{name} = np.square({args[0]}, out={out})"
        operation = OPERATIONS[step.op]
        return f"{name} = {operation.tuned or operation.numpy}({', '.join(args)}, out={out})"

    def _out(self, buffer: str, height: int, value: Value) -> str:
        size = value.type.size
        return f"t[{buffer}]" if height == size else f"first_rows(t[{buffer}], {size})"

    def _loop(self, loop: Loop) -> list[str]:
        counter = self.counters[loop.counter] = self.identifiers.fresh(loop.counter.name or "k")
        self.codes[loop.counter] = f"np.float64({counter})", ATOM
        before = [
            f"{self._named(each.value, 'r')} = {self._carry(each, each.initial)}" for each in loop.carried
        ]
        body = self.lines(loop.body)
        targets = ", ".join(self.text(each.value) for each in loop.carried)
        sources = ", ".join(self._carry(each, each.following, counter) for each in loop.carried)
        body.append(f"{targets} = {sources}")
        after: list[str] = []
        for each in loop.carried:
            if each.history:
                history = self._named(each.history, "h")
                before.append(f"{history} = []")
                body.append(f"{history}.append(1.0 * {self.text(each.value)})")  # a copy
                after.append(f"{history} = join_rows(*{history})")
        return [
            *before,
            f"for {counter} in range({loop.passes}):",
            *(_INDENT + line for line in body),
            *after,
        ]

    def _carry(self, carried: Carried, source: Value, counter: str | None = None) -> str:
        """The source, copied out of the way of the next pass. Before the first, there is no counter."""
        place = self.places.get(carried.value)
        if not isinstance(place, DoubleBuffer):
            return self.text(source)
        buffer = f"{place.odd} if {counter} % 2 else {place.even}" if counter else str(place.odd)
        out = self._out(buffer, self.heights[place.odd], carried.value)
        return f"np.multiply({self.text(source)}, 1.0, out={out})"
