"""Arithmetic on vectors that writes itself down as the text of an LLVM function.

No instruction carries a fast-math flag: the formulas count on each rounding being where it is written.
"""

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

VEC_LEADING_HALF = -1 << 27  # keeps 26 bits of a float, so that the product of two such is exact


class VecTarget(NamedTuple):
    """`fma` says that the processor multiplies and adds with one rounding. False is right anywhere."""

    lanes: int
    fma: bool


class VecModule:
    """The functions written or declared so far, by symbol. LLVM declares its intrinsics itself."""

    def __init__(self, target: VecTarget) -> None:
        self.target = target
        self.definitions: dict[str, str] = {}

    def define(self, name: str, formula: "Callable[..., Vec]", arity: int, attributes: str = "") -> str:
        symbol = f"@vector_{name}"
        if symbol not in self.definitions:
            body = VecBody(self)
            arguments = [Vec(body, "double", f"%x{k}") for k in range(arity)]
            result = formula(*arguments)
            head = f"define internal {result.type} {symbol}({', '.join(map(str, arguments))})"
            lines = [f"{head} nounwind {attributes} {{", "entry:", *body.lines, f"ret {result}", "}"]
            self.definitions[symbol] = "\n".join(lines)
        return symbol


class VecBody:
    """The instructions of one function."""

    def __init__(self, module: VecModule) -> None:
        self.module = module
        self.lanes, self.fma = module.target
        self.lines: list[str] = []
        self.block = "entry"

    def assign(self, instruction: str) -> str:
        name = f"%t{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def emit(self, element: str, instruction: str) -> "Vec":
        return Vec(self, element, self.assign(instruction))

    def begin(self, block: str) -> None:
        self.lines.append(f"{block}:")
        self.block = block

    def constant(self, element: str, value: "Vec | float") -> "Vec":
        if isinstance(value, Vec):
            return value
        text = f"0x{struct.pack('>d', value).hex()}" if element == "double" else value
        return Vec(self, element, f"splat ({element} {text})")


