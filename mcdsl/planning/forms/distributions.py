"""The distributions of the language: their ranges, densities and quantiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, const
from ...model.problem import Variable

INFINITY, MINUS_INFINITY = const(math.inf), const(-math.inf)
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Distribution(NamedTuple):
    ends: tuple[Expr, Expr] | None  # None: its two arguments
    quantile: Callable[..., Expr]  # (u, v, *arguments)
    log_density: Callable[..., Expr]  # (x, *arguments)
    positive: tuple[int, ...]  # the arguments that must be


def _log(x: Expr) -> Expr:
    return call("log", x)


def _log_gamma(x: Expr) -> Expr:
    return call("loggamma", x)


def _normal_log_density(x: Expr, mean: Expr, sd: Expr) -> Expr:
    return -0.5 * ((x - mean) / sd) ** 2 - (_log(sd) + _LOG_ROOT_TWO_PI)


def _cauchy_quantile(u: Expr, v: Expr, centre: Expr, scale: Expr) -> Expr:
    return centre + scale * call("sign", u - v) / call("tan", math.pi * call("min", u, v))


def _student_log_density(x: Expr, nu: Expr) -> Expr:
    constant = _log_gamma((nu + 1) / 2) - _log_gamma(nu / 2) - _log(nu * math.pi) / 2
    return constant - (nu + 1) / 2 * call("log1p", x**2 / nu)


_LINE, _HALF_LINE = (MINUS_INFINITY, INFINITY), (ZERO, INFINITY)
DISTRIBUTIONS = {
    "uniform": Distribution(None, lambda u, v, a, b: a + (b - a) * u, lambda x, a, b: -_log(b - a), ()),
    "normal": Distribution(
        _LINE, lambda u, v, mean, sd: mean + sd * call("normal_quantile", u, v), _normal_log_density, (1,)
    ),
    "exponential": Distribution(
        _HALF_LINE,
        lambda u, v, rate: call("log1p", u / v) / rate,
        lambda x, rate: _log(rate) - rate * x,
        (0,),
    ),
    "lognormal": Distribution(
        _HALF_LINE,
        lambda u, v, mu, sigma: call("exp", mu + sigma * call("normal_quantile", u, v)),
        lambda x, mu, sigma: _normal_log_density(_log(x), mu, sigma) - _log(x),
        (1,),
    ),
    "gamma": Distribution(
        _HALF_LINE,
        lambda u, v, shape, rate: call("gamma_quantile", shape, u, v) / rate,
        lambda x, shape, rate: (shape - 1) * _log(x) - rate * x + (shape * _log(rate) - _log_gamma(shape)),
        (0, 1),
    ),
    "beta": Distribution(
        (ZERO, ONE),
        lambda u, v, a, b: call("beta_quantile", a, b, u, v),
        lambda x, a, b: (
            (a - 1) * _log(x) + (b - 1) * _log(1 - x) + (_log_gamma(a + b) - _log_gamma(a) - _log_gamma(b))
        ),
        (0, 1),
    ),
    "cauchy": Distribution(
        _LINE,
        _cauchy_quantile,
        lambda x, centre, scale: -call("log1p", ((x - centre) / scale) ** 2) - _log(math.pi * scale),
        (1,),
    ),
    "student": Distribution(
        _LINE, lambda u, v, nu: call("student_quantile", nu, u, v), _student_log_density, (0,)
    ),
}


def ends(variable: Variable) -> tuple[Expr, Expr]:
    fixed = None if variable.kind == "range" else DISTRIBUTIONS[variable.kind].ends
    return fixed or (variable.args[0], variable.args[1])


def is_finite(end: Expr) -> bool:
    return end is not INFINITY and end is not MINUS_INFINITY


def conditions(variable: Variable) -> list[Expr]:
    """What must hold of a distribution's arguments."""
    if variable.kind == "uniform":
        return [call("lt", *variable.args)]
    positive = () if variable.kind == "range" else DISTRIBUTIONS[variable.kind].positive
    return [call("lt", ZERO, variable.args[k]) for k in positive]
