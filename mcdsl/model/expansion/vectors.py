"""Vectors as the user writes them: lists, ranges and subscripts."""

from collections.abc import Callable, Sequence

from ...diagnostics import Span
from ...syntax import tree
from ...syntax.limits import MAX_DIMENSION, MAX_LENGTH
from ...syntax.source import Source
from ..findings import Invalid
from ..graph.expr import Expr, as_number, const, stack, take
from .budget import Budget
from .parameters import Parameters
from .values import Frame, Task, Value, refuse_lanes

Visit = Callable[[tree.Node, Frame], Task[Value]]


def check_length(length: int, span: Span) -> None:
    if length > MAX_LENGTH:
        raise Invalid("too-large", f"this has over {MAX_LENGTH:,} elements", span)


def require_element(value: Value, span: Span) -> None:
    if value.length:
        message = "an element of a vector must be one number, and this is a vector"
        raise Invalid("shape", message, span, "there are no matrices; give each row its own name")


def empty_vector(span: Span) -> Invalid:
    return Invalid("shape", "this vector has no elements", span, "a range counts upwards, as in `1..n`")


class Vectors:
    def __init__(self, visit: Visit, source: Source, parameters: Parameters, budget: Budget) -> None:
        self._visit, self._source, self._parameters, self._budget = visit, source, parameters, budget

    def literal(self, node: tree.Vector, elements: Sequence[Value]) -> Value:
        refuse_lanes(*elements)
        for element, written in zip(elements, node.operands, strict=True):
            require_element(element, written.span)
        return Value(self.joined([element.expr for element in elements], node.span))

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

    def subscript(self, node: tree.Subscript, frame: Frame) -> Task[Value]:
        written, written_index = node.operands
        vector: Value = yield self._visit(written, frame)
        if not vector.length:
            message = f"`{self._source.quote(written.span)}` is one number, so it has no elements"
            hint = "declare a vector with `over x[1..n]`; to multiply, use `*` and round brackets"
            raise Invalid("shape", message, node.span, hint)
        index: Value = yield self._visit(written_index, frame)
        positions = self.integers(index, written_index, "an index")
        if min(positions) < 1 or max(positions) > vector.length:
            outside = next(position for position in positions if not 1 <= position <= vector.length)
            message = (
                f"index {outside:.9g} is outside `{self._source.quote(written.span)}[1..{vector.length}]`"
            )
            hint = "vectors count from 1" if outside < 1 else "shorten the range, or guard it with `if`"
            raise Invalid("index", message, written_index.span, hint if outside < 1 or frame.locals else "")
        from_zero = [position - 1 for position in positions]
        picked = self.picked(vector.expr, from_zero if index.expr.size else from_zero[0], node.span)
        return Value(picked, index.lanes)
