"""How much arithmetic a node stands for at one point."""

from .expr import Expr
from .recurrences import recurrence_in


def scalar_operations(node: Expr) -> int:
    """In units of its operation's cost."""
    size = max(node.size, 1)
    match node.op:
        case "matmul":
            return size * node.args[0].size
        case "product":
            return size * node.dimensions[1]
        case "det" | "inv" | "solve" | "cholesky":
            return node.dimensions[0] ** 2 * sum(node.dimensions)
        case "sort":
            return size * size.bit_length()
        case "recurrence":
            loop = recurrence_in(node)
            step = sum(
                max(part.operation.cost, 1) * scalar_operations(part) for part in loop.nodes if part.args
            )
            return loop.steps * round(step) + size
    return size
