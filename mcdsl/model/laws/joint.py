"""Laws of whole vectors. A density is one number for a vector, and a vector for the rows of a matrix."""

from ..graph import matrices
from ..graph.expr import ONE, ZERO, Expr, call, shaped, spread, take
from .law import LINE, LOG_ROOT_TWO_PI, Arguments, Demand, Law, log, log_gamma, log_power

SOUND_COVARIANCE = "a symmetric and positive semidefinite covariance"


def observation_sums(values: Expr) -> Expr:
    """Of a vector, or of each row of a matrix."""
    if not matrices.is_matrix(values):
        return call("sum", values)
    return matrices.matrix_product(values, spread(ONE, values.type.shape[1]))


def _in_each_row(vector: Expr, x: Expr) -> Expr:
    """To go with the observations x."""
    if not (vector.size and matrices.is_matrix(x)):
        return vector
    return shaped(take(vector, list(range(vector.size)) * x.type.shape[0]), x.type.shape)


def _multinormal_log_density(x: Expr, args: Arguments) -> Expr:
    mean, covariance = args
    factor = matrices.cholesky(covariance)
    log_volume = call("sum", log(matrices.diag(factor))) + x.type.shape[-1] * LOG_ROOT_TWO_PI
    offsets = x - _in_each_row(mean, x)
    if matrices.is_matrix(x):
        whitened = matrices.matrix_product(offsets, matrices.transpose(matrices.inv(factor)))
    else:
        whitened = matrices.solve(factor, offsets)
    return -0.5 * observation_sums(whitened**2) - log_volume


def _multinormal_demands(args: Arguments) -> list[Demand]:
    size = call("abs", take(matrices.covariance_factor(args[1]), 0))  # NaN if there is no factor
    return [Demand(call("le", ZERO, size), SOUND_COVARIANCE)]


def _dirichlet_log_density(x: Expr, args: Arguments) -> Expr:
    [alphas] = args
    constant = log_gamma(call("sum", alphas)) - call("sum", log_gamma(alphas))
    return observation_sums(log_power(x, _in_each_row(alphas - 1, x))) + constant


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
