"""A formula from arrays of points to an array of rows, as machine code."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats
from ..points.lanes import LANES
from .assembly import MASK_LANES, REAL_LANES, Assembly, Whole, real_lanes
from .fusion import Trace, trace_of
from .machine import MachineFunction, machine_function, scratch_vectors
from .printer import TracePrinter

IDLE_LANE_VALUE = 0.5  # for lanes past the last point; it is inside every domain


def _array_module(trace: Trace) -> tuple[str, int]:
    """The inputs are at `%a` and `%b`, and the rows go to `%c`. Each row has `%count` points."""
    code = Assembly()
    inputs = [node for node in trace.nodes if node.op == "input"]
    homes = [code.scratch(node.height) for node in inputs]
    with code.loop(code.vectors_for("%count")) as vector:
        first = code.whole("mul", vector, LANES)
        mask = f"{MASK_LANES} {code.lanes_below(code.whole('sub', '%count', first))}"

        def place(array: str, k: Whole) -> str:
            return f"ptr align 8 {code.address(array, code.affine(first, '%count', k), 'double')}"

        for node, home, array in zip(inputs, homes, ("%a", "%b"), strict=False):
            with code.loop(node.height) as k:
                arguments = f"{place(array, k)}, {mask}, {REAL_LANES} {real_lanes(IDLE_LANE_VALUE)}"
                value = code.let(f"call {REAL_LANES} @llvm.masked.load.v{LANES}f64.p0({arguments})")
                code.store(value, code.address(home, k))
        printer = TracePrinter(code, trace, homes)
        with code.loop(trace.height) as k:
            arguments = f"{REAL_LANES} {printer.row(trace.result, k)}, {place('%c', k)}, {mask}"
            code.do(f"call void @llvm.masked.store.v{LANES}f64.p0({arguments})")
    return code.module()


class ArrayFormula:
    """It is compiled when it is first called."""

    def __init__(self, trace: Trace, constants: Floats) -> None:
        self.trace = trace
        self.constants = constants
        self.heights = [node.height for node in trace.nodes if node.op == "input"]

    @cached_property
    def _function(self) -> MachineFunction:
        return machine_function(("arrays", self.trace), lambda: _array_module(self.trace))

    def __call__(self, *inputs: Floats, out: Floats | None = None) -> Floats:
        arrays = [np.ascontiguousarray(each, float) for each in inputs]
        count = arrays[0].shape[1]
        shape = (self.trace.height, count)
        if [each.shape for each in arrays] != [(height, count) for height in self.heights]:
            raise ValueError("the points do not have the shape that was traced")
        if out is None or out.shape != shape or not out.flags.c_contiguous:
            out = np.empty(shape)
        if count:
            scratch = scratch_vectors(self._function.scratch_vectors)
            addresses = [each.ctypes.data for each in (self.constants, scratch, arrays[0], arrays[-1], out)]
            self._function.call(*addresses, 0, count, 1)
        return out


def array_formula(formula: Callable[..., Sequence[object]], *heights: int) -> ArrayFormula | None:
    """Of one or two vectors with these heights. None if only numpy can evaluate it."""
    traced = trace_of(formula, heights)
    return traced and ArrayFormula(*traced)
