"""Reading linear and quadratic forms out of expressions, by sparse polynomial arithmetic on the graph."""

import math
from collections.abc import Container, Sequence

from ...model.graph.expr import ONE, ZERO, Expr, walk
from .terms import elements, is_square, number_in, scalar_size

MOST_LINEAR_STEPS = 200  # shared subexpressions can unfold exponentially
MOST_MONOMIALS = 4000  # in one product: enough to square a linear form in 60 unknowns
MOST_SCALAR_OPERATIONS = 30_000  # writing a larger expression out by elements would slow compiling
RATIO_ROUND_OFF = 5e-16  # two units in the last place: ratios that agree this well count as one
COEFFICIENT_ROUND_OFF = 1e-14  # what a few dozen roundings leave of terms that should cancel

Monomial = tuple[int, ...]  # the sorted indices of its unknowns; () is the constant
Polynomial = dict[Monomial, Expr]  # the coefficient of each


def linear_form(root: Expr) -> dict[Expr, float]:
    """Numerical multiples of whatever is not a sum; the constant is the multiple of ONE."""
    form: dict[Expr, float] = {}
    pending = [(root, 1.0)]
    steps = 0
    while pending:
        steps += 1
        if steps > MOST_LINEAR_STEPS:
            return {root: 1.0}
        node, scale = pending.pop()
        numbers = [number_in(arg) for arg in node.args]
        if node.op in ("add", "sub"):
            pending += [(node.args[0], scale), (node.args[1], -scale if node.op == "sub" else scale)]
        elif node.op == "neg":
            pending.append((node.args[0], -scale))
        elif node.op in ("mul", "div") and numbers[1]:
            pending.append((node.args[0], scale * numbers[1] if node.op == "mul" else scale / numbers[1]))
        elif node.op == "mul" and numbers[0]:
            pending.append((node.args[1], scale * numbers[0]))
        elif (number := number_in(node)) is not None:
            form[ONE] = form.get(ONE, 0.0) + scale * number
        else:
            atom = node.args[0] ** 2 if node.op == "mul" and node.args[0] is node.args[1] else node
            form[atom] = form.get(atom, 0.0) + scale
    return {atom: scale for atom, scale in form.items() if scale}


def tidied(node: Expr) -> Expr:
    """The same linear form, with like terms collected and the negative ones last."""
    whole = ZERO
    for atom, scale in sorted(linear_form(node).items(), key=lambda item: item[1] < 0):
        if scale > 0 or whole is ZERO:
            whole += scale * atom
        else:
            whole -= -scale * atom
    return whole


def proportion(a: Expr, b: Expr) -> float | None:
    """The number c for which a = c * b, if their linear forms show one."""
    left, right = linear_form(a), linear_form(b)
    if not left or left.keys() != right.keys():
        return None
    ratios = [left[atom] / right[atom] for atom in left]
    return ratios[0] if all(math.isclose(r, ratios[0], rel_tol=RATIO_ROUND_OFF) for r in ratios) else None


def degree_of(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)


def is_cross_term(monomial: Monomial) -> bool:
    return len(set(monomial)) == 2


def _size(coefficient: Expr) -> float:
    """Zero for one that is not a plain number."""
    return abs(number_in(coefficient) or 0.0)


def _is_negligible(coefficient: Expr, beside: float) -> bool:
    return 0 < _size(coefficient) < COEFFICIENT_ROUND_OFF * beside


def _added(a: Polynomial, b: Polynomial, sign: int) -> Polynomial:
    whole = dict(a)
    for monomial, coefficient in b.items():
        earlier = whole.get(monomial, ZERO)
        if sign > 0:
            combined = earlier + coefficient
        elif earlier is ZERO:
            combined = -coefficient
        else:
            combined = earlier - coefficient
        has_cancelled = monomial and _is_negligible(combined, _size(earlier))
        whole[monomial] = ZERO if has_cancelled else combined
    return whole


def _multiplied(a: Polynomial, b: Polynomial) -> Polynomial | None:
    if len(a) * len(b) > MOST_MONOMIALS or degree_of(a) + degree_of(b) > 2:
        return None
    whole: Polynomial = {}
    for left, x in a.items():
        for right, y in b.items():
            monomial = tuple(sorted(left + right))
            whole[monomial] = whole.get(monomial, ZERO) + x * y
    return whole


def quadratic(root: Expr, unknowns: Sequence[Expr]) -> Polynomial | None:
    """A scalar as a polynomial of degree 2 at most, in scalar variables or elements of vector ones."""
    if root.is_complex or scalar_size(root) > MOST_SCALAR_OPERATIONS:
        return None
    root = elements(root)[0]
    index = {unknown: k for k, unknown in enumerate(unknowns)}
    found: dict[Expr, Polynomial] = {}
    for node in walk(root, stop=index.__contains__):
        if node in index:
            found[node] = {(index[node],): ONE}
        elif any(arg in found for arg in node.args):
            polynomial = _operation(node, [found.get(arg) or {(): arg} for arg in node.args], found)
            if polynomial is None:
                return None
            found[node] = polynomial
    whole = found.get(root, {(): root})
    largest = max((_size(c) for monomial, c in whole.items() if len(monomial) == 2), default=0.0)
    # A rotation leaves cross terms that are only round-off.
    return {
        monomial: c
        for monomial, c in whole.items()
        if c is not ZERO and not (is_cross_term(monomial) and _is_negligible(c, largest))
    }


def _operation(node: Expr, args: list[Polynomial], varying: Container[Expr]) -> Polynomial | None:
    if node.op in ("add", "sub"):
        return _added(args[0], args[1], 1 if node.op == "add" else -1)
    if node.op == "neg":
        return _added({}, args[0], -1)
    if node.op == "mul":
        return _multiplied(args[0], args[1])
    if node.op == "div" and node.args[1] not in varying:
        return {monomial: coefficient / node.args[1] for monomial, coefficient in args[0].items()}
    if is_square(node):
        return _multiplied(args[0], args[0])
    return None
