"""A power that all but diverges at a limit is cancelled exactly, by a change of variable.

Most of the integral of x^-0.9999 lies below the smallest float, where no map of points can reach it. With
x = w^p and p = 1 / (1 - a), x^-a dx is p dw (Davis and Rabinowitz 1984, Methods of Numerical Integration).
"""

from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, walk
from ...model.problem import Variable
from ..algebra.polynomials import proportion
from ..forms.distributions import INFINITY, is_finite
from ..forms.form import Form
from ..forms.singularities import singular_factors

LEAST_STEEP_POWER = 0.93  # the runtime's own power maps cancel anything milder


class _SteepPower(NamedTuple):
    """`node` is a power of the distance from a limit, and makes the integrand grow as distance^-growth."""

    node: Expr
    growth: Expr
    is_divisor: bool
    side: int  # 1 at the lower limit, -1 at the upper


def _limit(variable: Variable, side: int) -> Expr:
    return variable.args[0] if side > 0 else variable.args[1]


def _distance_multiple(node: Expr, variable: Variable, side: int) -> float | None:
    limit = _limit(variable, side)
    return proportion(node, side * (variable.symbol - limit)) if is_finite(limit) else None


def _is_steep(growth: Expr) -> Expr:
    return all_of([call("lt", LEAST_STEEP_POWER, growth), call("lt", growth, 1)])


def _steep_power(form: Form, variable: Variable) -> _SteepPower | None:
    nodes = list(walk(*form.outputs))
    divisors = {node.args[1] for node in nodes if node.op == "div"}
    for node in nodes:
        if node.op != "pow" or node.size or node.is_complex or variable.name not in node.variables:
            continue
        is_divisor = node in divisors
        growth = node.args[1] if is_divisor else -node.args[1]
        if not form.holds(_is_steep(growth)):
            continue
        for side in (1, -1):
            if _distance_multiple(node.args[0], variable, side):
                return _SteepPower(node, growth, is_divisor, side)
    return None


def _flattened(form: Form, variable: Variable, steep: _SteepPower) -> Form:
    low, high = variable.args
    is_bounded = is_finite(low) and is_finite(high)
    new = Variable(f"{variable.name} flattened", 0, "range", (ZERO, ONE if is_bounded else INFINITY))
    width = high - low if is_bounded else ONE
    power = 1 / (1 - steep.growth)
    distance = width * new.symbol**power
    slope = new.symbol ** (power - 1)

    replacements = {variable.symbol: _limit(variable, steep.side) + steep.side * distance}
    for factor in singular_factors(form.outputs):
        if not factor.size and (multiple := _distance_multiple(factor, variable, steep.side)):
            replacements[factor] = multiple * distance
    # In terms of the Jacobian's own factor, so that the two cancel before either can underflow.
    base, exponent = steep.node.args
    constant = ((_distance_multiple(base, variable, steep.side) or 1.0) * width) ** exponent
    replacements[steep.node] = constant * slope if steep.is_divisor else constant / slope
    flattened = form.exchanged(replacements, [new], width * power * slope)
    return flattened.after(f"a steep power of {variable.name} cancelled", [_is_steep(steep.growth)])


def flattened_form(form: Form) -> Form | None:
    flattened = form
    for name in [each.name for each in form.variables if each.kind == "range" and not each.size]:
        variable = flattened.variable(name)
        if steep := _steep_power(flattened, variable):
            flattened = _flattened(flattened, variable, steep)
    return None if flattened is form else flattened
