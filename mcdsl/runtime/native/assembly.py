"""Writes one function of LLVM IR as text, which is several times quicker than llvmlite's own builder."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..points.lanes import LANES

VECTOR_BYTES = 8 * LANES
REAL_LANES = f"<{LANES} x double>"
WORD_LANES = f"<{LANES} x i64>"
MASK_LANES = f"<{LANES} x i1>"
ZERO_LANES = "zeroinitializer"
ENTRY_NAME = "mcdsl_entry"
MOST_INLINED_CALLS = 6  # of elementary functions; each copy costs milliseconds to compile

Whole = int | str  # a number, or the name of an i64


def real_lanes(number: float) -> str:
    """A literal, which LLVM takes exactly only in hexadecimal."""
    return f"splat (double 0x{struct.pack('>d', number).hex()})"


class Assembly:
    """The function takes `%constants`, `%scratch`, the addresses `%a` to `%d`, `%count` and `%repeats`."""

    def __init__(self) -> None:
        self.variables: list[str] = []
        self.lines: list[str] = []
        self.calls: list[str] = []
        self.scratch_vectors = 0

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def real(self, op: str, left: str, right: str) -> str:
        return self.let(f"{op} {REAL_LANES} {left}, {right}")

    def word(self, op: str, left: str, right: str | int) -> str:
        right = f"splat (i64 {right})" if isinstance(right, int) else right
        return self.let(f"{op} {WORD_LANES} {left}, {right}")

    def mask(self, op: str, left: str, right: str) -> str:
        return self.let(f"{op} {MASK_LANES} {left}, {right}")

    def whole(self, op: str, left: Whole, right: Whole) -> str:
        return self.let(f"{op} i64 {left}, {right}")

    def affine(self, start: Whole, step: Whole, count: Whole) -> str:
        return self.whole("add", start, self.whole("mul", step, count))

    def select(self, mask: str, chosen: str, otherwise: str) -> str:
        return self.let(f"select {MASK_LANES} {mask}, {REAL_LANES} {chosen}, {REAL_LANES} {otherwise}")

    def clipped(self, x: str, low: float, high: float) -> str:
        """NaN becomes `low`."""
        x = self.select(self.real("fcmp ogt", x, real_lanes(low)), x, real_lanes(low))
        return self.select(self.real("fcmp olt", x, real_lanes(high)), x, real_lanes(high))

    def _call(self, function: str, arguments: tuple[str, ...], flags: str = "") -> str:
        listed = ", ".join(f"{REAL_LANES} {each}" for each in arguments)
        return f"call {flags} {REAL_LANES} @{function}({listed})"

    def intrinsic(self, name: str, *arguments: str, flags: str = "") -> str:
        return self.let(self._call(f"llvm.{name}.v{LANES}f64", arguments, flags))

    def elementary(self, name: str, *arguments: str) -> str:
        self.calls.append(name)
        return self.let(self._call(f"vector_{name}", arguments) + " #900")

    def splat(self, scalar: Whole, kind: str = "double") -> str:
        vector = f"<{LANES} x {kind}>"
        first = self.let(f"insertelement {vector} poison, {kind} {scalar}, i32 0")
        return self.let(f"shufflevector {vector} {first}, {vector} poison, <{LANES} x i32> {ZERO_LANES}")

    def lane_numbers(self) -> str:
        return f"<{', '.join(f'i64 {lane}' for lane in range(LANES))}>"

    def lanes_below(self, count: Whole) -> str:
        return self.word("icmp slt", self.lane_numbers(), self.splat(count, "i64"))

    def vectors_for(self, points: Whole) -> str:
        return self.whole("udiv", self.whole("add", points, LANES - 1), LANES)

    def is_any(self, mask: str) -> str:
        return self.let(f"call i1 @llvm.vector.reduce.or.v{LANES}i1({MASK_LANES} {mask})")

    def address(self, base: str, index: Whole, kind: str = REAL_LANES) -> str:
        return self.let(f"getelementptr {kind}, ptr {base}, i64 {index}")

    def load(self, address: str, kind: str = REAL_LANES) -> str:
        return self.let(f"load {kind}, ptr {address}, align 8")

    def store(self, value: Whole, address: str, kind: str = REAL_LANES) -> None:
        self.do(f"store {kind} {value}, ptr {address}, align 8")

    def broadcast(self, base: str, index: Whole, kind: str = "double") -> str:
        """One number from memory, in every lane."""
        return self.splat(self.load(self.address(base, index, kind), kind), kind)

    def variable(self, initial: Whole, kind: str = REAL_LANES) -> str:
        """An address, which LLVM turns into a register."""
        name = f"%variable{len(self.variables)}"
        self.variables.append(f"{name} = alloca {kind}")
        self.store(initial, name, kind)
        return name

    def scratch(self, vectors: int) -> str:
        self.scratch_vectors += vectors
        return self.address("%scratch", self.scratch_vectors - vectors)

    @contextmanager
    def loop(self, passes: Whole) -> Iterator[Whole]:
        """Gives the counter. There is at least one pass."""
        if passes == 1:
            yield 0
            return
        counter = self.variable(0, "i64")
        label = f"loop{len(self.lines)}"
        self.lines += [f"br label %{label}", f"{label}:"]
        index = self.load(counter, "i64")
        yield index
        following = self.whole("add", index, 1)
        self.store(following, counter, "i64")
        is_unfinished = self.whole("icmp slt", following, passes)
        self.lines += [f"br i1 {is_unfinished}, label %{label}, label %after{label}", f"after{label}:"]

    @contextmanager
    def rarely(self, condition: str, otherwise: Callable[[], None] = lambda: None) -> Iterator[None]:
        label = f"rare{len(self.lines)}"
        self.lines += [f"br i1 {condition}, label %{label}, label %not{label}, !prof !900", f"{label}:"]
        yield
        self.lines += [f"br label %after{label}", f"not{label}:"]
        otherwise()
        self.lines += [f"br label %after{label}", f"after{label}:"]

    def module(self) -> tuple[str, int]:
        """Its text, and the vectors of scratch memory that it needs."""
        addresses = ", ".join(f"ptr noalias %{name}" for name in ("constants", "scratch", *"abcd"))
        inlining = "alwaysinline" if len(self.calls) <= MOST_INLINED_CALLS else "noinline"
        lines = [
            f"define void @{ENTRY_NAME}({addresses}, i64 %count, i64 %repeats) nounwind {{",
            *self.variables,
            *self.lines,
            "ret void\n}",
            f"attributes #900 = {{ {inlining} }}",
            '!900 = !{!"branch_weights", i32 1, i32 1000}',
        ]
        return "\n".join(lines), self.scratch_vectors
