"""What careful arithmetic can tell about the expressions of a form.

Order is shown by interval arithmetic (Moore 1966, Interval Analysis), and cancellation by a running bound
on the rounding error.
"""

import numpy as np

from ...model.graph.expr import Expr
from ...model.graph.numeric import evaluate
from ...runtime.numerics.intervals import Interval
from ...runtime.numerics.wide import Wide
from ..algebra.polynomials import tidied
from .distributions import ends, is_finite
from .form import Form
from .placement import CORNER_POINTS, example_points

OUTWARD_ROUNDING = 4e-15  # relative: the enclosures of equal values may overlap by this much
NEGLIGIBLE = 1e-150  # outward rounding turns an exact zero into a number smaller than this
NOISE_MARGIN = 1e3  # a value within this multiple of its rounding error has hardly a digit left
CANCELLATION_POINTS = 4  # terms that cancel do so everywhere, so a few points show it


def _bounds(node: Expr, given: dict[str, Interval]) -> tuple[float, float]:
    value = evaluate(node, given)
    low, high = (value.low, value.high) if isinstance(value, Interval) else (value, value)
    return float(np.min(low)), float(np.max(high))


def never_above(form: Form, a: Expr, b: Expr) -> bool:
    """Whether a <= b throughout the limits, whatever the parameters, but for round-off."""
    if a is b:
        return True
    given = {name: Interval(np.array([-np.inf]), np.array([np.inf])) for name in form.values}
    for variable in form.variables:
        reach = [end for limit in ends(variable) for end in _bounds(limit, given)]
        shape = (variable.size, 1) if variable.size else (1,)
        given[variable.name] = Interval(np.full(shape, min(reach)), np.full(shape, max(reach)))
    top = _bounds(a, given)[1]
    bottom = _bounds(b, given)[0]
    slack = OUTWARD_ROUNDING * max(abs(top), abs(bottom), NEGLIGIBLE)
    if top <= bottom or top - bottom <= slack < np.inf:
        return True
    # Intervals forget that a and b move together; collecting like terms recovers some of that.
    return is_finite(a) and is_finite(b) and _bounds(tidied(a - b), given)[1] <= NEGLIGIBLE


def is_round_off(form: Form, node: Expr) -> bool:
    """Whether terms cancel to nothing, at typical points."""
    points = example_points(form, CORNER_POINTS + CANCELLATION_POINTS) if node.variables else {}
    with np.errstate(all="ignore"):
        given = {name: Wide.of(each) for name, each in form.values.items()}
        given |= {name: Wide.of(each[..., CORNER_POINTS:]) for name, each in points.items()}
        value = Wide.of(evaluate(node, given))
    return bool(np.any(abs(value.mantissa) <= NOISE_MARGIN * value.noise))
