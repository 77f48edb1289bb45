"""Reading linear and quadratic forms out of expressions."""

import math
from collections.abc import Sequence

from ...model.graph.expr import ONE, ZERO, Expr, walk
from .terms import elements, number_in, scalar_size

MOST_MONOMIALS = 4000
MOST_SCALAR_OPERATIONS = 30_000
Polynomial = dict[tuple[int, ...], Expr]  # the sorted indices of a monomial's unknowns: its coefficient


def linear_form(root: Expr) -> dict[Expr, float]:
    """Numerical multiples of whatever is not a sum; the constant is the multiple of ONE."""
    form: dict[Expr, float] = {}
    pending, steps = [(root, 1.0)], 0
    while pending:
        node, scale = pending.pop()
        numbers, steps = [number_in(arg) for arg in node.args], steps + 1
        if steps > 200:
            return {root: 1.0}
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
    """The same linear form, written once through."""
    whole = ZERO
    for atom, scale in sorted(linear_form(node).items(), key=lambda item: item[1] < 0):
        whole = whole + scale * atom if scale > 0 or whole is ZERO else whole - -scale * atom
    return whole


def proportion(a: Expr, b: Expr) -> float | None:
    """The number c for which a = c * b, if their linear forms show one."""
    left, right = linear_form(a), linear_form(b)
    if not left or left.keys() != right.keys():
        return None
    ratios = [left[atom] / right[atom] for atom in left]
    return ratios[0] if all(math.isclose(r, ratios[0], rel_tol=5e-16) for r in ratios) else None


def _added(a: Polynomial, b: Polynomial, sign: int) -> Polynomial:
    whole = dict(a)
    for monomial, coefficient in b.items():
        earlier = whole.get(monomial, ZERO)
        whole[monomial] = (
            earlier + coefficient if sign > 0 else -coefficient if earlier is ZERO else earlier - coefficient
        )
        if monomial and abs(number_in(whole[monomial]) or math.inf) < 1e-14 * abs(number_in(earlier) or 0):
            whole[monomial] = ZERO  # cancelled, but for round-off
    return whole


def _multiplied(a: Polynomial, b: Polynomial) -> Polynomial | None:
    if len(a) * len(b) > MOST_MONOMIALS or max(map(len, a)) + max(map(len, b)) > 2:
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
    largest = max((abs(number_in(c) or 0) for m, c in whole.items() if len(m) == 2), default=0.0)
    # A rotation leaves cross terms that are only round-off.
    return {
        m: c
        for m, c in whole.items()
        if c is not ZERO and not (len(set(m)) == 2 and abs(number_in(c) or 1e300) < 1e-14 * largest)
    }


def _operation(node: Expr, args: list[Polynomial], found: dict[Expr, Polynomial]) -> Polynomial | None:
    if node.op in ("add", "sub"):
        return _added(args[0], args[1], 1 if node.op == "add" else -1)
    if node.op == "neg":
        return _added({}, args[0], -1)
    if node.op == "mul":
        return _multiplied(args[0], args[1])
    if node.op == "div" and node.args[1] not in found:
        return {monomial: coefficient / node.args[1] for monomial, coefficient in args[0].items()}
    if node.op == "pow" and number_in(node.args[1]) == 2:
        base = node.args[0]
        return _multiplied(args[0], args[0]) if base in found else None
    return None
