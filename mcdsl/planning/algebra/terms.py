"""Taking expressions apart into terms and factors.

In the lists returned here, a vector stands for the sum, or the product, of its elements.
"""

from collections.abc import Iterable, Iterator

from ...model.graph.expr import ONE, TRUE, ZERO, Expr, call, const, product, rebuild, take, total, walk
from ...model.graph.functions import REDUCTIONS, SCANS

MOST_PARTS = 3000  # shared subexpressions can unfold exponentially
_FOLDS = {"sum": "add", "prod": "mul", "least": "min", "greatest": "max", "cumsum": "add", "cumprod": "mul"}


def number_in(node: Expr) -> float | None:
    return node.value if node.op == "const" and isinstance(node.value, float) else None


def conjuncts(condition: Expr) -> list[Expr]:
    parts = walk(condition, stop=lambda node: node.op != "and")
    return [node for node in parts if node.op != "and" and node is not TRUE]


def quotient_parts(root: Expr) -> tuple[list[Expr], list[Expr]]:
    """What is multiplied and what is divided by, as written."""
    sides: tuple[list[Expr], list[Expr]] = ([], [])
    pending = [(root, 0)]
    while pending:
        node, side = pending.pop()
        if node.op in ("mul", "div") and len(sides[0]) + len(sides[1]) < MOST_PARTS:
            pending += [(node.args[1], side ^ (node.op == "div")), (node.args[0], side)]
        elif node.op == "neg":
            pending += [(node.args[0], side), (const(-1), side)]
        elif node is not ONE:
            sides[side].append(node)
    return sides


def terms(root: Expr) -> list[Expr]:
    """Constant multipliers are distributed over sums."""
    found, pending = list[Expr](), [(root, ONE, 0)]
    while pending:
        node, scale, size = pending.pop()
        left, right = (*node.args, ONE, ONE)[:2]
        if not node.variables or len(found) > MOST_PARTS:
            found.append(scale * node * (size if size and not (node.size or scale.size) else 1))
        elif node.op in ("add", "sub"):
            pending += [(right, -scale if node.op == "sub" else scale, size), (left, scale, size)]
        elif node.op == "neg":
            pending.append((left, -scale, size))
        elif node.op in ("mul", "div") and not right.variables:
            pending.append((left, call(node.op, scale, right), size))
        elif node.op == "mul" and not left.variables:
            pending.append((right, scale * left, size))
        elif node.op == "sum" and not size:
            pending.append((left, scale, left.size))
        else:
            term = -node if number_in(scale) == -1 else scale * node
            found.append(term * size if size and not term.size else term)
    return found


def factors(root: Expr, depth: int = 8) -> list[Expr]:
    """As many as can be told apart: exp(a + b) and (a b)^k are split too."""
    found: list[Expr] = []
    for is_divisor, parts in enumerate(quotient_parts(root)):
        for part in parts:
            for piece in _split_factor(part, depth) if depth and part.variables else [part]:
                piece = piece**root.size if root.size and not piece.size else piece
                found.append(reciprocal(piece) if is_divisor else piece)
    return found


def reciprocal(node: Expr) -> Expr:
    if node.op == "div" and node.args[0] is ONE:
        return node.args[1]
    return call("exp", -node.args[0]) if node.op == "exp" else 1 / node


def _split_factor(node: Expr, depth: int) -> list[Expr]:
    if node.op == "prod":
        return factors(node.args[0], depth - 1)
    if node.op == "exp":
        pieces = [call("exp", term) for term in terms(call("sum", node.args[0]))]
    elif node.op == "pow" and (number_in(node.args[0]) or 0) > 0:
        pieces = [node.args[0] ** term for term in terms(call("sum", node.args[1]))]
    elif node.op in ("pow", "sqrt", "abs") and not any(arg.variables or arg.size for arg in node.args[1:]):
        bases = factors(node.args[0], depth - 1)
        is_whole = node.op == "abs" or (node.op == "pow" and (number_in(node.args[1]) or 0.5) % 1 == 0)
        if not (is_whole or all(map(is_nonnegative, bases))):
            return [node]
        pieces = [call(node.op, base, *node.args[1:]) for base in bases]
    else:
        return [node]
    return pieces if not node.size or all(piece.size for piece in pieces) else [node]


