"""The hot path: expressions are lowered, scheduled into the loop form, given buffers and printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.graph.expr import Expr, rewrite
from .design_matrices import design_products
from .histories import shortened_histories
from .loops.allocation import allocated
from .loops.cost import calls_in_loops, kernel_cost, widest_value
from .loops.form import LoopForm
from .loops.numpy_printer import numpy_code
from .loops.scheduling import scheduled
from .lowering import lowered

_ARGUMENTS = {"$u": "u", "$v": "v"}


@dataclass(frozen=True)
class Kernel:
    constants: list[str]  # statements that run once for each set of parameter values
    statements: list[str]
    results: list[str]
    buffers: tuple[int, ...]
    widest: int
    cost: float
    steps: int  # calls of numpy
    uses_complement: bool


def write_kernel(rows: Sequence[Expr], names: Mapping[Expr, str]) -> Kernel:
    short = rewrite(rows, replacements=design_products(rows) | shortened_histories(rows))
    low = lowered([short[row] for row in rows])
    image = {node: low[each] for node, each in short.items() if each in low}
    lowered_names = {image[node]: name for node, name in names.items() if node in image and image[node].args}
    return numpy_kernel(scheduled([image[row] for row in rows], lowered_names), lowered_names)


def numpy_kernel(form: LoopForm, names: Mapping[Expr, str]) -> Kernel:
    allocation = allocated(form)
    code = numpy_code(form, allocation, _ARGUMENTS, names)
    return Kernel(
        constants=code.set_up,
        statements=code.statements,
        results=code.results,
        buffers=allocation.heights,
        widest=widest_value(form),
        steps=len(code.statements) + calls_in_loops(form),
        cost=kernel_cost(form),
        uses_complement=any(each.variable == "$v" for each in form.inputs),
    )
