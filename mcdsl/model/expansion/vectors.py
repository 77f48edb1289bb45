"""Vectors as the user writes them: lists and ranges."""

from collections.abc import Callable, Sequence

from ...diagnostics import Span
from ...syntax import tree
from ...syntax.limits import MAX_DIMENSION, MAX_LENGTH
from ..findings import Invalid
from ..graph.expr import Expr, as_number, const, stack, take
from ..graph.matrices import is_matrix, matrix
from .budget import Budget
from .matrices import check_entries
from .parameters import Parameters
from .values import Frame, Task, Value, refuse_lanes

Visit = Callable[[tree.Node, Frame], Task[Value]]


def check_length(length: int, span: Span) -> None:
    if length > MAX_LENGTH:
        raise Invalid("too-large", f"this has over {MAX_LENGTH:,} elements", span)


def as_part(value: Value, span: Span) -> Expr:
    """An element of a vector, or a row as a matrix of one row."""
    refuse_lanes(value)
    if is_matrix(value.expr):
        message = "an element must be one number or a row, and this is a matrix"
        raise Invalid("shape", message, span, "a matrix has only rows and columns")
    return matrix(value.expr, 1, value.length) if value.length else value.expr


def empty_vector(span: Span) -> Invalid:
    return Invalid("shape", "this vector has no elements", span, "a range counts upwards, as in `1..n`")


class Vectors:
    def __init__(self, visit: Visit, parameters: Parameters, budget: Budget) -> None:
        self._visit, self._parameters, self._budget = visit, parameters, budget

    def literal(self, node: tree.Vector, elements: Sequence[Value]) -> Value:
        refuse_lanes(*elements)
        parts = [as_part(each, written.span) for each, written in zip(elements, node.operands, strict=True)]
        return Value(self.assembled(parts, [written.span for written in node.operands], node.span))

    def assembled(self, parts: Sequence[Expr], places: Sequence[Span], span: Span) -> Expr:
        """A vector from runs of elements, or a matrix from runs of rows."""
        width = parts[0].type.shape[1:]
        for part, place in zip(parts, places, strict=True):
            if part.type.shape[1:] != width:
                this, first = (
                    f"a row of {each.type.shape[1]}" if is_matrix(each) else "one number"
                    for each in (part, parts[0])
                )
                hint = "a vector holds numbers, and a matrix rows of one length"
                raise Invalid("shape", f"this is {this}, but the first is {first}", place, hint)
        if not width:
            return parts[0] if len(parts) == 1 and parts[0].size else self.joined(parts, span)
        count = sum(part.size for part in parts)
        check_entries(count, span)
        entries = stack(parts)
        self._budget.pay_for(entries, span)
        return matrix(entries, count // width[0], width[0])

    def joined(self, parts: Sequence[Expr], span: Span) -> Expr:
        check_length(sum(part.size or 1 for part in parts), span)
        if all(part.op == "const" and not part.size for part in parts):
            vector = const([part.value for part in parts])
        else:
            vector = stack(parts)
        self._budget.pay_for(vector, span)
        return vector

    def picked(self, vector: Expr, positions: int | Sequence[int], span: Span) -> Expr:
        result = take(vector, positions)
        self._budget.pay_for(result, span)
        return result

    def numbers(self, first: int, last: int, span: Span) -> Expr:
        """The vector `first..last`, which is not empty."""
        check_length(last - first + 1, span)
        vector = const(range(first, last + 1))
        self._budget.pay_for(vector, span)
        return vector

    def ends(self, node: tree.Range, frame: Frame) -> Task[list[Value]]:
        ends = []
        for end in node.operands:
            value: Value = yield self._visit(end, frame)
            if value.length:
                raise Invalid("shape", "the end of a range must be one number, not a vector", end.span)
            ends.append(value)
        return ends

    def integers(self, value: Value, node: tree.Node, what: str = "the end of a range") -> list[int]:
        return self._parameters.integers(as_number(value.expr), node.span, what)

    def _plain_ends(self, node: tree.Range, frame: Frame) -> Task[list[int]]:
        ends = yield from self.ends(node, frame)
        refuse_lanes(*ends)
        return [self.integers(value, end)[0] for value, end in zip(ends, node.operands, strict=True)]

    def counting(self, node: tree.Range, frame: Frame) -> Task[Value]:
        first, last = yield from self._plain_ends(node, frame)
        if last < first:
            raise empty_vector(node.span)
        return Value(self.numbers(first, last, node.span))

    def dimension(self, node: tree.Range, frame: Frame) -> Task[int]:
        """The length of a vector of variables."""
        first, last = yield from self._plain_ends(node, frame)
        if first != 1:
            raise Invalid("index", "vectors count from 1", node.operands[0].span, "write `x[1..n]`")
        if last < 1:
            raise Invalid("shape", f"a vector needs at least one variable, not {last:.9g}", node.span)
        if last > MAX_DIMENSION:
            message = f"this is {last:,.9g} dimensions, and the limit is {MAX_DIMENSION:,}"
            raise Invalid("too-large", message, node.span)
        return int(last)
