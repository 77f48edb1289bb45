"""Laws of whole vectors. A logarithm of a density here is one number."""

from ..graph import matrices
from ..graph.expr import ONE, ZERO, Expr, call
from .law import LINE, LOG_ROOT_TWO_PI, Arguments, Demand, Law, log, log_gamma, log_power


def _multinormal_log_density(x: Expr, args: Arguments) -> Expr:
    mean, covariance = args
    factor = matrices.cholesky(covariance)
    log_volume = call("sum", log(matrices.diag(factor))) + x.size * LOG_ROOT_TWO_PI
    return -0.5 * call("sum", matrices.solve(factor, x - mean) ** 2) - log_volume


def _multinormal_demands(args: Arguments) -> list[Demand]:
    pivots = matrices.diag(matrices.cholesky(args[1]))
    return [Demand(call("lt", ZERO, pivots), "a symmetric and positive definite covariance")]


def _dirichlet_log_density(x: Expr, args: Arguments) -> Expr:
    [alphas] = args
    constant = log_gamma(call("sum", alphas)) - call("sum", log_gamma(alphas))
    return call("sum", log_power(x, alphas - 1)) + constant


MULTINORMAL = Law(
    ("mean", "covariance"),
    "A vector of correlated Gaussians. The mean may be one number.",
    lambda args: LINE,
    _multinormal_log_density,
    demands=_multinormal_demands,
    is_joint=True,
    takes_whole=True,
)
DIRICHLET = Law(
    ("alphas",),
    "A vector of shares that add up to 1, with means in proportion to the alphas.",
    lambda args: (ZERO, ONE),
    _dirichlet_log_density,
    positive=("alphas",),
    is_joint=True,
    takes_whole=True,
)
