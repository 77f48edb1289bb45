"""The usual ways of losing digits near a zero or in a tail, which a map would seek out, written safely."""

from ...model.graph.expr import ONE, Expr, call
from .polynomials import linear_form


def _one_minus(node: Expr) -> Expr | None:
    x = node.args[0] if node.args else ONE
    if node.op == "exp":
        return -call("expm1", x)
    if node.op in ("cos", "cosh"):
        return 2 * call("sin", 0.5 * x) ** 2 if node.op == "cos" else -2 * call("sinh", 0.5 * x) ** 2
    if node.op == "erf":
        return call("erfc", x)
    if node.op == "tanh":
        return 2 / (1 + call("exp", 2 * x))
    if node.op == "div" and node.args[1].op == "add" and x in node.args[1].args:
        below = node.args[1]
        return below.args[below.args[0] is x] / below  # the complement of a logistic
    (atom, scale), *others = linear_form(node).items() or [(ONE, 0.0)]
    if not others and scale == 0.5 and atom.op == "erfc":
        return 0.5 * call("erfc", -atom.args[0])  # the complement of a normal CDF
    return None


def stabilised(node: Expr) -> Expr:
    if not node.variables or node.is_complex:
        return node
    left, right = (*node.args, ONE, ONE)[:2]
    if node.op == "sub" and ONE in (left, right) and (safe := _one_minus(right if left is ONE else left)):
        return safe if left is ONE else -safe
    if node.op == "add" and ONE in (left, right) and (other := right if left is ONE else left).op == "erf":
        return call("erfc", -other.args[0])
    if node.op == "log" and left.op == "add" and ONE in left.args:
        return call("log1p", left.args[left.args[0] is ONE])
    return node
