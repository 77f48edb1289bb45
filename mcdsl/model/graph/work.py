"""How much arithmetic a node stands for at one point."""

from .expr import Expr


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
    return size
