"""The distributions of the language: their ranges, densities and quantiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, const
from ...model.problem import Variable

INFINITY, MINUS_INFINITY = const(math.inf), const(-math.inf)
LINE = (MINUS_INFINITY, INFINITY)
HALF_LINE = (ZERO, INFINITY)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2

Arguments = tuple[Expr, ...]


class Distribution(NamedTuple):
    """A family, whose members are picked by a variable's arguments."""

    ends: tuple[Expr, Expr] | None  # None: its two arguments
    quantile: Callable[
        [Expr, Expr, Arguments], Expr
    ]  # at u and v = 1 - u, so that both tails keep their digits
    log_density: Callable[[Expr, Arguments], Expr]
    positive: tuple[int, ...]  # the arguments that must be
    shapes: int = 0  # how many of the first arguments go into log-gammas


def _log(x: Expr) -> Expr:
    return call("log", x)


def _log_gamma(x: Expr) -> Expr:
    return call("loggamma", x)


def _uniform_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    low, high = args
    return low + (high - low) * u


def _uniform_log_density(x: Expr, args: Arguments) -> Expr:
    low, high = args
    return -_log(high - low)


def _normal_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    mean, sd = args
    return mean + sd * call("normal_quantile", u, v)


def _normal_log_density(x: Expr, args: Arguments) -> Expr:
    mean, sd = args
    return -0.5 * ((x - mean) / sd) ** 2 - (_log(sd) + _LOG_ROOT_TWO_PI)


def _exponential_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    [rate] = args
    return call("log1p", u / v) / rate


def _exponential_log_density(x: Expr, args: Arguments) -> Expr:
    [rate] = args
    return _log(rate) - rate * x


def _lognormal_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("exp", _normal_quantile(u, v, args))


def _lognormal_log_density(x: Expr, args: Arguments) -> Expr:
    return _normal_log_density(_log(x), args) - _log(x)


def _gamma_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    shape, rate = args
    return call("gamma_quantile", shape, u, v) / rate


def _gamma_log_density(x: Expr, args: Arguments) -> Expr:
    shape, rate = args
    constant = shape * _log(rate) - _log_gamma(shape)
    return (shape - 1) * _log(x) - rate * x + constant


def _beta_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("beta_quantile", *args, u, v)


def _beta_log_density(x: Expr, args: Arguments) -> Expr:
    a, b = args
    constant = _log_gamma(a + b) - _log_gamma(a) - _log_gamma(b)
    return (a - 1) * _log(x) + (b - 1) * _log(1 - x) + constant


def _cauchy_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    centre, scale = args
    return centre + scale * call("sign", u - v) / call("tan", math.pi * call("min", u, v))


def _cauchy_log_density(x: Expr, args: Arguments) -> Expr:
    centre, scale = args
    return -call("log1p", ((x - centre) / scale) ** 2) - _log(math.pi * scale)


def _student_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("student_quantile", *args, u, v)


def _student_log_density(x: Expr, args: Arguments) -> Expr:
    [nu] = args
    constant = _log_gamma((nu + 1) / 2) - _log_gamma(nu / 2) - _log(nu * math.pi) / 2
    return constant - (nu + 1) / 2 * call("log1p", x**2 / nu)


DISTRIBUTIONS = {
    "uniform": Distribution(None, _uniform_quantile, _uniform_log_density, ()),
    "normal": Distribution(LINE, _normal_quantile, _normal_log_density, (1,)),
    "exponential": Distribution(HALF_LINE, _exponential_quantile, _exponential_log_density, (0,)),
    "lognormal": Distribution(HALF_LINE, _lognormal_quantile, _lognormal_log_density, (1,)),
    "gamma": Distribution(HALF_LINE, _gamma_quantile, _gamma_log_density, (0, 1), shapes=1),
    "beta": Distribution((ZERO, ONE), _beta_quantile, _beta_log_density, (0, 1), shapes=2),
    "cauchy": Distribution(LINE, _cauchy_quantile, _cauchy_log_density, (1,)),
    "student": Distribution(LINE, _student_quantile, _student_log_density, (0,), shapes=1),
}


def ends(variable: Variable) -> tuple[Expr, Expr]:
    fixed = None if variable.kind == "range" else DISTRIBUTIONS[variable.kind].ends
    return fixed or (variable.args[0], variable.args[1])


def is_finite(end: Expr) -> bool:
    return end is not INFINITY and end is not MINUS_INFINITY


def is_independent(variable: Variable) -> bool:
    """Whether its limits or its distribution are free of the other variables."""
    return not any(arg.variables for arg in variable.args)


def conditions(variable: Variable) -> list[Expr]:
    """What must hold of a distribution's arguments."""
    if variable.kind == "uniform":
        return [call("lt", *variable.args)]
    positive = () if variable.kind == "range" else DISTRIBUTIONS[variable.kind].positive
    return [call("lt", ZERO, variable.args[k]) for k in positive]
