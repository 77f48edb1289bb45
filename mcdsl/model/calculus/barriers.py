"""Finds the nodes that ask only whether a whole path stays on one side of a level, however that is spelt."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..graph.expr import ZERO, Expr, all_of, as_condition, call, rewrite, stack, take, walk
from ..graph.operations import Op
from ..graph.recurrences import recurrence_in

_INVERSES: dict[Op, Op] = {"neg": "neg", "exp": "log", "log": "exp"}


class Barrier(NamedTuple):
    """The question whether `low` is below `high` in every element."""

    low: Expr
    high: Expr


def _in_every_element(condition: Expr, is_true: bool) -> list[Barrier]:
    """Empty unless the condition has that value everywhere just when all these barriers hold."""
    if condition.op in ("number", "not"):
        return _in_every_element(condition.args[0], is_true == (condition.op == "number"))
    if condition.op in ("lt", "le"):
        return [Barrier(*(condition.args if is_true else condition.args[::-1]))]
    if condition.op == ("and" if is_true else "or"):
        first, second = (_in_every_element(arg, is_true) for arg in condition.args)
        return first + second if first and second else []
    return []


def _finished_loop(node: Expr) -> Expr | None:
    """The recurrence of which it is the last element, if that has one number as its state and one series."""
    if node.op != "take" or node.args[0].op != "recurrence" or node.picked != node.args[0].size - 1:
        return None
    loop = recurrence_in(node.args[0])
    is_plain = len(loop.states) == len(loop.series) == 1 and not loop.fixed
    return node.args[0] if is_plain and not any(each.size for each in loop.stand_ins) else None


def _of_latch(node: Expr) -> list[Barrier]:
    """A state that keeps its starting value until a condition first changes it, and then never changes."""
    start, series = node.args
    if start.op != "const" or series.op != "number":
        return []
    step, truths = recurrence_in(node).step, np.array([0.0, 1.0])
    with np.errstate(all="ignore"):
        [first] = step(np.full(2, start.value), truths)
        [second] = step(first, truths[::-1])
        [repeated] = step(first, truths)
    for resting, tripping in ((0, 1), (1, 0)):
        after = [np.broadcast_to(np.asarray(each), 2) for each in (first, second, repeated)]
        if after[0][resting] == start.value and len({each[tripping] for each in after}) == 1:
            return _in_every_element(series, bool(resting))
    return []


def _extreme(node: Expr) -> tuple[Expr, bool] | None:
    """The vector whose extreme it is, but for values free of the variables, and whether it is the least."""
    if node.op in ("least", "greatest"):
        return _varying_part(node.args[0]), node.op == "least"
    if node.op in ("min", "max") and len(varying := [arg for arg in node.args if arg.variables]) == 1:
        inner = _extreme(varying[0])
        return inner if inner and inner[1] == (node.op == "min") else None
    if (running := _finished_loop(node)) and not running.args[0].variables:
        loop = recurrence_in(running)
        [step] = loop.following
        if step.op in ("min", "max") and set(step.args) == set(loop.stand_ins):
            return running.args[1], step.op == "min"
    return None


def _varying_part(vector: Expr) -> Expr:
    """Of a path that is listed with its starting value."""
    joined = vector.args[0] if vector.op == "take" else vector
    if joined.op != "stack" or len(parts := [arg for arg in joined.args if arg.variables]) != 1:
        return vector
    if joined is vector:
        return parts[0]
    first = sum(arg.size or 1 for arg in joined.args[: joined.args.index(parts[0])])
    places = [k - first for k in np.atleast_1d(vector.picked).tolist()]
    kept = [k for k in places if k in range(parts[0].size)]
    return take(parts[0], kept) if kept else vector


def _inverted(side: Expr, level: Expr) -> tuple[Expr, Expr]:
    """The same equation, with arithmetic that is free of the variables moved over to the level."""
    while len(varying := [arg for arg in side.args if arg.variables]) == 1:
        first, last = side.args[0], side.args[-1]
        other = last if first.variables else first
        match side.op:
            case "add" | "mul":
                level = level - other if side.op == "add" else level / other
            case "sub":
                level = level + other if first.variables else other - level
            case "div" if first.variables:
                level = level * other
            case "neg" | "exp" | "log":
                level = call(_INVERSES[side.op], level)
            case _:
                break
        [side] = varying
    return side, level


def _of_crossing(side: Expr, level: Expr) -> list[Barrier]:
    """Of a node that changes only where these two are equal, if one is an extreme."""
    side, level = _inverted(side, level)
    if level.variables or not (extreme := _extreme(side)):
        return []
    path, is_least = extreme
    return [Barrier(level, path) if is_least else Barrier(path, level)]


def barriers_in(node: Expr) -> list[Barrier]:
    """If there are any, the variables change the node's value only by changing whether each one holds."""
    if node.size or not node.variables:
        return []
    if node.op in ("least", "prod", "greatest"):
        return _in_every_element(node.args[0], node.op != "greatest")
    if latch := _finished_loop(node):
        return _of_latch(latch)
    if node.op == "sign":
        return _of_crossing(node.args[0], ZERO)
    if node.op in ("eq", "ne", "lt", "le") and ZERO in node.args:
        count = node.args[0] if node.args[1] is ZERO else node.args[1]
        if count.op == "sum" and (found := _in_every_element(count.args[0], False)):
            return found
    if node.op not in ("lt", "le"):
        return []
    low, high = node.args
    return _of_crossing(low, high) or _of_crossing(high, low) or [Barrier(low, high)]


def _joined(conjunction: Expr) -> Expr:
    others: list[Expr] = []
    groups: dict[tuple[Expr, int], list[Expr]] = defaultdict(list)
    for node in walk(conjunction, stop=lambda part: part.op != "and"):
        sides = node.args if node.op in ("lt", "le") else ()
        varying = [k for k, side in enumerate(sides) if side.variables]
        if len(varying) == 1 and sides[varying[0]].op == "take":
            groups[sides[varying[0]].args[0], varying[0]].append(node)
        elif node.op != "and":
            others.append(node)
    for group in groups.values():
        low, high = (stack(node.args[k] for node in group) for k in (0, 1))
        others.append(as_condition(call("least", call("lt", low, high))))
    return all_of(others)


def regrouped(roots: Sequence[Expr]) -> list[Expr]:
    """With comparisons of one vector's elements, which `where` and `all` split, joined again. The result
    has the same jumps, but may differ on them.
    """
    parts = [*roots, *(arg for node in walk(*roots) if node.op != "and" for arg in node.args)]
    joined = {part: _joined(part) for part in dict.fromkeys(parts) if part.op == "and" and not part.size}
    image = rewrite(roots, replacements=joined)
    return [image[root] for root in roots]
