"""Laws of lifetimes, extremes and errors, whose quantiles are elementary functions."""

from ..graph.expr import ONE, ZERO, Expr, call
from .law import HALF_LINE, INFINITY, LINE, Arguments, Demand, Law, log, log_power, nan_unless


def _minus_log(u: Expr, v: Expr) -> Expr:
    """-log(u), with its digits near u = 1."""
    return call("log1p", v / u)


def _standard(x: Expr, args: Arguments) -> Expr:
    location, scale = args
    return (x - location) / scale


def _weibull_log_density(x: Expr, args: Arguments) -> Expr:
    shape, scale = args
    return log_power(x, shape - 1) - (x / scale) ** shape + (log(shape) - shape * log(scale))


def _gumbel_log_density(x: Expr, args: Arguments) -> Expr:
    z = _standard(x, args)
    return -z - call("exp", -z) - log(args[1])


def _laplace_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    location, scale = args
    return location + scale * (log(call("min", 2 * u, 1)) - log(call("min", 2 * v, 1)))


def _laplace_cdf(x: Expr, args: Arguments) -> Expr:
    z = _standard(x, args)
    return (call("exp", call("min", z, 0)) - call("expm1", -call("max", z, 0))) / 2


def _logistic_log_density(x: Expr, args: Arguments) -> Expr:
    z = call("abs", _standard(x, args))
    return -z - 2 * call("log1p", call("exp", -z)) - log(args[1])


def _pareto_log_density(x: Expr, args: Arguments) -> Expr:
    minimum, shape = args
    return log(shape) - log(minimum) - (shape + 1) * log(x / minimum)


def _pareto_cdf(x: Expr, args: Arguments) -> Expr:
    minimum, shape = args
    return -call("expm1", -shape * call("log1p", (x - minimum) / minimum))


def _triangular_demands(args: Arguments) -> list[Demand]:
    low, mode, high = args
    return [
        Demand(call("lt", low, high), "low below high"),
        Demand(call("le", low, mode), "a mode between low and high"),
        Demand(call("le", mode, high), "a mode between low and high"),
    ]


def _triangular_density(x: Expr, args: Arguments) -> Expr:
    """A side without width is never the lower of the two."""
    low, mode, high = args
    rising = call("if", call("eq", low, mode), 1, (x - low) / (mode - low))
    falling = call("if", call("eq", mode, high), 1, (high - x) / (high - mode))
    invalid = nan_unless(demand.condition for demand in _triangular_demands(args))
    return 2 / (high - low) * call("min", rising, falling) + invalid


def _triangular_quantile(u: Expr, v: Expr, args: Arguments) -> Expr:
    """The way up the rising side, plus the way down the falling one."""
    low, mode, high = args
    rise, fall, width = mode - low, high - mode, high - low
    up = call("min", call("sqrt", u * (width * rise)), rise)
    past_the_mode = call("max", u * fall - v * rise, 0)
    down = fall * past_the_mode / (fall + call("sqrt", v * (width * fall)) + call("eq", fall, 0))
    return low + (up + down)


def _triangular_gaps(u: Expr, v: Expr, args: Arguments) -> tuple[Expr, Expr]:
    low, mode, high = args
    below = _triangular_quantile(u, v, (ZERO, mode - low, high - low))
    return below, _triangular_quantile(v, u, (ZERO, high - mode, high - low))


def _triangular_cdf(x: Expr, args: Arguments) -> Expr:
    low, mode, high = args
    rise, fall = mode - low, high - mode
    up = call("min", x, mode) - low
    down = call("max", x, mode) - mode
    rising = up**2 / (rise + call("eq", rise, 0))
    falling = down * (2 * fall - down) / (fall + call("eq", fall, 0))
    return (rising + falling) / (high - low)


WEIBULL = Law(
    ("shape", "scale"),
    "Weibull: the chance of exceeding x is exp(-(x / scale)^shape).",
    lambda args: HALF_LINE,
    _weibull_log_density,
    lambda u, v, args: args[1] * _minus_log(v, u) ** (1 / args[0]),
    lambda x, args: -call("expm1", -((x / args[1]) ** args[0])),
    positive=("shape", "scale"),
)
GUMBEL = Law(
    ("location", "scale"),
    "The extreme-value distribution of maxima, with its mode at location.",
    lambda args: LINE,
    _gumbel_log_density,
    lambda u, v, args: args[0] - args[1] * log(_minus_log(u, v)),
    lambda x, args: call("exp", -call("exp", -_standard(x, args))),
    positive=("scale",),
)
LAPLACE = Law(
    ("location", "scale"),
    "The double exponential, in proportion to exp(-abs(x - location) / scale).",
    lambda args: LINE,
    lambda x, args: -call("abs", _standard(x, args)) - log(2 * args[1]),
    _laplace_quantile,
    _laplace_cdf,
    positive=("scale",),
)
LOGISTIC = Law(
    ("location", "scale"),
    "Logistic, with the CDF 1 / (1 + exp(-(x - location) / scale)).",
    lambda args: LINE,
    _logistic_log_density,
    lambda u, v, args: args[0] + args[1] * log(u / v),
    lambda x, args: 1 / (1 + call("exp", -_standard(x, args))),
    positive=("scale",),
)
PARETO = Law(
    ("minimum", "shape"),
    "A power law: the chance of exceeding x is (minimum / x)^shape.",
    lambda args: (args[0], INFINITY),
    _pareto_log_density,
    lambda u, v, args: args[0] * v ** (-1 / args[1]),
    _pareto_cdf,
    positive=("minimum", "shape"),
    gaps=lambda u, v, args: (args[0] * call("expm1", _minus_log(v, u) / args[1]), ONE),
)
TRIANGULAR = Law(
    ("low", "mode", "high"),
    "A density that rises in a line from low to mode, and falls in a line to high.",
    lambda args: (args[0], args[2]),
    lambda x, args: log(_triangular_density(x, args)),
    _triangular_quantile,
    _triangular_cdf,
    demands=_triangular_demands,
    density=_triangular_density,
    gaps=_triangular_gaps,
)
