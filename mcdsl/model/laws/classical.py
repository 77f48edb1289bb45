"""The uniform, normal, gamma and beta families and their near relations."""

import math

from ..graph.expr import ONE, ZERO, Expr, call
from .law import HALF_LINE, LINE, LOG_ROOT_TWO_PI, Arguments, Demand, Law, log, log_gamma, log_power

HALF = ONE / 2


def _uniform_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    low, high = args
    return low + (high - low) * u


def _uniform_log_density(x: Expr, args: Arguments) -> Expr:
    low, high = args
    return -log(high - low)


def _uniform_cdf(x: Expr, args: Arguments) -> Expr:
    low, high = args
    return (x - low) / (high - low)


def _normal_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    mean, sd = args
    return mean + sd * call("normal_quantile", u, v)


def _normal_log_density(x: Expr, args: Arguments) -> Expr:
    mean, sd = args
    return -0.5 * ((x - mean) / sd) ** 2 - (log(sd) + LOG_ROOT_TWO_PI)


def _normal_cdf(x: Expr, args: Arguments) -> Expr:
    mean, sd = args
    return call("erfc", (mean - x) / (sd * math.sqrt(2))) / 2


def _exponential_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    [rate] = args
    return call("log1p", u / v) / rate


def _exponential_log_density(x: Expr, args: Arguments) -> Expr:
    [rate] = args
    return log(rate) - rate * x


def _lognormal_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("exp", _normal_quantile(u, v, args))


def _lognormal_log_density(x: Expr, args: Arguments) -> Expr:
    return _normal_log_density(log(x), args) - log(x)


def _gamma_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    shape, rate = args
    return call("gamma_quantile", shape, u, v) / rate


def _gamma_log_density(x: Expr, args: Arguments) -> Expr:
    shape, rate = args
    constant = shape * log(rate) - log_gamma(shape)
    return log_power(x, shape - 1) - rate * x + constant


def _beta_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("beta_quantile", *args, u, v)


def _beta_log_density(x: Expr, args: Arguments) -> Expr:
    a, b = args
    constant = log_gamma(a + b) - log_gamma(a) - log_gamma(b)
    return log_power(x, a - 1) + log_power(1 - x, b - 1) + constant


def _cauchy_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    centre, scale = args
    return centre + scale * call("sign", u - v) / call("tan", math.pi * call("min", u, v))


def _cauchy_log_density(x: Expr, args: Arguments) -> Expr:
    centre, scale = args
    return -call("log1p", ((x - centre) / scale) ** 2) - log(math.pi * scale)


def _cauchy_cdf(x: Expr, args: Arguments) -> Expr:
    centre, scale = args
    return call("atan2", scale, centre - x) / math.pi


def _student_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    return call("student_quantile", *args, u, v)


def _student_log_density(x: Expr, args: Arguments) -> Expr:
    [nu] = args
    constant = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - log(nu * math.pi) / 2
    return constant - (nu + 1) / 2 * call("log1p", x**2 / nu)


def _student_cdf(x: Expr, args: Arguments) -> Expr:
    """Each of the two incomplete beta functions is used where its argument is far from 1."""
    [nu] = args
    tail = call("betainc", nu / 2, 0.5, nu / (nu + x**2)) / 2
    centre = call("sign", x) * call("betainc", 0.5, nu / 2, x**2 / (nu + x**2)) / 2
    return call("if", call("lt", x**2, 1), 0.5 + centre, call("if", call("lt", x, 0), tail, 1 - tail))


def _halfnormal_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    [sd] = args
    return sd * call("sqrt", 2 * call("gamma_quantile", HALF, u, v))


UNIFORM = Law(
    ("a", "b"),
    "Uniform between a and b.",
    lambda args: (args[0], args[1]),
    _uniform_log_density,
    _uniform_quantile,
    _uniform_cdf,
    demands=lambda args: [Demand(call("lt", *args), "a below b")],
)
NORMAL = Law(
    ("mean", "sd"),
    "Gaussian, with standard deviation sd.",
    lambda args: LINE,
    _normal_log_density,
    _normal_quantile,
    _normal_cdf,
    positive=("sd",),
)
HALFNORMAL = Law(
    ("sd",),
    "The absolute value of a normal(0, sd) variable.",
    lambda args: HALF_LINE,
    lambda x, args: _normal_log_density(x, (ZERO, *args)) + math.log(2),
    _halfnormal_quantile,
    lambda x, args: call("erf", x / (args[0] * math.sqrt(2))),
    positive=("sd",),
)
LOGNORMAL = Law(
    ("mu", "sigma"),
    "exp of a normal(mu, sigma) variable.",
    lambda args: HALF_LINE,
    _lognormal_log_density,
    _lognormal_quantile,
    lambda x, args: _normal_cdf(log(x), args),
    positive=("sigma",),
    is_open=True,
)
EXPONENTIAL = Law(
    ("rate",),
    "Exponential, with mean 1 / rate.",
    lambda args: HALF_LINE,
    _exponential_log_density,
    _exponential_quantile,
    lambda x, args: -call("expm1", -args[0] * x),
    positive=("rate",),
)
GAMMA = Law(
    ("shape", "rate"),
    "Gamma, with mean shape / rate.",
    lambda args: HALF_LINE,
    _gamma_log_density,
    _gamma_quantile,
    lambda x, args: call("gammainc", args[0], args[1] * x),
    positive=("shape", "rate"),
    shapes=1,
)
CHISQUARED = Law(
    ("nu",),
    "The sum of the squares of nu standard normal variables.",
    lambda args: HALF_LINE,
    lambda x, args: _gamma_log_density(x, (args[0] / 2, HALF)),
    lambda u, v, args: _gamma_quantile(u, v, (args[0] / 2, HALF)),
    lambda x, args: call("gammainc", args[0] / 2, x / 2),
    positive=("nu",),
    shapes=1,
)
BETA = Law(
    ("a", "b"),
    "Beta on [0, 1], with mean a / (a + b).",
    lambda args: (ZERO, ONE),
    _beta_log_density,
    _beta_quantile,
    lambda x, args: call("betainc", *args, x),
    positive=("a", "b"),
    shapes=2,
    gaps=lambda u, v, args: (_beta_quantile(u, v, args), _beta_quantile(v, u, args[::-1])),
)
CAUCHY = Law(
    ("x0", "scale"),
    "Lorentzian; scale is the half width.",
    lambda args: LINE,
    _cauchy_log_density,
    _cauchy_quantile,
    _cauchy_cdf,
    positive=("scale",),
)
STUDENT = Law(
    ("nu",),
    "Student's t with nu degrees of freedom.",
    lambda args: LINE,
    _student_log_density,
    _student_quantile,
    _student_cdf,
    positive=("nu",),
    shapes=1,
)
