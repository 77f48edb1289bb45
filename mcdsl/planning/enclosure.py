"""What interval arithmetic can prove about a form, whatever its parameters."""

import numpy as np

from ..model.expr import Expr
from ..model.numeric import evaluate
from ..runtime.intervals import Interval
from .distributions import ends
from .form import Form


def _bounds(node: Expr, given: dict[str, Interval]) -> tuple[float, float]:
    value = evaluate(node, given)
    low, high = (value.low, value.high) if isinstance(value, Interval) else (value, value)
    return float(np.min(low)), float(np.max(high))


def never_above(form: Form, a: Expr, b: Expr) -> bool:
    """Whether a <= b throughout the limits, but for round-off."""
    if a is b:
        return True
    given = {name: Interval(np.array([-np.inf]), np.array([np.inf])) for name in form.values}
    for variable in form.variables:
        reach = [end for limit in ends(variable) for end in _bounds(limit, given)]
        shape = (variable.size, 1) if variable.size else (1,)
        given[variable.name] = Interval(np.full(shape, min(reach)), np.full(shape, max(reach)))
    top, bottom = _bounds(a, given)[1], _bounds(b, given)[0]
    return top <= bottom or top - bottom <= 4e-15 * max(abs(top), abs(bottom), 1e-150) < np.inf
