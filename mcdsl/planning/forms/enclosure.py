"""What careful arithmetic can tell about the expressions of a form."""

import numpy as np

from ...model.graph.expr import Expr
from ...model.graph.numeric import evaluate
from ...runtime.numerics.intervals import Interval
from ...runtime.numerics.wide import Wide
from ..algebra.polynomials import tidied
from .distributions import ends, is_finite
from .form import Form
from .placement import example_points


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
    top, bottom = _bounds(a, given)[1], _bounds(b, given)[0]
    if top <= bottom or top - bottom <= 4e-15 * max(abs(top), abs(bottom), 1e-150) < np.inf:
        return True
    return is_finite(a) and is_finite(b) and _bounds(tidied(a - b), given)[1] <= 1e-150


def is_round_off(form: Form, node: Expr) -> bool:
    """Whether terms cancel to nothing, at typical points."""
    points = (
        {name: values[..., 4:] for name, values in example_points(form, 8).items()} if node.variables else {}
    )
    with np.errstate(all="ignore"):
        value = Wide.of(
            evaluate(node, {name: Wide.of(each) for name, each in {**form.values, **points}.items()})
        )
    return bool(np.any(abs(value.mantissa) <= 1e3 * value.noise))