class Vec:
    """A vector of `double`, `i64` or `i1`. As in numpy, of the comparisons only `differs` holds of NaN."""

    def __init__(self, body: VecBody, element: str, name: str) -> None:
        self.body, self.element, self.name = body, element, name
        self.type = f"<{body.lanes} x {element}>"

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def like(self, value: "Vec | float") -> "Vec":
        return self.body.constant(self.element, value)

    def _binary(self, operation: str, other: "Vec | float") -> "Vec":
        prefix = "f" if self.element == "double" else ""
        return self.body.emit(self.element, f"{prefix}{operation} {self}, {self.like(other).name}")

    def _compare(self, relation: str, other: "Vec | float") -> "Vec":
        return self.body.emit("i1", f"{relation} {self}, {self.like(other).name}")

    def _intrinsic(self, name: str, *others: "Vec | float") -> "Vec":
        arguments = [self, *map(self.like, others)]
        callee = f"{self.type} @llvm.{name}.v{self.body.lanes}f64"
        return self.body.emit("double", f"call {callee}({', '.join(map(str, arguments))})")

    def __add__(self, other: "Vec | float") -> "Vec":
        return self._binary("add", other)

    def __sub__(self, other: "Vec | float") -> "Vec":
        return self._binary("sub", other)

    def __mul__(self, other: "Vec | float") -> "Vec":
        return self._binary("mul", other)

    def __truediv__(self, other: "Vec | float") -> "Vec":
        return self._binary("div", other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: float) -> "Vec":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Vec":
        return self.like(other) / self

    def __neg__(self) -> "Vec":
        return self.body.emit("double", f"fneg {self}")

    def __abs__(self) -> "Vec":
        return self._intrinsic("fabs")

    def __and__(self, other: "Vec | int") -> "Vec":
        return self._binary("and", other)

    def __or__(self, other: "Vec | int") -> "Vec":
        return self._binary("or", other)

    def __xor__(self, other: "Vec | int") -> "Vec":
        return self._binary("xor", other)

    def __invert__(self) -> "Vec":
        return self ^ 1

    def __lshift__(self, places: int) -> "Vec":
        return self._binary("shl", places)

    def __rshift__(self, places: int) -> "Vec":
        return self._binary("lshr", places)

    def __lt__(self, other: "Vec | float") -> "Vec":
        return self._compare("fcmp olt" if self.element == "double" else "icmp slt", other)

    def __gt__(self, other: "Vec | float") -> "Vec":
        return self.like(other) < self

    def equals(self, other: "Vec | float") -> "Vec":
        return self._compare("fcmp oeq", other)

    def differs(self, other: "Vec | float") -> "Vec":
        return self._compare("fcmp une", other)

    def bits(self) -> "Vec":
        return self.body.emit("i64", f"bitcast {self} to <{self.body.lanes} x i64>")

    def as_float(self) -> "Vec":
        return self.body.emit("double", f"bitcast {self} to <{self.body.lanes} x double>")

    def choose(self, yes: "Vec | float", no: "Vec | float") -> "Vec":
        chosen, other = self.body.constant("double", yes), self.body.constant("double", no)
        return self.body.emit("double", f"select {self}, {chosen}, {other}")

    def at_most(self, limit: "Vec | float") -> "Vec":
        """NaN stays NaN."""
        return (self > limit).choose(limit, self)

    def at_least(self, limit: "Vec | float") -> "Vec":
        return (self < limit).choose(limit, self)

    def sqrt(self) -> "Vec":
        return self._intrinsic("sqrt")

    def trunc(self) -> "Vec":
        return self._intrinsic("trunc")

    def with_sign_of(self, other: "Vec") -> "Vec":
        return self._intrinsic("copysign", other)

    def times_plus(self, factor: "Vec | float", term: "Vec | float") -> "Vec":
        """With one rounding where the processor can, and two elsewhere."""
        return self._intrinsic("fma", factor, term) if self.body.fma else self * factor + term

    def product_excess(self, factor: "Vec | float", near: "Vec") -> "Vec":
        """`self * factor - near` without the product's rounding, for `near` close to the product.

        From Dekker (1971, A floating-point technique for extending the available precision).
        """
        if self.body.fma:
            return self.times_plus(factor, -near)
        head, other_head = ((v.bits() & VEC_LEADING_HALF).as_float() for v in (self, self.like(factor)))
        tail, other_tail = self - head, factor - other_head
        return head * other_head - near + head * other_tail + tail * other_head + tail * other_tail

    def polynomial(self, coefficients: Sequence[float]) -> "Vec":
        """Lowest power first. Estrin's scheme keeps the chain of dependent steps short."""
        terms, power = [self.like(c) for c in coefficients], self
        while len(terms) > 1:
            pairs = [power.times_plus(high, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            terms = pairs + terms[2 * len(pairs) :]
            if len(terms) > 1:
                power = power * power
        return terms[0]

    def rarely(self, name: str, formula: "Callable[..., Vec]", arguments: "list[Vec]", usual: "Vec") -> "Vec":
        """`self.choose(formula(*arguments), usual)`, with the formula out of line and run only if needed."""
        body = self.body
        symbol = body.module.define(name, formula, len(arguments), "noinline cold")
        packed = body.assign(f"bitcast {self} to i{body.lanes}")
        needed = body.assign(f"icmp ne i{body.lanes} {packed}, 0")
        before, rare, after = body.block, f"rare{len(body.lines)}", f"after{len(body.lines)}"
        body.lines.append(f"br i1 {needed}, label %{rare}, label %{after}")
        body.begin(rare)
        called = body.emit("double", f"call {usual.type} {symbol}({', '.join(map(str, arguments))})")
        mended = self.choose(called, usual)
        body.lines.append(f"br label %{after}")
        body.begin(after)
        return body.emit("double", f"phi {usual.type} [{usual.name}, %{before}], [{mended.name}, %{rare}]")

    def through_libm(self, name: str) -> "Vec":
        """The C library's function of each lane in turn."""
        body = self.body
        body.module.definitions[f"@{name}"] = f"declare double @{name}(double)"
        before = body.block
        body.lines.append("br label %lanes")
        body.begin("lanes")
        lane = body.assign(f"phi i32 [0, %{before}], [%next, %lanes]")
        so_far = body.emit("double", f"phi {self.type} [{self.name}, %{before}], [%filled, %lanes]")
        argument = body.assign(f"extractelement {so_far}, i32 {lane}")
        value = body.assign(f"call double @{name}(double {argument})")
        body.lines.append(f"%filled = insertelement {so_far}, double {value}, i32 {lane}")
        body.lines.append(f"%next = add i32 {lane}, 1")
        finished = body.assign(f"icmp eq i32 %next, {body.lanes}")
        body.lines.append(f"br i1 {finished}, label %done, label %lanes")
        body.begin("done")
        return Vec(body, "double", "%filled")
