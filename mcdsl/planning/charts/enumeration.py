"""Where every variable is discrete, each combination of values gets one equal cell of a single axis.

The number of a cell is read as a mixed-radix numeral (Knuth, The Art of Computer Programming, 7.2.1.1).
There is a power of two of cells, so Sobol points visit them all equally often, and their mean is the sum.

A variable with no fixed number of values has one last digit for all the rest, which is sampled along an axis
of its own. So nothing is truncated, whatever the parameters are.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.graph.expr import ONE, ZERO, Expr, call, const, product
from ...model.graph.numeric import evaluate
from ...model.problem import Variable
from ...runtime.numerics.intervals import Interval, interval_ends
from ..forms.discrete import at_value, endless_count, tail_beyond
from ..forms.distributions import ends, is_finite
from ..forms.form import Form, over_elements
from .chart import Chart, plain_chart

MOST_CELLS = 2.0**28  # Sobol points have the digits to tell so many apart
CHEAP_CELLS = 2**12  # a short run can visit so many
SAMPLED_TAILS = (
    1e-300,
    1e-30,
    1e-12,
)  # the chance of a last digit: the first that keeps the cells cheap


def _number_of_values(variable: Variable, tail: float) -> Expr:
    first, last = ends(variable)
    return last - first + 1 if is_finite(last) else endless_count(variable, tail)


def _hull(root: Expr, known: dict[str, float | Interval]) -> tuple[float, float]:
    low, high = interval_ends(evaluate(root, known))
    return float(np.min(low)), float(np.max(high))


def _counts(form: Form, tail: float) -> list[Expr]:
    """How many values of each variable get a digit. One that depends on others gets the most it can have."""
    known: dict[str, float | Interval] = dict(form.values)
    counts = []
    for variable in form.variables:
        count = call("greatest", _number_of_values(variable, tail))
        most = np.floor(_hull(count, known)[1])
        counts.append(call("max", const(most) if count.variables else count, ONE))
        first, last = ends(variable)
        low, highest_first = _hull(first, known)
        high = _hull(last, known)[1] if is_finite(last) else highest_first + most - 1
        shape = (variable.size, 1) if variable.size else (1,)
        known[variable.name] = Interval(np.full(shape, low), np.full(shape, high))
    return counts


def _has_tail(variable: Variable) -> bool:
    return any(end.variables or not is_finite(end) for end in ends(variable))


def _states(form: Form, counts: list[Expr]) -> Expr:
    pairs = zip(form.variables, counts, strict=True)
    return product(over_elements("prod", count + float(_has_tail(v)), v.size) for v, count in pairs)


def _digits(number: Expr, radix: Expr, size: int) -> Expr:
    """The lowest digit, or the lowest `size` of them. Half a unit keeps round-off away from the steps."""
    places = radix ** const(range(size)) if size else ONE
    return call("floor", (number + 0.5) / places) - radix * call("floor", (number + 0.5) / (places * radix))


def _with_digit(form: Form, name: str, digit: Expr, count: Expr, has_tail: bool) -> Form:
    variable = form.variable(name)
    first = ends(variable)[0]
    if not has_tail:
        return at_value(form, variable, first + digit, [])
    tail, jacobian = tail_beyond(f"far {name}", variable.size, count)
    is_far = call("le", count, digit)
    value = first + call("if", is_far, call("floor", tail.symbol), digit)
    return at_value(form, variable, value, [tail], call("prod", call("if", is_far, jacobian, ONE)))


def enumerated_chart(form: Form) -> Chart | None:
    if not all(variable.is_discrete for variable in form.variables):
        return None
    for tail in SAMPLED_TAILS:
        counts = _counts(form, tail)
        states = _states(form, counts)
        if form.holds(call("le", states, CHEAP_CELLS)):
            break
    fits = call("le", states, MOST_CELLS)
    if not form.holds(fits):
        return None
    cells = const(2) ** call("ceil", call("log", states - 0.5) / math.log(2))
    cells = call("max", cells, ONE)
    axis = Variable("cell of the sum", 0, "range", (ZERO, ONE))
    number = call("min", call("floor", cells * axis.symbol), cells - 1)
    written = form.variables
    is_used = call("lt", number, states)
    jacobian = form.jacobian * call("if", is_used, cells, ZERO)
    form = replace(form, variables=(axis, *written), jacobian=jacobian, cut=call("and", is_used, form.cut))
    for variable, count in zip(written, counts, strict=True):
        radix = count + float(_has_tail(variable))
        digit = _digits(number, radix, variable.size)
        form = _with_digit(form, variable.name, digit, count, _has_tail(variable))
        number = call("floor", (number + 0.5) / over_elements("prod", radix, variable.size))
    return replace(plain_chart(form.after("every value in turn", [fits])), cells=cells)
