"""`pdf`, `logpdf` and `cdf`: a law's formulas, carried on beyond its support."""

from ..graph.expr import ONE, TRUE, ZERO, Expr, all_of, as_number, call, spread
from .joint import DIRICHLET, observation_sums
from .law import MINUS_INFINITY, Arguments, Law, decided, is_finite, nan_unless

SIMPLEX_TOLERANCE = 1e-9  # shares that were rounded when saved still add up to 1 within this


def in_support(law: Law, x: Expr, args: Arguments) -> Expr:
    low, high = law.ends(args)
    conditions = []
    if is_finite(low):
        conditions.append(call("lt" if law.is_open else "le", low, x))
    if is_finite(high):
        conditions.append(call("le", x, high))
    if law.is_discrete:
        conditions.append(call("eq", x, call("floor", x)))
    inside = all_of(map(decided, conditions))
    if law is DIRICHLET:
        adds_up = call("le", call("abs", observation_sums(x) - 1), SIMPLEX_TOLERANCE)
        strays = observation_sums(as_number(call("not", inside)))
        return call("and", decided(adds_up), decided(call("le", strays, ZERO)))
    return inside


def _within(inside: Expr, value: Expr, otherwise: Expr, size: int) -> Expr:
    """The value may be free of x, as a uniform density is."""
    return spread(value if inside is TRUE else call("if", inside, value, otherwise), size)


def _nan_unless_whole(law: Law, args: Arguments) -> Expr:
    counts = [arg for name, arg in zip(law.parameters, args, strict=True) if name in law.counts]
    return nan_unless(call("le", count, call("floor", count)) for count in counts)


def log_density_at(law: Law, x: Expr, args: Arguments) -> Expr:
    value = law.log_density(x, args) + _nan_unless_whole(law, args)
    return _within(in_support(law, x, args), value, MINUS_INFINITY, 0 if law.is_joint else x.size)


def density_at(law: Law, x: Expr, args: Arguments) -> Expr:
    value = law.density(x, args) if law.density else call("exp", law.log_density(x, args))
    value += _nan_unless_whole(law, args)
    return _within(in_support(law, x, args), value, ZERO, 0 if law.is_joint else x.size)


def cdf_at(law: Law, x: Expr, args: Arguments) -> Expr:
    assert law.cdf
    low, high = law.ends(args)
    value = law.cdf(call("floor", x) if law.is_discrete else x, args)
    if is_finite(high):
        value = _within(decided(call("lt", x, high)), value, ONE, x.size)
    if is_finite(low):
        value = _within(decided(call("le" if law.is_discrete else "lt", low, x)), value, ZERO, x.size)
    invalid = nan_unless(law.conditions(args)) + _nan_unless_whole(law, args)
    return value + (call("sum", invalid) if law.takes_whole else invalid)


LAW_FUNCTIONS = {"pdf": density_at, "logpdf": log_density_at, "cdf": cdf_at}
