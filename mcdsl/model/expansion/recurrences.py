"""`let r[0] = ...` and `let r[k] = ... for k in ...`: each rule is expanded once, however many steps it has.

Its index is then a stand-in, and so is each element that it reads from the recurrences that it is tied to.
`timetable` makes a loop of the rules.
"""

from collections.abc import Sequence
from copy import copy
from itertools import count

from ...diagnostics import Span
from ...syntax import tree
from ...syntax.source import shorten
from ..findings import AlreadyReported, Invalid
from ..graph.expr import Expr, as_number, entries_of, stand_in
from ..graph.matrices import is_matrix
from ..graph.shapes import REAL, Type
from ..names.resolution import reached_from
from ..names.scope import Scope, Symbol
from .budget import Budget
from .loops import Loops
from .parameters import STEP_MARK
from .subscripts import Axis, Subscripts, check_within
from .timetable import Member, Piece, Read, Sequences, solved
from .values import Frame, Step, Task, Value, refuse_lanes
from .vectors import Visit, check_length

_serial_numbers = count()


class _Group:
    """Recurrences that use each other, while they are being expanded."""

    def __init__(self, members: dict[Symbol, Member]) -> None:
        self.members = members
        self.reads: dict[Expr, Read] = {}
        self.open: set[Piece] = set()


