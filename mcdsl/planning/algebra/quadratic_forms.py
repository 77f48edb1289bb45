"""Expressions that are quadratic in one variable, with vectors kept whole.

The degree is proved from the operations, and the coefficients are derivatives at 0.
"""

import math
from collections.abc import Collection, Sequence

from ...model.calculus.forward import Tangents
from ...model.calculus.reverse import gradient
from ...model.graph import matrices
from ...model.graph.expr import ONE, ZERO, Expr, call, const, spread, stack, substitute, total, walk
from .exact import Unreadable
from .polynomials import degree_from
from .slopes import SlopeReader

MOST_DIFFERENTIATED = 16  # elements; each column of a matrix of second derivatives is then its own formula
_LINEAR = ("take", "stack", "sum", "cumsum", "matmul", "matrix")


def degrees_in(names: Collection[str], *roots: Expr) -> dict[Expr, float]:
    """Of every node, in these variables together. It is infinite for what is no polynomial."""
    degrees: dict[Expr, float] = {}
    for node in walk(*roots):
        own = [degrees[arg] for arg in node.args]
        if node.op == "var":
            degrees[node] = float(node.name in names)
        elif node.is_complex and any(own):
            degrees[node] = math.inf
        elif node.op in _LINEAR or (node.op == "lookup" and not node.args[1].variables):
            degrees[node] = max(own)
        else:
            degrees[node] = sum(own) if node.op == "product" else degree_from(node, own)
    return degrees


def ties_elements(term: Expr, x: Expr) -> bool:
    """Whether one element of the term may read two of x."""

    def is_source(node: Expr) -> bool:
        return x.name not in node.variables or node.operation.kind != "elementwise"

    sources = [node for node in walk(term, stop=is_source) if is_source(node) and x.name in node.variables]
    first = sources[0]
    is_picked = first is x or (first.op in ("take", "lookup") and first.args[0] is x)
    return bool(x.size) and not (len(sources) == 1 and is_picked)


def _at_zero(root: Expr, x: Expr) -> Expr:
    return substitute(root, {x: spread(ZERO, x.size)})


def _gradient_of(terms: Sequence[Expr], x: Expr) -> Expr:
    return gradient(total(call("sum", term) for term in terms), [x])[0]


def slopes_at_zero(terms: Sequence[Expr], x: Expr) -> Expr:
    """Of the sum of the terms. A vector among them stands for the sum of its elements."""
    return _at_zero(_gradient_of(terms, x), x)


def curvatures(terms: Sequence[Expr], x: Expr) -> Expr:
    """The second derivative by each element, where no term ties two of them."""
    return spread(_at_zero(Tangents({x: ONE})(_gradient_of(terms, x)), x), x.size)


def _scaled_hessian(term: Expr, x: Expr) -> tuple[Expr, Expr]:
    slopes = _gradient_of([term], x)
    if (linear := SlopeReader(x).of(slopes)) and not linear.scale.size:
        return linear.scale, linear.entries
    if x.size > MOST_DIFFERENTIATED:
        raise Unreadable
    units = (const([float(j == k) for j in range(x.size)]) for k in range(x.size))
    return ONE, _at_zero(stack(spread(Tangents({x: unit})(slopes), x.size) for unit in units), x)


def hessian(terms: Sequence[Expr], x: Expr) -> tuple[Expr, Expr]:
    """A number and a symmetric matrix to multiply. Other variables are in the number if they can be."""
    parts = [_scaled_hessian(term, x) for term in terms]
    scale, entries = parts[0][0], total(entries for _, entries in parts)
    if any(each is not scale for each, _ in parts):
        scale, entries = ONE, total(each * entries for each, entries in parts)
    square = matrices.matrix(entries, x.size, x.size)
    return scale, (square + matrices.transpose(square)) / 2
