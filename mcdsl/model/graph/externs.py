"""Calls of Python functions, and the gates that keep each from the points where it is not needed.

An `extern` node's arguments are the function, which is a parameter, then its gate, then those of the call.
A kernel computes both sides of every `if`, and a transform may look outside the domain. The gate travels
with the call through all of that.
"""

import math
from collections.abc import Callable, Collection, Sequence

from ...runtime.core.externs import EXTERN_MARK
from .expr import ONE, Expr, call, const, param, rebuild, rewrite, walk

_SHUT = const(math.nan)


def extern_call(name: str, *arguments: Expr) -> Expr:
    return call("extern", param(EXTERN_MARK + name), ONE, *arguments)


def extern_names(*roots: Expr) -> list[str]:
    keys = {key for root in roots for key in root.params if key.startswith(EXTERN_MARK)}
    return sorted(key.removeprefix(EXTERN_MARK) for key in keys)


def _is_function(node: Expr) -> bool:
    return node.op == "param" and node.name.startswith(EXTERN_MARK)


def makes_calls(node: Expr) -> bool:
    """A recurrence that is handed a function calls it in its steps."""
    return any(map(_is_function, node.args))


def behind_gate(node: Expr, gate: Expr) -> Expr:
    """A function is not called with NaN, so a recurrence is shut by making all that it reads NaN."""
    if node.op == "extern":
        function, own, *arguments = node.args
        return call("extern", function, own * gate, *arguments)
    return rebuild(node, [arg if _is_function(arg) else arg * gate for arg in node.args])


def _gated(root: Expr, condition: Expr, made: Collection[Expr]) -> Expr:
    def is_settled(node: Expr) -> bool:
        return node in made or not extern_names(node)

    def is_abreast(node: Expr) -> bool:
        """Whether each of its elements belongs to the same element of the condition."""
        return node.size == condition.size and node.operation.kind == "elementwise"

    def is_leaf(node: Expr) -> bool:
        return is_settled(node) or bool(condition.size and not is_abreast(node))

    images: dict[Expr, Expr] = {}
    for node in walk(root, stop=is_leaf):
        if is_settled(node) or _is_function(node):
            images[node] = node
        elif is_leaf(node):
            images[node] = _gated(node, call("ne", call("greatest", condition), 0), made)
        else:
            image = rebuild(node, [images[arg] for arg in node.args])
            images[node] = (
                behind_gate(image, call("if", condition, ONE, _SHUT)) if makes_calls(image) else image
            )
    return images[root]


def only_where(condition: Expr, root: Expr) -> Expr:
    """`root`, for use only where the condition holds. The calls that the condition makes are shared."""
    return _gated(root, condition, set(walk(condition))) if extern_names(root) else root


def with_gates(roots: Sequence[Expr], gate_of: Callable[[Expr], Expr]) -> dict[Expr, Expr]:
    """What each node becomes once every call has the further gate that `gate_of` finds for it."""
    return rewrite(roots, lambda node: behind_gate(node, gate_of(node)) if makes_calls(node) else node)
