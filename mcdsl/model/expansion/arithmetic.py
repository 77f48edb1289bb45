"""Operators and built-in functions applied to values, with their shapes and constants checked."""

import cmath
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...diagnostics import Span
from ...syntax.limits import MAX_DEGREE
from ...syntax.source import Source
from ...syntax.tree import Number
from ..findings import Invalid
from ..graph.expr import (
    LARGEST_CONSTANT_EXPONENT,
    Expr,
    as_condition,
    as_number,
    call,
    const,
    entries_of,
    is_far,
    shaped,
    walk,
)
from ..graph.externs import extern_call, extern_names, only_where
from ..graph.interpolation import WRITTEN_CALLS
from ..graph.matrices import is_matrix, matrix_product
from ..graph.numeric import evaluate
from ..graph.operations import Op
from ..names.builtins import BUILTINS
from .budget import Budget
from .interpolation import INTERPOLATIONS, TableChecks
from .matrices import OVER_ALL_ENTRIES, check_arguments, check_product, check_regular, common_shape
from .parameters import Parameters
from .polynomial_ranges import polynomial_fault
from .values import Frame, Value, common_lanes, refuse_lanes

_OPERATORS: dict[str, Op] = {
    "PLUS": "add",
    "MINUS": "sub",
    "TIMES": "mul",
    "DIVIDE": "div",
    "POWER": "pow",
    "AND": "and",
    "OR": "or",
}
_PREFIXES: dict[str, Op] = {"MINUS": "neg", "ROOT": "sqrt", "NOT": "not"}
_RELATIONS: dict[str, Op] = {
    "LESS": "lt",
    "AT_MOST": "le",
    "GREATER": "lt",
    "AT_LEAST": "le",
    "SAME": "eq",
    "DIFFERENT": "ne",
}
_ALL_MAY_BE_COMPLEX = ("pow", "log", "dot", "cross", "if", "solve", "outer")
# Where one of these is infinite it has met a pole; any other function has overflowed.
_WITH_POLES = re.compile(
    r"log.*|hyp2f1|a?(cot|csc|sec|tan)h?|.*gamma|beta|zeta|erfc?inv|ellip.|bessel[jyk]|spherical_.n"
)
_POLYNOMIALS = re.compile(r".*legendre|.*laguerre|hermite|chebyshev.|gegenbauer|jacobi")
_LARGEST = "numbers are 64-bit floats, between about 1e-308 and 1e308 in size"


def _far_literal(digits: str) -> Expr | None:
    mantissa, _, power = digits.lower().partition("e")
    if not power or abs(float(power)) > LARGEST_CONSTANT_EXPONENT:
        return None
    far = const(float(mantissa)) * const(10) ** float(power)
    return far if is_far(far) else None


def within_floats(expr: Expr, span: Span, source: Source) -> Expr:
    """For a place that needs a float, such as a limit. A constant that is too small rounds to one."""
    if not is_far(expr):
        return expr
    [number] = np.ravel(evaluate(expr, {})).tolist()
    if not cmath.isfinite(number):
        raise Invalid("too-large", f"`{source.quote(span)}` is too large a number", span, _LARGEST)
    return const(number)


def literal(node: Number, source: Source, may_be_far: bool = False) -> Expr:
    digits = node.text.removesuffix("i")
    number = float(digits)
    if cmath.isinf(number) or (number == 0 and digits.lower().partition("e")[0].strip("0.")):
        if may_be_far and (far := _far_literal(digits)):
            return far if digits == node.text else far * 1j
        size = "large" if number else "small"
        raise Invalid("too-large", f"`{source.quote(node.span)}` is too {size} a number", node.span, _LARGEST)
    return const(number if digits == node.text else complex(0, number))


def require_real(value: Value, span: Span, what: str) -> None:
    if value.expr.is_complex:
        raise Invalid("bad-value", f"{what} cannot be complex", span, "take its `re`, `im` or `abs` first")


def _elements(expr: Expr) -> Sequence[complex]:
    return () if expr.op != "const" else expr.value if expr.size else (expr.value,)


