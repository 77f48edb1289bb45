"""A gamma or beta variable of small shape is often below the smallest float.

Most formulas are then as good as at 0. A logarithm or a small power is not, and needs wide numbers there.
"""

from collections.abc import Iterable

from ...model.graph.expr import Expr, call, product, walk

# From this on, x^p is below 1e-17 wherever x underflows. With p for the shape, that is also its probability.
HARMLESS_POWER = 0.07


def _may_be_small(power: Expr) -> bool:
    return power.op != "const" or min(map(abs, power.entries)) < HARMLESS_POWER


def underflow_guard(formulas: Iterable[Expr]) -> Expr:
    """A factor of 1, which on floats is NaN wherever a quantile that matters has underflowed."""
    sensitive = [
        node.args[0]
        for node in walk(*formulas)
        if node.op in ("log", "loggamma") or (node.op == "pow" and _may_be_small(node.args[1]))
    ]
    return product(
        call("unless_underflowed", call("least", node))
        for node in walk(*sensitive)
        if node.op in ("gamma_quantile", "beta_quantile") and _may_be_small(node.args[0])
    )
