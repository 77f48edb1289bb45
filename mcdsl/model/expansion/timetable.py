"""Rules that use each other, put into one loop.

Element t of each recurrence is computed at the time direction * t + shift, with a shift for each that puts
every element after those it reads. This is the scheduling of uniform recurrences (Karp, Miller and Winograd
1967, The organization of computations for uniform recurrence equations), in one dimension.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ...diagnostics import Span
from ...syntax import tree
from ...syntax.limits import MAX_STATES
from ...syntax.source import shorten
from ..findings import Invalid
from ..graph.expr import Expr, call, const, lookup, shaped, spread, stack, stand_in, substitute, take, walk
from ..graph.recurrences import PASS, recurrence
from ..graph.shapes import REAL, Type
from ..names.scope import Symbol
from .parameters import STEP_MARK
from .values import Frame, Step

Sequences = dict[Symbol, tuple[int, Expr]]  # the first index, and the elements or rows from there on


@dataclass(eq=False)
class Piece:
    """One statement."""

    statement: tree.Definition
    element: tree.Element
    step: Step
    frame: Frame
    given: Expr | None = None  # all its elements or rows, if it reads nothing that the loop computes
    value: Expr | None = None  # or else one of them, in terms of stand-ins

    @cached_property
    def turn_of(self) -> dict[int, int]:
        return {target: turn for turn, target in enumerate(self.step.targets)}

    @property
    def rule(self) -> Expr | None:
        """Its value, if the loop must compute that."""
        is_stepped = self.value and any(name.startswith(STEP_MARK) for name in self.value.variables)
        return self.value if is_stepped else None


@dataclass(eq=False)
class Member:
    symbol: Symbol
    owners: dict[int, Piece]  # by index
    type: Type = REAL

    @cached_property
    def pieces(self) -> list[Piece]:
        return list(dict.fromkeys(self.owners.values()))

    def fitted(self, value: Expr) -> Expr:
        value = spread(value, self.type.size)
        return value + const(0j) if self.type.element == "complex" and not value.is_complex else value

    def given(self, index: int) -> Expr:
        """An element that the loop does not compute. One that nothing defines is NaN."""
        piece = self.owners.get(index)
        if piece is None:
            return self.fitted(const(math.nan))
        if piece.given is None:
            assert piece.value
            return self.fitted(piece.value)
        turn = piece.turn_of[index]
        width = math.prod(piece.given.type.shape[1:])
        row = range(turn * width, (turn + 1) * width)
        return self.fitted(take(piece.given, row if piece.given.type.shape[1:] else turn))


class Read(NamedTuple):
    """Of the element whose index is `lag` below that being defined."""

    member: Member
    lag: int
    span: Span


Reads = Mapping[Member, Mapping[Expr, Read]]  # by the reader, and by the stand-in


class Timetable(NamedTuple):
    direction: int
    shifts: Mapping[Member, int]

    def time(self, member: Member, index: int) -> int:
        return self.direction * index + self.shifts[member]

    def index_at(self, member: Member, time: int) -> int:
        return self.direction * (time - self.shifts[member])

    def age(self, reader: Member, read: Read) -> int:
        """How many passes earlier the element was computed."""
        return self.time(reader, read.lag) - self.time(read.member, 0)


def _timetable(reads: Reads, direction: int) -> tuple[Timetable, list[Member]] | None:
    """With the order of the members within a pass. The shifts are longest paths, by Bellman and Ford."""
    shifts = dict.fromkeys(reads, 0)
    table = Timetable(direction, shifts)
    edges = [(reader, read) for reader, own in reads.items() for read in own.values()]
    for _ in reads:
        for reader, read in edges:
            shifts[reader] -= min(0, table.age(reader, read))
    if any(table.age(*edge) < 0 for edge in edges):
        return None
    sorter: TopologicalSorter[Member] = TopologicalSorter(dict.fromkeys(reads, ()))
    for reader, read in edges:
        if not table.age(reader, read):
            sorter.add(reader, read.member)
    try:
        return table, list(sorter.static_order())
    except CycleError:
        return None


def _cycle_error(reads: Reads) -> Invalid:
    edges = [(reader, read) for reader, own in reads.items() for read in own.values()]
    reader, read = min(edges, key=lambda edge: (edge[1].lag > 0, edge[0] is not edge[1].member))
    name = shorten(reader.symbol.name.text)
    if read.lag:
        message = f"the elements of `{name}` need both earlier and later ones, so none can be computed first"
        return Invalid("cycle", message, read.span, "a recurrence runs either forwards or backwards")
    hint = f"use an earlier element, as in `{shorten(read.member.symbol.name.text)}[k-1]`"
    return Invalid("cycle", f"an element of `{name}` needs itself", read.span, hint)


def _value_in_pass(member: Member, indices: Sequence[int], known: Mapping[Expr, Expr]) -> Expr:
    """`indices` has that of the element which each pass computes."""
    owners = [member.owners.get(index) for index in indices]
    value = member.fitted(const(math.nan)) if None in owners else None
    for piece in filter(None, dict.fromkeys(owners)):
        passes = [k for k, owner in enumerate(owners) if owner is piece]
        if piece.rule:
            turns = [piece.step.turns[piece.turn_of.get(index, 0)] for index in indices]
            rule = substitute(piece.rule, {**known, piece.step.counter: lookup(const(turns), PASS)})
            choices = [(lookup(const([owner is piece for owner in owners]), PASS), member.fitted(rule))]
        else:
            choices = [(call("eq", PASS, k + 1), member.given(indices[k])) for k in passes]
        for condition, choice in choices:
            value = choice if value is None else call("if", condition, choice, value)
    assert value
    return value


def _histories(reads: Reads) -> dict[Member, tuple[list[int], Expr]]:
    """The index that each pass computes, and all that the passes give."""
    found = _timetable(reads, 1) or _timetable(reads, -1)
    if found is None:
        raise _cycle_error(reads)
    table, order = found
    ruled = {piece for member in reads for piece in member.pieces if piece.rule}
    times = [table.time(each, index) for each in reads for index, by in each.owners.items() if by in ruled]
    if not times:
        return {}
    passes = range(min(times), max(times) + 1)
    depths = dict.fromkeys(reads, 1)
    for reader, own in reads.items():
        for read in own.values():
            depths[read.member] = max(depths[read.member], table.age(reader, read))
            if sum(depths.values()) > MAX_STATES:
                message = f"this keeps over {MAX_STATES:,} earlier elements at once"
                raise Invalid("too-large", message, read.span)
    slots = [(member, age) for member in reads for age in range(1, depths[member] + 1)]
    values = {slot: stand_in(f"{STEP_MARK}state {k}", slot[0].type) for k, slot in enumerate(slots)}
    indices = {member: [table.index_at(member, time) for time in passes] for member in reads}
    for member in order:
        known = {each: values[read.member, table.age(member, read)] for each, read in reads[member].items()}
        values[member, 0] = _value_in_pass(member, indices[member], known)
    kept = [slots.index((member, 1)) for member in reads]
    node = recurrence(
        len(passes),
        {values[each, age]: each.given(table.index_at(each, passes[0] - age)) for each, age in slots},
        [values[member, age - 1] for member, age in slots],
        kept,
        [member.symbol.name.text for member, _ in slots],
    )
    start, histories = 0, {}
    for member in reads:
        stop = start + len(passes) * (member.type.size or 1)
        history = take(node, range(start, stop))
        histories[member] = (
            indices[member],
            history if member.type.element == "complex" else call("re", history),
        )
        start = stop
    return histories


def _sequence(member: Member, computed: Sequence[int], history: Expr | None) -> Expr:
    """All its elements in order, from the loop or as given."""
    width = member.type.size or 1
    parts = [history] if history else []
    rows = {index: row for row, index in enumerate(computed)}
    count = len(rows)
    for piece in member.pieces:
        missing = [
            index for index in piece.step.targets if member.owners[index] is piece and index not in rows
        ]
        if missing and piece.given and piece.given.size == len(missing) * width:
            parts.append(piece.given)
        else:
            parts += map(member.given, missing)
        rows |= {index: count + k for k, index in enumerate(missing)}
        count += len(missing)
    picked = [rows[index] * width + k for index in sorted(member.owners) for k in range(width)]
    return shaped(take(stack(parts), picked), (len(member.owners), *member.type.shape))


def solved(members: Sequence[Member], stand_ins: Mapping[Expr, Read]) -> Sequences:
    reads = {}
    for member in members:
        rules = [piece.rule for piece in member.pieces if piece.rule]
        reads[member] = {node: stand_ins[node] for node in walk(*rules) if node in stand_ins}
    histories = _histories(reads)
    return {
        member.symbol: (min(member.owners), _sequence(member, *histories.get(member, ((), None))))
        for member in members
    }
