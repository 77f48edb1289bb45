"""The work and the width of a kernel, counted rather than timed so that every machine agrees."""

from collections.abc import Sequence

from ...model.graph.functions import OPERATIONS
from .form import (
    Instruction,
    Lookup,
    Loop,
    LoopForm,
    MatrixProduct,
    Recur,
    Step,
    Value,
    Whole,
    defined_by,
    nested,
)

COMPLEX_COST = 6  # a complex product is four real products and two sums
LOOKUP_COST = 6  # for each element of the vector: a comparison, a choice and a sum


def kernel_cost(form: LoopForm) -> float:
    """For one point, in additions."""
    return float(round(_body_cost(form.body, _counters(form))))


def widest_value(form: LoopForm) -> int:
    """The size of the largest value that is computed for each point."""
    counters = _counters(form)
    sizes: list[int] = []
    for instruction in nested(form.body):
        sizes += [value.type.size for value in defined_by(instruction)]
        if isinstance(instruction, Lookup) and instruction.operands[1] not in counters:
            sizes.append(instruction.operands[0].type.size)
    return max(sizes, default=1)


def calls_in_loops(form: LoopForm) -> int:
    return sum(each.loop.calls for each in nested(form.body) if isinstance(each, Recur))


def _counters(form: LoopForm) -> set[Value]:
    return {each.counter for each in nested(form.body) if isinstance(each, Loop)}


def _body_cost(body: Sequence[Instruction], counters: set[Value]) -> float:
    return sum(
        _loop_cost(each, counters) if isinstance(each, Loop) else _step_cost(each, counters) for each in body
    )


def _loop_cost(loop: Loop, counters: set[Value]) -> float:
    copies = sum(max(1, each.value.type.size) for each in loop.carried)
    return loop.passes * (_body_cost(loop.body, counters) + copies)


def _step_cost(step: Step, counters: set[Value]) -> float:
    each = OPERATIONS[step.op].cost
    if isinstance(step, MatrixProduct):
        matrix = step.operands[0].type
        return each * matrix.size + max(matrix.shape)
    if isinstance(step, Lookup) and step.operands[1] not in counters:
        each = LOOKUP_COST
    if step.result.type.element == "complex":
        each *= COMPLEX_COST
    if isinstance(step, Whole):
        return each * step.operations
    return each * max(1, step.result.type.size, *[operand.type.size for operand in step.operands])
