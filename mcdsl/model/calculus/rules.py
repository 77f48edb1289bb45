"""What both modes of differentiation share. `ZERO` stands for no change, whatever the size."""

from ..graph.expr import ONE, ZERO, Expr, as_number, call, const, entries_of, spread, stack, take, walk, whole
from ..graph.matrices import matrix, transpose
from .signs import is_first_only, keeps_sign
from .slopes import SLOPES

STEPS = ("number", "sign", "floor", "ceil", "cell")  # flat between their jumps
MOST_RANKED = 300  # elements of `sort`, whose order is found by comparing every pair


class NotDifferentiable(Exception):
    """The message says why, in the user's terms."""

    def __init__(self, reason: str, hint: str = "") -> None:
        super().__init__(reason)
        self.reason, self.hint = reason, hint


def no_rule(node: Expr, position: int = 0) -> NotDifferentiable:
    if node.op in ("extern", "between"):
        hint = "write it as a formula, or take the difference of two runs with the same seed"
        return NotDifferentiable("it passes through an `extern` function, which has no formula", hint)
    names = node.operation.parameters
    by = f" by its argument `{names[position]}`" if len(names) == len(node.args) > 1 else ""
    return NotDifferentiable(f"there is no formula for the derivative of `{node.op}`{by}")


def is_flat(node: Expr) -> bool:
    return node.is_condition or node.op in STEPS


def times(change: Expr, factor: Expr) -> Expr:
    return ZERO if change is ZERO or factor is ZERO else change * factor


def where_changed(change: Expr, effect: Expr) -> Expr:
    """No change has no effect, even where the slope is infinite or has no value."""
    return call("if", call("eq", change, ZERO), ZERO, effect)


def divided(change: Expr, slope: Expr) -> Expr:
    """No change stays none. If the form shows where there is none, no test is added that seems to jump."""
    if change.size > 1 and is_first_only(change):
        return call("if", const(float(k == 0) for k in range(change.size)), change / slope, ZERO)
    return where_changed(change, change / slope)


def summed(change: Expr, size: int) -> Expr:
    """Over a vector of this size, for all of whose elements a scalar may stand."""
    return call("sum", change) if change.size else times(change, as_number(size or 1))


def choice(node: Expr) -> tuple[Expr, Expr, Expr] | None:
    """For a node that picks one of two arguments: when it picks the first, and the two."""
    if node.op == "if":
        return node.args[0], node.args[1], node.args[2]
    if node.op in ("min", "max"):
        a, b = node.args
        return call("lt", a, b) if node.op == "min" else call("lt", b, a), a, b
    return None


def _has_constant_vector(root: Expr) -> bool:
    """As a factor, which is 0 in an element such as the first of a grid of times."""
    factors = walk(root, stop=lambda node: node.op not in ("mul", "div"))
    return any(factor.size and not factor.variables for factor in factors)


def _is_steep_at_zero(node: Expr, position: int) -> bool:
    if node.op in ("pow", "sqrt") and node.args[0].variables and keeps_sign(node.args[0]):
        return position == 0 and _has_constant_vector(node.args[0])
    if node.op == "pow" and position == 0:
        power = node.args[1]
        return power.op != "const" or any(0 < each.real < 1 for each in power.entries)
    return node.op in ("sqrt", "cbrt", "asin", "acos", "acosh", "gammainc", "gammaincc", "betainc")


def through(node: Expr, position: int, change: Expr) -> Expr:
    """A change times the slope of an elementwise node by one argument."""
    if node.op in ("add", "unless_underflowed") or (node.op, position) == ("sub", 0):
        return change
    if node.op in ("sub", "neg"):
        return -change
    if node.op == "div":
        return (-change * node if position else change) / node.args[1]
    if node.op == "abs":
        return call("if", call("lt", node.args[0], ZERO), -change, change)
    slope = SLOPES[node.op][position] if node.op in SLOPES else None
    if slope is None or (node.op in ("airyai", "airybi") and node.is_complex):
        raise no_rule(node, position)
    effect = change * slope(node, *node.args)
    return where_changed(change, effect) if _is_steep_at_zero(node, position) else effect


def shares_of_extreme(node: Expr) -> tuple[Expr, Expr]:
    """Which elements attain the least or greatest, and how many do."""
    [vector] = node.args
    attains = call("le", node, vector) if node.op == "greatest" else call("le", vector, node)
    return attains, call("sum", attains)


def reversed_vector(vector: Expr) -> Expr:
    return take(vector, range(vector.size - 1, -1, -1))


def delayed(vector: Expr, first: Expr) -> Expr:
    """`first`, and then all but the last element."""
    return stack([first, take(vector, range(vector.size - 1))] if vector.size > 1 else [first])


def products_of_others(vector: Expr) -> Expr:
    """Without dividing, since an element may be 0."""
    after = delayed(call("cumprod", reversed_vector(vector)), ONE)
    return delayed(call("cumprod", vector), ONE) * reversed_vector(after)


def multiplied(a: Expr, b: Expr, rows: int, inner: int, columns: int) -> Expr:
    """The product of two matrices, each as a plain vector."""
    if ZERO in (a, b):
        return ZERO
    operands = spread(a, rows * inner), spread(b, inner * columns)
    return whole("product", operands, (rows, inner, columns), rows * columns)


def transposed(a: Expr, rows: int, columns: int) -> Expr:
    return entries_of(transpose(matrix(a, rows, columns))) if a.size else a


def lower_half(size: int) -> Expr:
    """1 below the diagonal and 1/2 on it (Murray 2016, Differentiation of the Cholesky decomposition)."""
    return const((1 + (i > j) - (i < j)) / 2 for i in range(size) for j in range(size))


def sorting_matrix(vector: Expr) -> Expr:
    """The permutation that sorts it. Equal elements keep their order."""
    n = vector.size
    if n > MOST_RANKED:
        raise NotDifferentiable(f"`sort` has a derivative for up to {MOST_RANKED} elements, and this has {n}")
    pairs = [(i, j) for i in range(n) for j in range(n)]
    own, other = take(vector, [i for i, _ in pairs]), take(vector, [j for _, j in pairs])
    is_earlier = const(float(j < i) for i, j in pairs)
    is_ahead = call("if", is_earlier, call("le", other, own), call("lt", other, own))
    ranks = multiplied(is_ahead, ONE, n, n, 1)
    return as_number(call("eq", take(ranks, [j for _, j in pairs]), const(i for i, _ in pairs)))
