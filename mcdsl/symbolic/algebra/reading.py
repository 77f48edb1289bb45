"""A question's table of operations, built into sympy objects by their constructors."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import sympy

from .effort import NoClosedForm
from .held import Formula, U, V, choose, floor, less
from .pieces import Piece, piece_between
from .values import Values


class Leaf(NamedTuple):
    row: tuple[str | int, ...]
    pace: int  # how often it changes: 1 between runs, 2 with other variables, 3 with this one


def _unequal(a: Formula, b: Formula) -> Formula:
    return a if b == 0 and a.func == less else less(a, b) + less(b, a)


# Conditions are numbers, and everything with a kink or a jump is put in terms of `less` and `floor`.
_OPERATIONS: dict[str, Callable[..., Formula]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": lambda a, b: sympy.exp(b * sympy.log(a)) if a.is_number and a.is_positive else a**b,
    "expm1": lambda a: sympy.exp(a) - 1,
    "log1p": lambda a: sympy.log(1 + a),
    "cbrt": lambda a: choose(less(a, 0), -sympy.cbrt(-a), sympy.cbrt(a)),
    "lt": less,
    "le": lambda a, b: 1 - less(b, a),
    "ne": _unequal,
    "eq": lambda a, b: 1 - _unequal(a, b),
    "and": lambda a, b: choose(a, b, 0),
    "or": lambda a, b: choose(a, 1, b),
    "not": lambda a: 1 - a,
    "number": lambda a: a,
    "if": choose,
    "sign": lambda a: less(0, a) - less(a, 0),
    "Min": lambda a, b: choose(less(a, b), a, b),
    "Max": lambda a, b: choose(less(a, b), b, a),
    "floor": floor,
    "ceiling": lambda a: -floor(-a),
    "Mod": lambda a, b: a - b * floor(a / b),
}
_CONSTANTS: dict[str, Callable[..., Formula]] = {
    "fraction": sympy.Rational,
    "pi_times": lambda p, q: sympy.Rational(p, q) * sympy.pi,
    "e": lambda: sympy.E,
    "infinity": lambda: sympy.oo,
}
_VECTOR_OPERATIONS = frozenset({"unknown", "stack", "take", "matmul", "sum", "prod", "least", "greatest"})


def read_question(question: dict[str, Any]) -> tuple[Piece, dict[Formula, Leaf]]:
    x = sympy.Symbol("x", real=True, positive=question["x_is_positive"] or None)
    leaves = {x: Leaf(("x",), 3), U: Leaf(("u",), 3), V: Leaf(("v",), 3)}
    symbols = []
    for k, facts in enumerate(question["symbols"]):
        signs = {sign: True for sign in ("positive", "negative") if facts[sign]}
        symbols.append(sympy.Symbol(f"c{k}", real=True, **signs))
        leaves[symbols[k]] = Leaf(("symbol", k), 1 + facts["varies"])
    rows: list[Formula] = []
    for op, *args in question["table"]:
        if op in ("x", "symbol"):
            rows.append(symbols[args[0]] if args else x)
        elif op in _CONSTANTS:
            rows.append(_CONSTANTS[op](*args))
        elif op in _VECTOR_OPERATIONS or not (op in _OPERATIONS or hasattr(sympy, op)):
            raise NoClosedForm("The weight uses an operation that sympy cannot integrate.")
        else:
            rows.append((_OPERATIONS.get(op) or getattr(sympy, op))(*(rows[k] for k in args)))
    weight, low, high = (rows[k] for k in question["roots"])
    values = Values([dict(zip(symbols, map(mpmath.mpf, row), strict=True)) for row in question["examples"]])
    # A parameter may be infinite, but a symbol may not.
    low, high = (values.sign(y) * sympy.oo if mpmath.isinf(values.typical(y)) else y for y in (low, high))
    return piece_between(weight, x, low, high, values), leaves