class Recurrences:
    def __init__(
        self,
        visit: Visit,
        scope: Scope,
        loops: Loops,
        subscripts: Subscripts,
        budget: Budget,
        lets: dict[Expr, str],
    ) -> None:
        self._visit, self._scope, self._budget = visit, scope, budget
        self._loops, self._subscripts = loops, subscripts
        self._lets = lets
        self._done: Sequences = {}
        self._faults: dict[Symbol, Exception] = {}
        self._groups: dict[Symbol, _Group] = {}

    def vector(self, symbol: Symbol, span: Span) -> Task[Expr]:
        """`r` alone, which is `r[1..n]`."""
        name = shorten(symbol.name.text)
        if symbol in self._groups:
            hint = (
                f"a step reads single elements, as in `{name}[k-1]`; a running sum is a recurrence of its own"
            )
            raise Invalid("cycle", f"the whole of `{name}` is used to define `{name}`", span, hint)
        first, array = yield from self._sequence(symbol)
        last = first + array.type.shape[0] - 1
        if first > 1 or last < 1:
            message = f"`{name}` alone is `{name}[1..n]`, but there is no `{name}[1]`"
            raise Invalid("index", message, span, f"write `{name}[{first}..{last}]`")
        return self._subscripts.rows_from(array, 1 - first, span)

    def elements(self, symbol: Symbol) -> Task[Expr]:
        """All of them, the starting values too."""
        return (yield from self._sequence(symbol))[1]

    def element(
        self, symbol: Symbol, node: tree.Subscript, indices: list[Value], frame: Frame
    ) -> Task[Value]:
        if symbol not in self._groups:
            first, array = yield from self._sequence(symbol)
            return self._subscripts.pick(node, Value(array), indices, frame, first)
        refuse_lanes(indices[0])
        value = Value((yield from self._read(symbol, node, indices[0].expr, frame)))
        if len(indices) == 1:
            return value
        row = node._replace(operands=(node.operands[0], *node.operands[2:]))
        return self._subscripts.pick(row, value, indices[1:], frame)

    def _sequence(self, symbol: Symbol) -> Task[tuple[int, Expr]]:
        if symbol in self._faults:
            raise self._faults[symbol].with_traceback(None)
        if symbol not in self._done:
            reached = reached_from([symbol.body], self._scope)
            tied = [
                each for each in reached if each.pieces and symbol in reached_from([each.body], self._scope)
            ]
            symbols = sorted({symbol, *tied}, key=lambda each: each.name.span)
            group = _Group({})
            self._groups |= dict.fromkeys(symbols, group)
            try:
                sequences = yield from self._solved(symbols, group)
            except (Invalid, AlreadyReported) as fault:
                self._faults |= dict.fromkeys(symbols, fault)
                raise
            finally:
                for each in symbols:
                    del self._groups[each]
            self._done |= sequences
            self._name(sequences)
        return self._done[symbol]

    def _name(self, sequences: Sequences) -> None:
        for symbol, (first, array) in sequences.items():
            if (array.variables or array.params) and first <= 1 < first + array.type.shape[0]:
                vector = entries_of(self._subscripts.rows_from(array, 1 - first, symbol.name.span))
                if vector.args:
                    self._lets.setdefault(vector, symbol.name.text)

    def _solved(self, symbols: Sequence[Symbol], group: _Group) -> Task[Sequences]:
        members = {}
        for symbol in symbols:
            members[symbol] = yield from self._member(symbol)
        group.members = members
        rules = []
        for member in members.values():
            for piece in member.pieces:
                if reached_from([piece.statement.body], self._scope).isdisjoint(symbols):
                    yield from self._give(piece)
                    _widen(member, piece)
                else:
                    rules.append((member, piece))
        # A rule may show that the elements are complex, or are vectors. The rules are then read again.
        has_widened = True
        while has_widened:
            for _, piece in rules:
                piece.value = None
                piece.frame = piece.frame._replace(step=copy(piece.step))  # so that no call is remembered
            for _, piece in rules:
                yield self._expand(piece, group)
            types = [member.type for member in members.values()]
            for member, piece in rules:
                _widen(member, piece)
            has_widened = types != [member.type for member in members.values()]
        for member in members.values():
            check_length(len(member.owners) * (member.type.size or 1), member.symbol.name.span)
            self._budget.spend(member.symbol.name.span, elements=len(member.owners) * len(member.pieces))
        return solved(list(members.values()), group.reads)

    def _member(self, symbol: Symbol) -> Task[Member]:
        """Which statement defines each element. A problem's own takes the place of a shared one."""
        owners: dict[int, Piece] = {}
        for statement in symbol.pieces:
            piece = yield from self._piece(statement)
            for index in piece.step.targets:
                earlier = owners.get(index)
                if earlier and self._scope.is_shared(earlier.statement) == self._scope.is_shared(statement):
                    line = earlier.statement.span.line
                    message = f"`{shorten(symbol.name.text)}[{index}]` is already defined on line {line}"
                    hint = "a rule starts after its starting values, as in `for k in 2..n`"
                    raise Invalid("duplicate", message, piece.element.position.span, hint)
                owners[index] = piece
        name = shorten(symbol.name.text)
        if not owners:
            raise Invalid("shape", f"`{name}` has no elements", symbol.name.span, "a range counts upwards")
        gap = next((index + 1 for index in sorted(owners)[:-1] if index + 1 not in owners), None)
        if gap is not None:
            hint = f"its elements run from {min(owners)} to {max(owners)}, and each needs a value or a rule"
            raise Invalid("index", f"`{name}[{gap}]` is never defined", symbol.name.span, hint)
        return Member(symbol, owners)

    def _piece(self, statement: tree.Definition) -> Task[Piece]:
        element = statement.element
        assert element
        step = Step(stand_in(f"{STEP_MARK}{next(_serial_numbers)}", REAL), [1.0])
        frame = Frame({}, step=step)
        if element.counter and element.series:
            step.turns = yield from self._loops.turns(element.counter, element.series)
            frame = frame._replace(locals={element.counter.key: Value(step.counter)})
        if step.turns:
            index: Value = yield self._visit(element.position, frame)
            step.targets = self._positions(index.expr, element.position, step)
        return Piece(statement, element, step, frame)

    def _positions(self, index: Expr, written: tree.Node, step: Step) -> list[int]:
        positions = None if index.size else self._subscripts.at_each_turn(index, written, step)
        if positions is None:
            message = "within a recurrence, its index is one number that is known when compiling"
            hint = "it may use numbers, `param` values and the index of the `for`"
            raise Invalid("shape" if index.size else "not-constant", message, written.span, hint)
        return positions

    def _give(self, piece: Piece) -> Task[None]:
        """The elements of a statement that needs no loop."""
        counter, series, body = piece.element.counter, piece.element.series, piece.element.value
        if counter and series:
            body = tree.Comprehension(body.span, body, counter, series, continues=False)
        else:
            body = tree.Vector(body.span, (body,))
        value: Value = yield self._visit(body, Frame({}))
        piece.given = as_number(value.expr)

    def _expand(self, piece: Piece, group: _Group) -> Task[Expr]:
        if piece.value is None:
            group.open.add(piece)
            value: Value = yield self._visit(piece.element.value, piece.frame)
            group.open.remove(piece)
            if is_matrix(value.expr):
                message = "an element of a recurrence is a number or a vector, not a matrix"
                raise Invalid("shape", message, piece.element.value.span)
            piece.value = as_number(value.expr)
        return piece.value

    def _read(self, symbol: Symbol, node: tree.Subscript, index: Expr, frame: Frame) -> Task[Expr]:
        group, name, written = self._groups[symbol], shorten(symbol.name.text), node.operands[1]
        if symbol not in group.members:
            raise Invalid("cycle", f"the range of `{name}` depends on `{name}` itself", node.span)
        member, step = group.members[symbol], frame.step
        positions = self._positions(index, written, step or Step(stand_in(STEP_MARK, REAL), [1.0]))
        if not frame.guarded:
            _check_defined(positions, member, written.span, frame)
        owner = member.owners.get(positions[0])
        if owner and len(set(positions)) == 1:
            if owner.given:
                return member.given(positions[0])
            if not owner.element.counter and owner not in group.open:
                value: Expr = yield self._expand(owner, group)
                if not any(each.startswith(STEP_MARK) for each in value.variables):
                    return value
        lags = (
            {target - each for target, each in zip(step.targets, positions, strict=True)} if step else set()
        )
        if len(lags) != 1:
            message = f"a step reads only the starts of `{name}`, or elements a fixed number of steps away"
            hint = f"write it as `{name}[k-1]`, and keep anything older in a recurrence of its own"
            raise Invalid("cycle", message, node.span, hint)
        lag = lags.pop()
        read = stand_in(f"{STEP_MARK}{name} {symbol.name.span.line} {lag}", member.type)
        group.reads.setdefault(read, Read(member, lag, node.span))
        return read


def _check_defined(positions: Sequence[int], member: Member, span: Span, frame: Frame) -> None:
    name, first, last = shorten(member.symbol.name.text), min(member.owners), max(member.owners)
    if min(positions) < first:
        hint = f"give it a starting value, as in `let {name}[{min(positions)}] = 0`"
        raise Invalid("index", f"this needs `{name}[{min(positions)}]`, which is not defined", span, hint)
    check_within(positions, Axis(first, len(member.owners), f"`{name}[{first}..{last}]`"), span, frame)


def _widen(member: Member, piece: Piece) -> None:
    """Makes the member's type hold this statement's elements too."""
    found = piece.given or piece.value
    assert found
    shape = found.type.shape[1:] if piece.given else found.type.shape
    if shape and member.type.shape and shape != member.type.shape:
        name = shorten(member.symbol.name.text)
        message = (
            f"this is a vector of {shape[0]}, but the other elements of `{name}` have {member.type.size}"
        )
        raise Invalid("shape", message, piece.element.value.span)
    member.type = Type("complex" if found.is_complex else member.type.element, shape or member.type.shape)
