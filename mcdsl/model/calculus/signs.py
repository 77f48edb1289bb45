"""What the form of an expression shows about where it is 0."""

from collections.abc import Callable, Sequence

import numpy as np

from ...runtime.numerics.arrays import Mask
from ..graph.expr import ONE, ZERO, Expr, call, rebuild, spread, walk

# Whether all these conditions on the parameters hold. If so, they are relied on from then on.
Holds = Callable[[Sequence[Expr]], bool]

_SIGN_KEEPING = ("mul", "div", "neg", "sqrt", "take", "prod", "cumprod")


def keeps_sign(root: Expr) -> bool:
    """Whether the variables cannot take it through 0."""

    def is_end(node: Expr) -> bool:
        is_passed_on = node.op in _SIGN_KEEPING or (node.op == "pow" and not node.args[1].variables)
        return not (node.variables and is_passed_on)

    return all(
        not node.variables or node.op in ("exp", "cosh") for node in walk(root, stop=is_end) if is_end(node)
    )


def is_never_zero(root: Expr, holds: Holds) -> bool:
    """As `keeps_sign`, but also through sums whose terms have one sign for the present parameters."""
    signs: dict[Expr, Expr] = {}  # free of the variables, and with the node's sign in each element
    conditions = []
    for node in walk(root, stop=lambda part: not part.variables or part.op in ("exp", "cosh")):
        if not node.variables or node.op in ("exp", "cosh"):
            signs[node] = spread(ONE, node.size) if node.variables else node
        elif node.op in (*_SIGN_KEEPING, "add", "sum", "cumsum", "pow") and not node.is_complex:
            args = [signs[arg] for arg in node.args]
            if node.op == "add":
                conditions.append(call("le", ZERO, args[0] * args[1]))
            elif node.op in ("sum", "cumsum"):
                conditions.append(call("le", ZERO, call("least", args[0]) * call("greatest", args[0])))
            signs[node] = rebuild(node, [call("sign", args[0]), *args[1:]] if "prod" in node.op else args)
        else:
            return False
    return holds([*conditions, call("lt", ZERO, call("abs", signs[root]))])


def may_rest_at_zero(root: Expr) -> bool:
    """Whether it has a factor such as max(v, 0) or abs(v)."""

    def is_end(node: Expr) -> bool:
        return node.op not in (*_SIGN_KEEPING, "pow", "stack")

    ends = [node for node in walk(root, stop=is_end) if node.variables]
    return any(node.op == "abs" or (node.op in ("max", "if") and ZERO in node.args) for node in ends)


def is_first_only(root: Expr) -> bool:
    """Whether every element but the first is 0."""
    may_differ: dict[Expr, Mask] = {}  # from 0, in each element
    for node in walk(root):
        args = [may_differ[arg] for arg in node.args]
        match node.op:
            case "const":
                mask = np.array(node.entries) != 0
            case "stack":
                mask = np.concatenate(args)
            case "take":
                mask = args[0][np.atleast_1d(node.picked)]
            case "mul":
                mask = args[0] & args[1]
            case "div" | "neg":
                mask = args[0]
            case "add" | "sub" | "if":
                mask = args[-2] | args[-1]
            case _:
                mask = np.ones(1, bool)
        may_differ[node] = np.broadcast_to(mask, node.size or 1)
    return not may_differ[root][1:].any()
