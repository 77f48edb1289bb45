"""`EXPR for i in ...`: as whole vectors where a graph can hold them, and turn by turn elsewhere."""

from collections.abc import Sequence

from ...syntax.tree import Call, Comprehension, Name, Node, Range
from ..findings import Invalid
from ..graph.expr import ONE, ZERO, Expr, as_number, const, stack
from ..graph.matrices import is_matrix, matrix
from ..graph.operations import Op
from .arithmetic import Arithmetic
from .budget import Budget
from .matrices import check_entries
from .values import Frame, Lanes, Task, Unroll, Value, common_lanes, refuse_lanes
from .vectors import Vectors, Visit, as_part, empty_vector

_STEP: dict[Op, Op] = {"sum": "add", "prod": "mul"}
_REPEAT: dict[Op, Op] = {"sum": "mul", "prod": "pow"}
_EMPTY = {"sum": ZERO, "prod": ONE}


class Loops:
    def __init__(self, visit: Visit, arithmetic: Arithmetic, vectors: Vectors, budget: Budget) -> None:
        self._visit, self._arithmetic, self._vectors, self._budget = visit, arithmetic, vectors, budget

    def vector(self, node: Comprehension, frame: Frame) -> Task[Value]:
        parts = yield from self._parts(node, frame)
        if not parts:
            raise empty_vector(node.span)
        return Value(self._vectors.assembled(parts, [node.body.span] * len(parts), node.span))

    def reduce(self, op: Op, node: Comprehension, frame: Frame) -> Task[Value]:
        """`op` is "sum" or "prod"."""
        series = yield from self._series(node, frame)
        if isinstance(series, list):
            return (yield from self._running(op, node, series, frame))
        if series is None:
            return Value(_EMPTY[op])
        lanes, apply = Lanes(series.size), self._arithmetic.primitive
        if body := (yield from self._all_turns(op, node, Value(series, lanes), frame)):
            if body.lanes is lanes:
                return apply(op, [Value(as_number(body.expr))], node.span, frame)
            return apply(_REPEAT[op], [body, Value(const(series.size))], node.span, frame)
        whole = Value(_EMPTY[op])
        for turn in range(series.size):
            term = yield self._turn(op, node, Value(self._vectors.picked(series, turn, node.span)), frame)
            whole = apply(_STEP[op], [whole, term], node.span, frame)
        return whole

    def turns(self, counter: Name, series: Node) -> Task[list[float]]:
        """The values of a recurrence's index."""
        values = yield from self._series(
            Comprehension(series.span, counter, counter, series, False), Frame({})
        )
        if not isinstance(values, Expr):
            return []
        return [float(each) for each in self._vectors.integers(Value(values), series, "a recurrence's index")]

    def split(self, condition: Value, choice: Call, frame: Frame) -> Task[Value]:
        """An `if` on the index alone: each side is expanded for just the turns that take it."""
        lanes, span = condition.lanes, choice.span
        assert lanes
        holds = as_number(condition.expr).value
        parts, positions, length = [], [0] * lanes.turns, 0
        for side, wanted in zip(choice.operands[1:], (1, 0), strict=True):
            if turns := [turn for turn, truth in enumerate(holds) if truth == wanted]:
                part = yield from self._some_turns(side, lanes, turns, frame)
                for k, turn in enumerate(turns):
                    positions[turn] = length + (k if part.size else 0)
                parts.append(part)
                length += part.size or 1
        return Value(self._vectors.picked(stack(parts), positions, span), lanes)

    def _some_turns(self, node: Node, lanes: Lanes, turns: list[int], frame: Frame) -> Task[Expr]:
        some = Lanes(len(turns))
        narrowed = {
            name: Value(self._vectors.picked(value.expr, turns, node.span), some)
            for name, value in frame.locals.items()
            if value.lanes is lanes
        }
        try:
            value: Value = yield self._visit(node, frame._replace(locals={**frame.locals, **narrowed}))
        except Unroll as unroll:
            raise Unroll(lanes if unroll.lanes is some else unroll.lanes) from None
        if value.expr.size and value.lanes is not some:
            raise Unroll(lanes)
        return value.expr

    def _series(self, node: Comprehension, frame: Frame) -> Task[Expr | list[Value] | None]:
        """The index's values; None if it has none; the range's ends if they vary with an outer loop."""
        written = node.series
        if not isinstance(written, Range):
            value: Value = yield self._visit(written, frame)
            if not value.length:
                raise Invalid(
                    "shape", "`for` needs a range or a vector", written.span, "write a range as `1..n`"
                )
            if is_matrix(value.expr):
                hint = "count its rows, as in `for i in 1..len(A)`"
                raise Invalid("shape", "`for` needs a range or a vector, not a matrix", written.span, hint)
            return value.expr
        ends = yield from self._vectors.ends(written, frame)
        if common_lanes(ends):
            return ends
        first, last = self._positions(ends, written)
        return self._vectors.numbers(first[0], last[0], written.span) if first <= last else None

    def _positions(self, ends: Sequence[Value], written: Range) -> list[list[int]]:
        return [self._vectors.integers(value, end) for value, end in zip(ends, written.operands, strict=True)]

    def _within(self, node: Comprehension, index: Value, frame: Frame) -> Frame:
        self._budget.spend(node.span, elements=len(frame.locals))
        return frame._replace(locals={**frame.locals, node.name.key: index})

    def _turn(self, op: Op | None, node: Comprehension, index: Value, frame: Frame) -> Task[Value]:
        inner = self._within(node, index, frame)
        if op and node.continues and isinstance(node.body, Comprehension):
            return self.reduce(op, node.body, inner)
        return self._visit(node.body, inner)

    def _all_turns(
        self, op: Op | None, node: Comprehension, index: Value, frame: Frame
    ) -> Task[Value | None]:
        """The body with its index in lanes, or None if it must be unrolled."""
        if index.expr.size == 1:
            return None
        try:
            body: Value = yield self._turn(op, node, index, frame)
        except Unroll as unroll:
            if unroll.lanes is not index.lanes:
                raise
            return None
        return body

    def _running(self, op: Op, node: Comprehension, ends: list[Value], frame: Frame) -> Task[Value]:
        """A sum whose one end moves with an outer loop is a running sum, read off at each of its turns."""
        outer, vectors, span = ends[0].lanes or ends[1].lanes, self._vectors, node.span
        assert outer and isinstance(node.series, Range)
        firsts, lasts = self._positions(ends, node.series)
        if ends[0].lanes and ends[1].lanes:
            raise Unroll(outer)  # the difference of two running sums would lose digits
        first, last = min(firsts), max(lasts)
        if last < first:
            return Value(_EMPTY[op])
        series = vectors.numbers(first, last, node.series.span)
        if ends[0].lanes:
            series = vectors.picked(series, range(series.size)[::-1], span)
            counts = [max(0, last - start + 1) for start in firsts]
        else:
            counts = [max(0, stop - first + 1) for stop in lasts]
        lanes = Lanes(series.size)
        body = yield from self._all_turns(op, node, Value(series, lanes), frame)
        if body is None or body.lanes is not lanes:
            raise Unroll(outer)
        running = self._arithmetic.primitive(
            "cumsum" if op == "sum" else "cumprod", [Value(body.expr)], span, frame
        ).expr
        if 0 in counts:
            return Value(vectors.picked(stack([_EMPTY[op], running]), counts, span), outer)
        return Value(vectors.picked(running, [count - 1 for count in counts], span), outer)

    def _parts(self, node: Comprehension, frame: Frame) -> Task[list[Expr]]:
        """Runs of elements, or of rows, that make up the comprehension."""
        series = yield from self._series(node, frame)
        if isinstance(series, list):
            refuse_lanes(*series)
        if not isinstance(series, Expr):
            return []
        vectors, lanes, parts = self._vectors, Lanes(series.size), []
        if not node.continues and (table := (yield from self._all_entries(node, series, frame))):
            return [table]
        if not node.continues and (
            body := (yield from self._all_turns(None, node, Value(series, lanes), frame))
        ):
            if body.lanes is lanes:
                return [body.expr]
            part = as_part(body, node.body.span)
            if part.size:
                return [part] * series.size
            return [vectors.picked(vectors.joined([part], node.span), [0] * series.size, node.span)]
        for turn in range(series.size):
            inner = self._within(node, Value(vectors.picked(series, turn, node.span)), frame)
            if node.continues and isinstance(node.body, Comprehension):
                parts += yield self._parts(node.body, inner)
            else:
                parts.append(as_part((yield self._visit(node.body, inner)), node.body.span))
        return parts

    def _all_entries(self, node: Comprehension, down: Expr, frame: Frame) -> Task[Expr | None]:
        """`[[EXPR for j in ...] for i in ...]` as one loop over its entries; None if it must go by rows."""
        row, vectors = node.body, self._vectors
        if not isinstance(row, Comprehension) or row.continues:
            return None
        rows = Lanes(down.size)
        try:
            across = yield from self._series(row, self._within(node, Value(down, rows), frame))
        except Unroll as unroll:
            if unroll.lanes is not rows:
                raise
            return None
        if not isinstance(across, Expr):
            return None
        check_entries(down.size * across.size, node.span)
        lanes = Lanes(down.size * across.size)
        i = vectors.picked(down, [k for k in range(down.size) for _ in range(across.size)], node.span)
        j = vectors.picked(across, list(range(across.size)) * down.size, node.span)
        body = yield from self._all_turns(
            None, row, Value(j, lanes), self._within(node, Value(i, lanes), frame)
        )
        if body is None or body.lanes is not lanes:
            return None
        return matrix(as_number(body.expr), down.size, across.size)
