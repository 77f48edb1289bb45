"""The matrix of an expression that is linear in one vector, with vectors kept whole.

This is forward accumulation (Griewank and Walther 2008, Evaluating Derivatives, chapter 3), kept to the
operations whose derivative is free of every variable.
"""

import numpy as np

from ...model.graph.expr import Expr, call, const, entries_of, spread, stack, take, walk, whole
from ...model.graph.matrices import block, constant_matrix, identity, matrix


class SlopeReader:
    """A slope has a row for each element of the expression, and a column for each of the unknown's."""

    def __init__(self, unknown: Expr) -> None:
        self._unknown = unknown
        self._width = unknown.size
        self._identity = entries_of(identity(unknown.size))
        self._slopes: dict[Expr, Expr | None] = {unknown: self._identity}

    def of(self, root: Expr) -> Expr | None:
        """Its entries, row after row. None unless `root` is `slope @ unknown` plus what is free of that."""
        for node in walk(root, stop=lambda node: node in self._slopes or self._is_free(node)):
            if node not in self._slopes and not self._is_free(node):
                is_read = all(self._is_free(arg) or self._slopes[arg] for arg in node.args)
                self._slopes[node] = self._read(node) if is_read and not node.is_complex else None
        return self._slopes.get(root)

    def _is_free(self, node: Expr) -> bool:
        return self._unknown.name not in node.variables

    def _rows(self, node: Expr, height: int) -> Expr:
        """Its slope, which for a scalar is repeated to this height."""
        slope = self._slopes.get(node)
        if slope is None:
            return const([0.0] * (height * self._width))
        return slope if slope.size == height * self._width else take(slope, list(range(self._width)) * height)

    def _times(self, left: Expr, right: Expr) -> Expr:
        """A matrix without variables, times the slope of a vector."""
        slope = self._rows(right, right.size)
        if slope is self._identity:
            return entries_of(left)
        height = left.size // right.size
        return whole("product", (left, slope), (height, right.size, self._width), height * self._width)

    def _scaled(self, node: Expr, varying: Expr, factor: Expr) -> Expr | None:
        if factor.variables:
            return None
        if factor.size:
            ones = const([1.0] * self._width)
            factor = whole(
                "product", (factor, ones), (factor.size, 1, self._width), factor.size * self._width
            )
        return call(node.op, self._rows(varying, node.size or 1), factor)

    def _read(self, node: Expr) -> Expr | None:
        first, last = node.args[0], node.args[-1]
        height = node.size or 1
        match node.op:
            case "add" | "sub" if self._is_free(last):
                return self._rows(first, height)
            case "add" if self._is_free(first):
                return self._rows(last, height)
            case "sub" if self._is_free(first):
                return -self._rows(last, height)
            case "add" | "sub" | "neg":
                return call(node.op, *(self._rows(arg, height) for arg in node.args))
            case "mul" if self._is_free(first):
                return self._scaled(node, last, first)
            case "mul" | "div":
                return self._scaled(node, first, last)
            case "take":
                slope = matrix(self._rows(first, first.size), first.size, self._width)
                return block(slope, node.value if node.size else [node.value], range(self._width))
            case "stack":
                return stack(self._rows(arg, arg.size or 1) for arg in node.args)
            case "sum":
                return self._times(spread(const(1), first.size), first)
            case "cumsum":
                return self._times(constant_matrix(np.tri(height).tolist()), first)
            case "matmul":
                return self._times(constant_matrix(node.matrix), first)
            case "product" if not first.variables and node.dimensions[2] == 1:
                return self._times(first, last)
        return None
