"""A sum of data columns, each times one varying number, as one product with a design matrix.

The linear predictor of a regression then takes one pass over its rows, instead of two for each column.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.graph.expr import ONE, Expr, const, rewrite, stack, total, walk, whole

LEAST_DESIGN_ROWS = 64  # with fewer, the passes cost little, and the sum reads better as it was written
LEAST_DESIGN_COLUMNS = 3  # with fewer, nothing is saved


class Regressor(NamedTuple):
    column: Expr  # does not vary
    coefficient: Expr  # one number


def _is_long_sum(node: Expr) -> bool:
    is_sum = node.op in ("add", "sub") and node.size >= LEAST_DESIGN_ROWS
    return is_sum and bool(node.variables) and node.has_data and not node.is_complex


def _signed_terms(root: Expr) -> list[tuple[Expr, bool]]:
    """Each with whether it is subtracted. A part that comes twice is opened once, to bound the work."""
    found, opened, pending = [], set(), [(root, False)]
    while pending:
        node, is_subtracted = pending.pop()
        if _is_long_sum(node) and node not in opened:
            opened.add(node)
            pending += [(node.args[1], is_subtracted != (node.op == "sub")), (node.args[0], is_subtracted)]
        else:
            found.append((node, is_subtracted))
    return found


def _regressor(term: Expr, rows: int) -> Regressor | None:
    if not term.size:
        return Regressor(const([1.0] * rows), term)
    if not term.variables:
        return Regressor(term, ONE)
    if term.op != "mul":
        return None
    column, coefficient = sorted(term.args, key=lambda arg: not arg.size)
    if coefficient.size:
        column, inner = sorted(term.args, key=lambda arg: bool(arg.variables))
        nested = None if column.variables or inner.op != "mul" else _regressor(inner, rows)
        return nested and Regressor(nested.column * column, nested.coefficient)
    return None if column.variables else Regressor(column, coefficient)


def _as_product(root: Expr) -> Expr | None:
    regressors, others = [], []
    for term, is_subtracted in _signed_terms(root):
        if each := _regressor(term, root.size):
            regressors.append(each._replace(coefficient=-each.coefficient) if is_subtracted else each)
        else:
            others.append(-term if is_subtracted else term)
    if len(regressors) < LEAST_DESIGN_COLUMNS:
        return None
    columns, coefficients = zip(*regressors, strict=True)
    product = whole("product", (stack(coefficients), stack(columns)), (1, len(columns), root.size), root.size)
    return total([product, *others])


def design_products(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """What replaces each of the outermost such sums."""
    if not any(root.has_data for root in roots):
        return {}
    uses = (arg for node in walk(*roots) if not _is_long_sum(node) for arg in node.args)
    outermost = dict.fromkeys(filter(_is_long_sum, [*roots, *uses]))
    return {node: product for node in outermost if (product := _as_product(node))}


def with_design_products(roots: Sequence[Expr]) -> list[Expr]:
    products = design_products(roots)
    images = rewrite(roots, replacements=products) if products else {}
    return [images.get(root, root) for root in roots]