def product_of(parts: Iterable[Expr]) -> Expr:
    whole = ONE
    for part in parts:
        divides = part.op == "div" and part.args[0] is ONE and not part.size
        whole = whole / part.args[1] if divides else whole * call("prod", part)
    return whole


def times(integrand: Expr, jacobian: Expr) -> Expr:
    """The product, with the Jacobian's factors cancelled where they can be, and exponentials joined."""
    if integrand is ZERO or not jacobian.variables:
        return integrand if integrand is ZERO else integrand * jacobian
    (top, bottom), (over, under) = quotient_parts(integrand), quotient_parts(jacobian)
    count = len(top + bottom + over + under)
    for cancelling, others in ((under, over), (under, top), (over, bottom)):
        for factor in list(cancelling):
            if factor in others:
                others.remove(factor)
                cancelling.remove(factor)
    top, bottom = top + over, bottom + under
    if any(factor.op == "exp" for factor in over + under):
        powers = [total(f.args[0] for f in side if f.op == "exp") for side in (top, bottom)]
        top, bottom = ([f for f in side if f.op != "exp"] for side in (top, bottom))
        top.append(call("exp", -powers[1] if powers[0] is ZERO else powers[0] - powers[1]))
    elif count == len(top + bottom):
        return integrand * jacobian
    constant = product(f for f in top if not f.variables) / product(f for f in bottom if not f.variables)
    return constant * product(f for f in top if f.variables) / product(f for f in bottom if f.variables)


def _signs(root: Expr) -> Iterator[tuple[Expr, int]]:
    """2 for what is surely positive inside the cube, 1 for nonnegative, 0 if unknown."""
    known: dict[Expr, int] = {}
    for node in walk(root):
        signs, op = [known[arg] for arg in node.args], node.op
        if node.is_complex:
            sign = 0
        elif op == "const":
            least = min(node.value) if node.size else node.value
            sign = 2 * (least > 0) + (least == 0)
        elif op in ("exp", "cosh") or (op == "var" and node.value[:2] in ("$u", "$v")):
            sign = 2
        elif op in ("add", "max"):
            sign = max(signs) if min(signs) or op == "max" else 0
        elif op in ("mul", "div", "min", "take", "stack", *REDUCTIONS, *SCANS):
            sign = max(min(signs), op == "mul" and node.args[0] is node.args[1])
        elif op in ("abs", "sqrt", "number", "pow"):
            sign = max(signs[0], op != "pow" or (number_in(node.args[1]) or 1) % 2 == 0)
        else:
            sign = 0
        known[node] = sign
        yield node, sign


def is_nonnegative(root: Expr) -> bool:
    return dict(_signs(root))[root] > 0


def is_positive(root: Expr) -> bool:
    return dict(_signs(root))[root] == 2


def elements(root: Expr) -> list[Expr]:
    """The same value in scalar operations alone; one entry for a scalar."""
    rows: dict[Expr, list[Expr]] = {}
    for node in walk(root):
        args, op = [rows[arg] for arg in node.args], node.op
        if not args:
            row = [take(node, k) for k in range(node.size or 1)]
        elif op == "take":
            row = [args[0][k] for k in (node.value if node.size else [node.value])]
        elif op == "stack":
            row = [entry for arg in args for entry in arg]
        elif op == "matmul":
            row = [total(c * x for c, x in zip(line, args[0], strict=True) if c) for line in node.value]
        elif op in _FOLDS:
            row = args[0][:1]
            for entry in args[0][1:]:
                row.append(call(_FOLDS[op], row[-1], entry))
            row = row[-(node.size or 1) :]
        else:
            row = [rebuild(node, [arg[k % len(arg)] for arg in args]) for k in range(node.size or 1)]
        rows[node] = row
    return rows[root]


def scalar_size(*roots: Expr) -> int:
    """How many operations `elements` would make."""
    sizes = (n.size * n.args[0].size if n.op == "matmul" else max([n.size, 1]) for n in walk(*roots))
    return sum(sizes)
