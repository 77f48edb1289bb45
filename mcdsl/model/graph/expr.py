"""Expressions as a graph in which equal subexpressions are one object.

Nothing is simplified behind the user's back (`sqrt(x)^2` keeps its NaN), and vectors stay whole.
Graphs can be deep, so every traversal goes through `walk` instead of recursing.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from .functions import REDUCTIONS, SCANS

CONDITIONS = frozenset({"lt", "le", "eq", "ne", "and", "or", "not"})
_NEVER_COMPLEX = CONDITIONS | {"abs", "re", "im"}
_interned: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()
_interning = threading.Lock()


class Expr:
    """A node. Build it with the functions below or with Python's arithmetic operators.

    | op | value |
    |---|---|
    | `const` | a float or complex, or a tuple of them for a vector |
    | `param`, `var` | the name |
    | `take` | an index from 0, or a tuple of them |
    | `matmul` | a tuple of rows, which multiplies the one argument |
    | `stack` (joins scalars and vectors), and every key of `NUMPY_NAMES` | None |

    `size` is 0 for a scalar. `variables` and `params` are the names that it depends on.
    """

    __slots__ = ("__weakref__", "args", "is_complex", "op", "params", "size", "value", "variables")
    op: str
    args: tuple[Expr, ...]
    value: Any
    size: int
    is_complex: bool
    variables: frozenset[str]
    params: frozenset[str]

    @property
    def is_condition(self) -> bool:
        return self.op in CONDITIONS

    def __repr__(self) -> str:
        return f"<{self.op} {self.value}>" if not self.args else f"<{self.op} of {len(self.args)}>"

    def __add__(self, other: Operand) -> Expr:
        return call("add", self, other)

    def __radd__(self, other: Operand) -> Expr:
        return call("add", other, self)

    def __sub__(self, other: Operand) -> Expr:
        return call("sub", self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return call("sub", other, self)

    def __mul__(self, other: Operand) -> Expr:
        return call("mul", self, other)

    def __rmul__(self, other: Operand) -> Expr:
        return call("mul", other, self)

    def __truediv__(self, other: Operand) -> Expr:
        return call("div", self, other)

    def __rtruediv__(self, other: Operand) -> Expr:
        return call("div", other, self)

    def __pow__(self, other: Operand) -> Expr:
        return call("pow", self, other)

    def __neg__(self) -> Expr:
        return call("neg", self)


Operand = Expr | float | complex


def _union(sets: Iterable[frozenset[str]]) -> frozenset[str]:
    whole: frozenset[str] = frozenset()
    for part in sets:
        if not part <= whole:
            whole = part if whole <= part else whole | part
    return whole


def _node(op: str, args: tuple[Expr, ...], value: Any, size: int, is_complex: bool) -> Expr:
    key = (op, tuple(map(id, args)), value, size, is_complex)
    with _interning:
        node = _interned.get(key)
        if node is None:
            node = Expr()
            node.op, node.args, node.value, node.size, node.is_complex = op, args, value, size, is_complex
            node.variables = frozenset([value]) if op == "var" else _union(a.variables for a in args)
            node.params = frozenset([value]) if op == "param" else _union(a.params for a in args)
            _interned[key] = node
    return node


def const(value: complex | Iterable[float | complex]) -> Expr:
    entries = list(value) if isinstance(value, Iterable) else [value]
    is_complex = any(isinstance(entry, complex) for entry in entries)
    # Adding 0.0 turns -0.0, which would be interned as its equal, into 0.0.
    numbers = tuple((complex(entry) if is_complex else float(entry.real)) + 0.0 for entry in entries)
    if isinstance(value, Iterable):
        return _node("const", (), numbers, len(numbers), is_complex)
    return _node("const", (), numbers[0], 0, is_complex)


def param(name: str) -> Expr:
    return _node("param", (), name, 0, False)


def var(name: str, size: int = 0) -> Expr:
    return _node("var", (), name, size, False)


ZERO, ONE = const(0), const(1)
TRUE, FALSE = _node("lt", (ZERO, ONE), None, 0, False), _node("lt", (ONE, ZERO), None, 0, False)


def as_number(operand: Operand) -> Expr:
    if not isinstance(operand, Expr):
        return const(operand)
    return call("number", operand) if operand.is_condition else operand


def as_condition(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) and operand.is_condition else call("ne", operand, ZERO)


def call(op: str, *operands: Operand) -> Expr:
    """Apply a key of `NUMPY_NAMES`. Vectors must agree in size. Constants are folded."""
    tests = len(operands) if op in ("and", "or", "not") else int(op in ("if", "number"))
    args = tuple(as_condition(a) if k < tests else as_number(a) for k, a in enumerate(operands))
    size = 0 if op in REDUCTIONS else max(arg.size for arg in args)
    if (op in REDUCTIONS or op in SCANS) and not args[0].size:
        return args[0]
    shorter = _identity(op, args)
    if shorter is not None and shorter.size == size:
        return shorter
    is_complex = op not in _NEVER_COMPLEX and any(arg.is_complex for arg in args)
    return _folded(_node(op, args, None, size, is_complex))


def _identity(op: str, args: tuple[Expr, ...]) -> Expr | None:
    """Rules that hold for every float, NaN and infinity included."""
    first, last = args[0], args[-1]
    if op == "if" and first in (TRUE, FALSE):
        return args[1] if first is TRUE else last
    if op in ("and", "or"):
        neutral, decisive = (TRUE, FALSE) if op == "and" else (FALSE, TRUE)
        if decisive in args:
            return decisive
        return last if first is neutral else first if last is neutral else None
    if (op in ("add", "sub") and last is ZERO) or (op in ("mul", "div", "pow") and last is ONE):
        return first
    if (op == "add" and first is ZERO) or (op == "mul" and first is ONE):
        return last
    if op == "neg" and first.op == "neg":
        return first.args[0]
    if op in ("re", "conj") and not first.is_complex:
        return first
    return None


def _folded(node: Expr) -> Expr:
    if node.variables or node.params or (node.is_condition and node.size):
        return node
    from .numeric import fold

    value = fold(node)
    if node.is_condition:
        return TRUE if value else FALSE
    return const(value)


def take(vector: Expr, index: int | Sequence[int]) -> Expr:
    """Elements of a vector, counted from 0. A scalar stands for a vector of copies."""
    vector = as_number(vector)
    if not vector.size:
        return vector
    picked = index if isinstance(index, int) else tuple(index)
    if isinstance(picked, tuple) and len(picked) == vector.size and picked == tuple(range(vector.size)):
        return vector
    if vector.op in ("const", "take"):
        entries = vector.value[picked] if isinstance(picked, int) else [vector.value[k] for k in picked]
        return const(entries) if vector.op == "const" else take(vector.args[0], entries)
    if vector.op == "stack" and isinstance(picked, int) and len(vector.args) == vector.size:
        return take(vector.args[picked], 0)
    return _node("take", (vector,), picked, 0 if isinstance(picked, int) else len(picked), vector.is_complex)


def stack(parts: Iterable[Operand]) -> Expr:
    """Join scalars and vectors into one vector."""
    args = tuple(map(as_number, parts))
    if len(args) == 1 and args[0].size:
        return args[0]
    if all(a.op == "take" and not a.size and a.args == args[0].args for a in args):
        return take(args[0].args[0], [a.value for a in args])
    size = sum(arg.size or 1 for arg in args)
    return _folded(_node("stack", args, None, size, any(arg.is_complex for arg in args)))


def matmul(rows: Iterable[Iterable[float]], vector: Expr) -> Expr:
    matrix = tuple(tuple(float(entry) for entry in row) for row in rows)
    return _folded(_node("matmul", (vector,), matrix, len(matrix), vector.is_complex))


def total(terms: Iterable[Operand]) -> Expr:
    return _combine("add", terms, ZERO)


def product(factors: Iterable[Operand]) -> Expr:
    return _combine("mul", factors, ONE)


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _combine("and", conditions, TRUE)


def _combine(op: str, operands: Iterable[Operand], whole: Expr) -> Expr:
    for operand in operands:
        whole = call(op, whole, operand)
    return whole


def walk(*roots: Expr, stop: Callable[[Expr], bool] | None = None) -> Iterator[Expr]:
    """Each node once, after its arguments. Does not look inside nodes for which `stop` holds."""
    seen: set[Expr] = set()
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, expanded = pending.pop()
        if expanded:
            yield node
        elif node not in seen:
            seen.add(node)
            pending.append((node, True))
            if stop is None or not stop(node):
                pending.extend((arg, False) for arg in reversed(node.args))


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other arguments."""
    if tuple(args) == node.args:
        return node
    if node.op == "take":
        return take(args[0], node.value)
    if node.op == "stack":
        return stack(args)
    if node.op == "matmul":
        return matmul(node.value, args[0])
    return call(node.op, *args)


def rewrite(
    roots: Sequence[Expr],
    rule: Callable[[Expr], Expr] | None = None,
    replacements: Mapping[Expr, Expr] | None = None,
) -> dict[Expr, Expr]:
    """What each node becomes once `replacements` are made and `rule` is applied from the leaves up."""
    given = replacements or {}
    images: dict[Expr, Expr] = {}
    for node in walk(*roots, stop=given.__contains__):
        if node in given:
            images[node] = given[node]
        else:
            image = rebuild(node, [images[arg] for arg in node.args])
            images[node] = rule(image) if rule else image
    return images


def substitute(root: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    return rewrite([root], replacements=replacements)[root]
