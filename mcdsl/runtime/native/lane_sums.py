"""The IR of the fused loop: points, a traced formula, and running sums in each lane.

The mean is a compensated sum (Kahan 1965). Higher moments are taken about the first sample, which is the
shifted algorithm of Chan, Golub and LeVeque (1983, The American Statistician 37). A point with a row that is
not finite stays out of the sums, and is set aside for numpy.
"""

import math
from typing import NamedTuple

from ..points.lanes import LANES, LaneKind
from .assembly import REAL_LANES, ZERO_LANES, Assembly, Whole, real_lanes
from .fusion import Trace
from .lane_points import QuasiRandomLanes, RandomLanes
from .printer import TracePrinter

# What is kept for each row. Four sums of the powers of (value - origin) * scale start at POWER_SUMS.
SUM_ORIGIN, SUM_SCALE, SUM_LOW, SUM_HIGH, SUM_TOTAL, SUM_CARRY, POWER_SUMS = range(7)
SUMS_A_ROW = POWER_SUMS + 4
SET_ASIDE_VECTORS = 2**15  # 4 MB, which is touched only if it is needed


class SumLayout(NamedTuple):
    """Where the results lie at the start of the scratch memory, counted in vectors."""

    dimension: int
    rows: int
    has_products: bool

    @property
    def products(self) -> int:
        return self.rows * SUMS_A_ROW

    @property
    def unweighted(self) -> int:
        """The greatest size of the first row before its weight."""
        return self.products + self.has_products * self.rows**2

    @property
    def set_aside_count(self) -> int:
        return self.unweighted + 1

    @property
    def set_aside(self) -> int:
        """Each entry has a vector of points, then the replicate of each that failed, or else -1."""
        return self.set_aside_count + 1

    @property
    def capacity(self) -> int:
        return max(1, SET_ASIDE_VECTORS // (self.dimension + 1))

    @property
    def end(self) -> int:
        return self.set_aside + self.capacity * (self.dimension + 1)


class _SumPrinter:
    def __init__(self, trace: Trace, layout: SumLayout) -> None:
        self.code = Assembly()
        self.trace = trace
        self.layout = layout
        self.sums = self.code.scratch(layout.end)
        self.points = self.code.scratch(layout.dimension)
        self.deviations = self.code.scratch(layout.rows)
        self.set_aside_count = self.code.variable(0, "i64")
        # The sums of a single row stay in registers.
        homes = [self._home(0, which) for which in range(SUMS_A_ROW if layout.rows == 1 else 0)]
        self.registers = [self.code.variable(self.code.load(home)) for home in homes]

    def _home(self, row: Whole, which: int) -> str:
        return self.code.address(self.sums, self.code.affine(which, SUMS_A_ROW, row))

    def _place(self, row: Whole, which: int) -> str:
        return self.registers[which] if self.registers else self._home(row, which)

    def _add_to(self, address: str, value: str) -> None:
        self.code.store(self.code.real("fadd", self.code.load(address), value), address)

    def _masked(self, valid: str | None, value: str, otherwise: float) -> str:
        return self.code.select(valid, value, real_lanes(otherwise)) if valid else value

    def _keep_extreme(self, address: str, extreme: str, value: str, valid: str | None) -> None:
        """Not by a choice, which LLVM makes a masked store, and the next load would wait for that."""
        code = self.code
        candidate = self._masked(valid, value, math.inf if extreme == "minnum" else -math.inf)
        code.store(code.intrinsic(extreme, code.load(address), candidate, flags="nnan nsz"), address)

    def _zero_if_finite(self, printer: TracePrinter) -> str:
        code = self.code
        nothing = code.variable(real_lanes(-0.0))  # which LLVM knows it need not add
        with code.loop(self.layout.rows) as row:
            self._add_to(nothing, code.real("fmul", printer.row(self.trace.result, row), ZERO_LANES))
        return code.load(nothing)

    def _set_aside(self, failed: str, replicate: Whole) -> None:
        code, layout = self.code, self.layout
        count = code.load(self.set_aside_count, "i64")
        code.store(code.whole("add", count, 1), self.set_aside_count, "i64")
        slot = code.let(f"call i64 @llvm.smin.i64(i64 {count}, i64 {layout.capacity - 1})")
        entry = code.address(self.sums, code.affine(layout.set_aside, layout.dimension + 1, slot))
        with code.loop(layout.dimension) as axis:
            code.store(code.load(code.address(self.points, axis)), code.address(entry, axis))
        owner = code.splat(code.let(f"sitofp i64 {replicate} to double"))
        code.store(code.select(failed, owner, real_lanes(-1.0)), code.address(entry, layout.dimension))

    def _choose_origin(self, row: Whole, value: str) -> None:
        """The first lane, unless the caller has chosen."""
        code = self.code
        given = code.load(self._place(row, SUM_ORIGIN))
        first = code.splat(code.let(f"extractelement {REAL_LANES} {value}, i32 0"))
        code.store(
            code.select(code.real("fcmp uno", given, given), first, given), self._place(row, SUM_ORIGIN)
        )

    def _add_row(self, row: Whole, value: str, valid: str | None) -> None:
        code = self.code
        total, carry = self._place(row, SUM_TOTAL), self._place(row, SUM_CARRY)
        before = code.load(total)
        term = code.real("fsub", value, code.load(carry))
        after = code.real("fadd", before, term)
        code.store(code.real("fsub", code.real("fsub", after, before), term), carry)
        code.store(after, total)
        self._keep_extreme(self._place(row, SUM_LOW), "minnum", value, valid)
        self._keep_extreme(self._place(row, SUM_HIGH), "maxnum", value, valid)
        offset = self._masked(valid, code.real("fsub", value, code.load(self._place(row, SUM_ORIGIN))), 0.0)
        deviation = code.real("fmul", offset, code.load(self._place(row, SUM_SCALE)))
        square = code.real("fmul", deviation, deviation)
        self._add_to(self._place(row, POWER_SUMS), deviation)
        self._add_to(self._place(row, POWER_SUMS + 1), square)
        for k, factor in ((2, deviation), (3, square)):
            place = self._place(row, POWER_SUMS + k)
            code.store(code.intrinsic("fmuladd", square, factor, code.load(place)), place)
        if self.layout.has_products:
            code.store(deviation, code.address(self.deviations, row))

    def _add_products(self) -> None:
        code, layout = self.code, self.layout
        with code.loop(layout.rows) as i, code.loop(layout.rows) as j:
            product = code.real("fmul", *(code.load(code.address(self.deviations, each)) for each in (i, j)))
            place = code.whole("add", layout.products, code.affine(j, layout.rows, i))
            self._add_to(code.address(self.sums, place), product)

    def _add_rows(self, printer: TracePrinter, valid: str | None) -> None:
        code, layout = self.code, self.layout
        with code.loop(layout.rows) as row:
            self._add_row(row, self._masked(valid, printer.row(self.trace.result, row), 0.0), valid)
        if layout.has_products:
            self._add_products()
        if self.trace.height > layout.rows:
            size = code.intrinsic("fabs", printer.row(self.trace.result, layout.rows))
            self._keep_extreme(code.address(self.sums, layout.unweighted), "maxnum", size, valid)

    def _add_with_care(self, printer: TracePrinter, serial: Whole, replicate: Whole, left: Whole) -> None:
        code, rows = self.code, self.layout.rows
        wanted = code.lanes_below(left)
        valid = code.mask("and", wanted, code.real("fcmp ord", self._zero_if_finite(printer), ZERO_LANES))
        failed = code.mask("xor", wanted, valid)
        with code.rarely(code.is_any(failed)):
            self._set_aside(failed, replicate)
        with code.loop(rows) as row:
            value = self._masked(valid, printer.row(self.trace.result, row), 0.0)
            with code.rarely(code.whole("icmp eq", serial, 0)):
                self._choose_origin(row, value)
            with code.rarely(code.let("icmp ne ptr %d, null")):
                code.store(value, code.address("%d", code.affine(row, rows, serial)))
        self._add_rows(printer, valid)

    def _add_vector(self, serial: Whole, replicate: Whole, left: Whole) -> None:
        """The usual vector is full and finite, and needs no mask. `left` counts its points and later ones."""
        code = self.code
        printer = TracePrinter(code, self.trace, [self.points])
        needs_care = code.is_any(code.real("fcmp uno", self._zero_if_finite(printer), ZERO_LANES))
        for reason in (f"icmp eq i64 {serial}, 0", f"icmp slt i64 {left}, {LANES}", "icmp ne ptr %d, null"):
            needs_care = code.let(f"or i1 {needs_care}, {code.let(reason)}")
        with code.rarely(needs_care, otherwise=lambda: self._add_rows(printer, None)):
            self._add_with_care(printer, serial, replicate, left)

    def _end_replicate(self, replicate: Whole) -> None:
        code = self.code
        with code.loop(self.layout.rows) as row:
            total, carry = self._place(row, SUM_TOTAL), self._place(row, SUM_CARRY)
            place = code.address("%c", code.affine(row, self.layout.rows, replicate))
            code.store(code.real("fsub", code.load(total), code.load(carry)), place)
            code.store(ZERO_LANES, total)
            code.store(ZERO_LANES, carry)

    def module(self, kind: LaneKind) -> tuple[str, int]:
        code, dimension = self.code, self.layout.dimension
        vectors = code.vectors_for("%count")
        with code.loop("%repeats") as replicate:
            source = (
                RandomLanes(code, dimension)
                if kind == "random"
                else QuasiRandomLanes(code, dimension, kind, replicate)
            )
            with code.loop(vectors) as vector:
                source.write_next(self.points, vector)
                left = code.affine("%count", -LANES, vector)
                self._add_vector(code.affine(vector, vectors, replicate), replicate, left)
            self._end_replicate(replicate)
        for which, register in enumerate(self.registers):
            code.store(code.load(register), self._home(0, which))
        count = code.let(f"sitofp i64 {code.load(self.set_aside_count, 'i64')} to double")
        code.store(count, code.address(self.sums, self.layout.set_aside_count), "double")
        return code.module()


def summing_module(trace: Trace, layout: SumLayout, kind: LaneKind) -> tuple[str, int]:
    """`%count` points of each of `%repeats` replicates, from the states at `%a` and the steps at `%b`.

    Each replicate's totals go to `%c`, and every value to `%d` unless that is null.
    """
    return _SumPrinter(trace, layout).module(kind)
