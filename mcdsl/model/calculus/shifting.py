"""Pins a single jump in normal variables, by shifting them along one direction in which its gap is monotone.

The direction is the gap's gradient at the mean. The growth is then the Malliavin weight of Fournié, Lasry,
Lebuchoux, Lions and Touzi 1999, Applications of Malliavin calculus to Monte Carlo methods in finance.
"""

from collections.abc import Sequence

from ..graph.expr import ZERO, Expr, call, rewrite, spread, total
from ..graph.matrices import matrix_product
from ..problem import Variable
from .edges import Edge, edges_of
from .flows import Flow, is_leaned_on
from .forward import Tangents
from .reverse import gradient
from .signs import Holds, is_never_zero


def _direction(gap: Expr, normals: Sequence[Variable]) -> Flow:
    slopes = gradient(gap, [each.symbol for each in normals])
    means = {each.symbol: spread(each.args[0], each.size) for each in normals}
    image = rewrite(slopes, replacements=means)
    velocities, scores = {}, []
    for variable, slope in zip(normals, map(image.__getitem__, slopes), strict=True):
        mean, width = variable.args
        is_joint = variable.kind == "multinormal"
        velocities[variable.symbol] = matrix_product(width, slope) if is_joint else width**2 * slope
        scores.append(-call("sum", slope * (variable.symbol - mean)))
    return Flow(velocities, total(scores))


def shifted_flow(
    variables: Sequence[Variable], base: Flow, edges: Sequence[Edge], holds: Holds
) -> Flow | None:
    tangent = Tangents(base.seeds)
    edge = next((each for each in edges if tangent(each.gap) is not ZERO), None)
    if edge is None or edge.kind != "level" or edge.gap.size:
        return None
    others = [each.gap for each in edges if each is not edge]
    normals = [
        each
        for each in variables
        if each.kind in ("normal", "multinormal") and each.name in edge.gap.variables
        if not is_leaned_on(each, variables) and not any(each.name in gap.variables for gap in others)
    ]
    if not normals or any(tangent(gap) is not ZERO for gap in others):
        return None
    direction = _direction(edge.gap, normals)
    slope = Tangents(direction.seeds)(edge.gap)
    speed = -tangent(edge.gap) / slope
    names = {each.name for each in normals}
    is_smooth = not any(names & each.gap.variables for each in edges_of(speed, is_derivative=True))
    if not (is_smooth and is_never_zero(slope, holds)):
        return None
    return base.with_added(direction, speed)
