"""The matrix of an expression that is linear in one vector, with vectors kept whole.

This is forward accumulation (Griewank and Walther 2008, Evaluating Derivatives, chapter 3), kept to the
operations whose derivative is a fixed matrix, but for a factor of each row.
"""

from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, Expr, call, const, entries_of, spread, stack, take, walk, whole
from ...model.graph.matrices import block, constant_matrix, identity, matrix


class Slope(NamedTuple):
    """The linear part is `scale * (entries @ unknown)`. Only the scale may depend on other variables."""

    entries: Expr  # row after row, with one row for each element of the expression
    scale: Expr = ONE


class SlopeReader:
    def __init__(self, unknown: Expr) -> None:
        self._unknown = unknown
        self._width = unknown.size
        self._identity = entries_of(identity(unknown.size))
        self._slopes: dict[Expr, Slope | None] = {unknown: Slope(self._identity)}

    def of(self, root: Expr) -> Slope | None:
        """None unless `root` is a linear part plus what is free of the unknown."""
        for node in walk(root, stop=lambda node: node in self._slopes or self._is_free(node)):
            if node not in self._slopes and not self._is_free(node):
                is_read = all(self._is_free(arg) or self._slopes[arg] for arg in node.args)
                self._slopes[node] = self._read(node) if is_read and not node.is_complex else None
        return self._slopes.get(root)

    def _is_free(self, node: Expr) -> bool:
        return self._unknown.name not in node.variables

    def _rows(self, node: Expr, height: int) -> Slope:
        """Its slope, which for a scalar is repeated to this height."""
        slope = self._slopes.get(node)
        if slope is None:
            return Slope(const([0.0] * (height * self._width)))
        if slope.entries.size == height * self._width:
            return slope
        return slope._replace(entries=take(slope.entries, list(range(self._width)) * height))

    def _sum(self, node: Expr) -> Slope | None:
        first, last = (self._rows(arg, node.size or 1) for arg in node.args)
        if self._is_free(node.args[1]):
            return first
        if self._is_free(node.args[0]):
            return last if node.op == "add" else last._replace(entries=-last.entries)
        if first.scale is not last.scale:
            return None
        return first._replace(entries=call(node.op, first.entries, last.entries))

    def _scaled(self, node: Expr, varying: Expr, factor: Expr) -> Slope | None:
        if not self._is_free(factor):
            return None
        entries, scale = self._rows(varying, node.size or 1)
        if factor.variables:
            return Slope(entries, call(node.op, scale, factor))
        if factor.size:
            ones = const([1.0] * self._width)
            factor = whole("product", (factor, ones), (factor.size, 1, self._width), entries.size)
        return Slope(call(node.op, entries, factor), scale)

    def _picked(self, vector: Expr, picked: int | tuple[int, ...]) -> Slope:
        entries, scale = self._rows(vector, vector.size)
        rows = [picked] if isinstance(picked, int) else picked
        return Slope(
            block(matrix(entries, vector.size, self._width), rows, range(self._width)), take(scale, picked)
        )

    def _stacked(self, parts: tuple[Expr, ...]) -> Slope:
        slopes = [self._rows(part, part.size or 1) for part in parts]
        entries = stack(slope.entries for slope in slopes)
        scale, *others = dict.fromkeys(
            s.scale for s, part in zip(slopes, parts, strict=True) if not self._is_free(part)
        )
        if others or scale.size:
            scale = stack(spread(slope.scale, part.size) for slope, part in zip(slopes, parts, strict=True))
        return Slope(entries, scale)

    def _times(self, left: Expr, right: Expr) -> Slope | None:
        """Of a matrix without variables times a vector."""
        entries, scale = self._rows(right, right.size)
        if scale.size:
            return None
        if entries is self._identity:
            return Slope(entries_of(left), scale)
        dimensions = left.size // right.size, right.size, self._width
        return Slope(whole("product", (left, entries), dimensions, dimensions[0] * self._width), scale)

    def _read(self, node: Expr) -> Slope | None:
        first, last = node.args[0], node.args[-1]
        match node.op:
            case "add" | "sub":
                return self._sum(node)
            case "neg":
                entries, scale = self._rows(first, node.size or 1)
                return Slope(-entries, scale)
            case "mul" if self._is_free(first):
                return self._scaled(node, last, first)
            case "mul" | "div":
                return self._scaled(node, first, last)
            case "take":
                return self._picked(first, node.picked)
            case "stack":
                return self._stacked(node.args)
            case "sum":
                return self._times(spread(ONE, first.size), first)
            case "cumsum":
                return self._times(constant_matrix(np.tri(node.size).tolist()), first)
            case "matmul":
                return self._times(constant_matrix(node.matrix), first)
            case "product" if not first.variables and node.dimensions[2] == 1:
                return self._times(first, last)
        return None