class Arithmetic:
    def __init__(self, source: Source, parameters: Parameters, budget: Budget) -> None:
        self._source, self._parameters, self._budget = source, parameters, budget

    def operate(self, operator: str, values: Sequence[Value], span: Span, frame: Frame) -> Value:
        """`operator` is the grammar's name for it."""
        if operator in ("AND", "OR", "NOT"):
            for value in values:
                require_real(value, span, "a condition")
        if len(values) == 1 and operator == "PLUS":
            return values[0]
        if operator == "AT":
            refuse_lanes(*values)
            check_product(values[0].expr, values[1].expr, span)
            return self._of_matrices("@", matrix_product, values, span, frame)
        op = (_PREFIXES if len(values) == 1 else _OPERATORS)[operator]
        return self.primitive(op, values, span, frame)

    def compare(self, relation: str, left: Value, right: Value, span: Span, frame: Frame) -> Value:
        for value in (left, right):
            require_real(value, span, "a side of a comparison")
        sides = (right, left) if relation in ("GREATER", "AT_LEAST") else (left, right)
        return self.primitive(_RELATIONS[relation], sides, span, frame)

    def extern(self, name: str, values: Sequence[Value], span: Span, frame: Frame) -> Value:
        for value in values:
            require_real(value, span, f"an argument of `{name}`")
        return self._apply("extern", partial(extern_call, name), values, span, frame)

    def _gated(self, op: str, operands: list[Expr], span: Span) -> list[Expr]:
        """With Python functions kept from the points that a condition has already decided."""
        if op not in ("if", "and", "or") or not extern_names(*operands[1:]):
            return operands
        self._budget.spend(span, sum(1 for _ in walk(*operands[1:])))
        holds = as_condition(operands[0])
        needs = [call("not", holds)] if op == "or" else [holds, call("not", holds)]
        return [operands[0], *map(only_where, needs, operands[1:])]

    def primitive(self, op: Op, values: Sequence[Value], span: Span, frame: Frame) -> Value:
        return self._apply(op, partial(call, op), values, span, frame)

    def formula(
        self, build: Callable[..., Expr], values: Sequence[Value], span: Span, frame: Frame, operations: int
    ) -> Value:
        """Element by element. It may be infinite, as the logarithm of a density of 0 is."""
        return self._apply("log", build, values, span, frame._replace(guarded=True), operations)

    def builtin(self, name: str, values: Sequence[Value], span: Span, frame: Frame) -> Value:
        builtin = BUILTINS[name]
        if name not in _ALL_MAY_BE_COMPLEX:
            for value in values[:-1] if builtin.takes_complex else values:
                require_real(value, span, f"this argument of `{name}`")
        if name in INTERPOLATIONS:
            return self._interpolated(name, values, span, frame)
        if builtin.takes_matrices:
            refuse_lanes(*values)
            check_arguments(name, [value.expr for value in values], span)
            return self._of_matrices(name, builtin.build, values, span, frame)
        if builtin.whole or (name in ("min", "max") and len(values) == 1):
            refuse_lanes(*values)
            if name not in OVER_ALL_ENTRIES and any(is_matrix(value.expr) for value in values):
                hint = "a row is `A[i]`, a column `A[1..m, j]`, and the matrix product `@`"
                raise Invalid("shape", f"`{name}` takes a vector, not a matrix", span, hint)
            self._check_lengths(name, [value.length for value in values], span)
        if name not in ("if", "all", "any"):
            values = [Value(as_number(value.expr), value.lanes) for value in values]
        if _POLYNOMIALS.fullmatch(name):
            self._check_degree(values, span)
            if not frame.guarded:
                self._check_polynomial(name, values, span)
        operations = builtin.operations + (min(values[0].length, 100) if name == "all" else len(values) // 3)
        return self._apply(name, builtin.build, values, span, frame, operations)

    def _interpolated(self, name: str, values: Sequence[Value], span: Span, frame: Frame) -> Value:
        count, builtin = INTERPOLATIONS[name], BUILTINS[name]
        refuse_lanes(*values[count:])
        checks = TableChecks(name, self._parameters, span)
        table = checks.checked([value.expr for value in values[count:]])
        point = [Value(as_number(value.expr), value.lanes) for value in values[:count]]
        for x, knots in zip(point, table, strict=False):
            if not (x.expr.variables or frame.guarded):
                checks.check_inside(entries_of(x.expr), knots)

        def build(*at: Expr) -> Expr:
            value = builtin.build(*at, *table)
            if value.args:
                WRITTEN_CALLS[value] = name, (*at, *table)
            return value

        return self._apply(name, build, point, span, frame, builtin.operations)

    def _of_matrices(
        self, name: str, build: Callable[..., Expr], values: Sequence[Value], span: Span, frame: Frame
    ) -> Value:
        operands = [as_number(value.expr) for value in values]
        if name in ("inv", "solve", "cholesky") and not operands[0].variables and not frame.guarded:
            check_regular(name, operands[0], self._parameters, span)
        result = build(*operands)
        entries = entries_of(result)
        self._budget.pay_for(entries, span)
        if not all(map(cmath.isfinite, _elements(entries))):
            self._check_constant(name, entries, list(map(entries_of, operands)), span, frame)
        return Value(result)

    def _check_degree(self, values: Sequence[Value], span: Span) -> None:
        """Evaluation takes time in proportion to the degree."""
        for order in (value.expr for value in values[:-1] if not value.expr.variables):
            degree = max(map(abs, self._parameters.values_of(order, span)))
            if degree > MAX_DEGREE:
                raise Invalid("too-large", f"the limit on a polynomial's degree is {MAX_DEGREE:,}", span)
            if degree >= 100:
                self._budget.spend(
                    span, elements=int(degree / 100) * max(value.expr.size or 1 for value in values)
                )

    def _check_polynomial(self, name: str, values: Sequence[Value], span: Span) -> None:
        """What depends on a variable, or changes with a parameter, is NaN in the run instead."""
        known = {
            parameter: [number.real for number in self._parameters.values_of(value.expr, span)]
            for parameter, value in zip(BUILTINS[name].parameters, values[:-1], strict=False)
            if not value.expr.variables
        }
        if fault := polynomial_fault(name, known, values[-1].expr.is_complex):
            raise Invalid("bad-value", fault, span)

    def _check_lengths(self, name: str, lengths: list[int], span: Span) -> None:
        if name == "cross" and lengths != [3, 3]:
            raise Invalid("shape", "`cross` takes two vectors of length 3", span)
        if name == "diff" and lengths[0] < 2:
            raise Invalid("shape", "`diff` takes a vector of length 2 or more", span)
        if name == "dot" and lengths.count(0) == 1:
            raise Invalid("shape", "`dot` takes two vectors, and one of these is a number", span, "use `*`")

    def _apply(
        self,
        op: str,
        build: Callable[..., Expr],
        values: Sequence[Value],
        span: Span,
        frame: Frame,
        operations: int = 1,
    ) -> Value:
        lanes = common_lanes(values)
        operands = [value.expr for value in values]
        if any(map(is_matrix, operands)):
            shape = common_shape(operands, span)
            flat = [Value(entries_of(operand)) for operand in operands]
            entries = self._apply(op, build, flat, span, frame, operations).expr
            return Value(shaped(entries, shape) if entries.size else entries)
        sizes = {operand.size for operand in operands if operand.size}
        if len(sizes) > 1:
            message = f"vectors of lengths {min(sizes)} and {max(sizes)} do not go together"
            raise Invalid("shape", message, span, "arithmetic on vectors goes element by element")
        result = build(*self._gated(op, operands, span))
        self._budget.pay_for(result, span, operations)
        if result.op == "const" and not all(map(cmath.isfinite, _elements(result))):
            self._check_constant(op, result, operands, span, frame)
        return Value(result, lanes if result.size else None)

    def _check_constant(self, op: str, result: Expr, operands: list[Expr], span: Span, frame: Frame) -> None:
        given = [_elements(operand) for operand in operands]
        if any(cmath.isnan(number) for numbers in given for number in numbers):
            return
        infinite = any(map(cmath.isinf, _elements(result)))
        if any(cmath.isinf(number) for numbers in given for number in numbers):
            if not any(map(cmath.isnan, _elements(result))):
                return
            infinite = False
        text = self._source.quote(span)
        if infinite and _overflows(op, given):
            hint = (
                f"{_LARGEST}; work with logarithms, such as `loggamma`"
                if op in ("gamma", "exp")
                else _LARGEST
            )
            raise Invalid("too-large", f"`{text}` is too large a number", span, hint)
        if frame.guarded:
            return
        if op == "div" and 0 in given[1]:
            raise Invalid("not-a-number", f"`{text}` divides by zero", span)
        if infinite:
            raise Invalid("not-a-number", f"`{text}` is infinite", span)
        hint = (
            "an imaginary number is written `1i`, and a real cube root `cbrt(x)`"
            if op in ("sqrt", "pow")
            else ""
        )
        raise Invalid("not-a-number", f"`{text}` has no real value", span, hint)


def _overflows(op: str, given: list[Sequence[complex]]) -> bool:
    if op in ("div", "pow"):
        return 0 not in given[op == "div"]
    if op in ("gamma", "factorial"):
        return any(number.real > 170 for number in given[0])
    return not _WITH_POLES.fullmatch(op)
