"""Means of `line_terms` when t is a standard normal variable.

Completing the square moves the stretch by the rate, and integration by parts lowers the power.
"""

import math

from ...model.graph.expr import ONE, ZERO, Expr, call
from .line_terms import FAR_LEFT, FAR_RIGHT, WHOLE_LINE, Stretch, Term


def upper_tail(x: Expr) -> Expr:
    return ZERO if x is FAR_RIGHT else call("erfc", x * math.sqrt(0.5)) / 2


def lower_tail(x: Expr) -> Expr:
    return ZERO if x is FAR_LEFT else upper_tail(-x)


def normal_mass(stretch: Stretch, centre: Expr = ZERO) -> Expr:
    """The ends must be in order. They are reflected to the right, where small tails keep their digits."""
    if stretch == WHOLE_LINE:
        return ONE
    low, high = stretch.low - centre, stretch.high - centre
    if stretch.high is FAR_RIGHT:
        return upper_tail(low)
    if stretch.low is FAR_LEFT:
        return lower_tail(high)
    return upper_tail(call("max", low, -high)) - upper_tail(call("max", high, -low))


def _at_end(end: Expr, centre: Expr, power: int) -> Expr:
    if end in (FAR_LEFT, FAR_RIGHT):
        return ZERO
    density = call("exp", -0.5 * (end - centre) ** 2) / math.sqrt(2 * math.pi)
    return end**power * density if power else density


def normal_mean(term: Term) -> Expr:
    low, high = term.stretch
    is_two_sided = low is not FAR_LEFT and high is not FAR_RIGHT
    ordered = Stretch(low, call("max", low, high)) if is_two_sided else term.stretch
    earlier, moment = ZERO, normal_mass(ordered, term.rate)
    for k in range(term.power):
        ends = _at_end(ordered.low, term.rate, k) - _at_end(ordered.high, term.rate, k)
        earlier, moment = moment, term.rate * moment + k * earlier + ends
    mean = term.factor * call("exp", term.shift + term.rate**2 / 2) * moment
    if is_two_sided:  # an exact 0, where a difference of equal tails would look like round-off
        mean = call("if", call("lt", low, high), mean, ZERO)
    return call("sum", mean) if term.is_summed else mean
