"""Laws of whole vectors. A logarithm of a density here is one number."""

import numpy as np

from ..graph import matrices
from ..graph.expr import ONE, ZERO, Expr, call, entries_of, take, var
from ..problem import Variable
from .law import LINE, LOG_ROOT_TWO_PI, Arguments, Demand, Law, log, log_gamma, log_power

SOUND_COVARIANCE = "a symmetric and positive semidefinite covariance"


def _multinormal_log_density(x: Expr, args: Arguments) -> Expr:
    mean, covariance = args
    factor = matrices.cholesky(covariance)
    log_volume = call("sum", log(matrices.diag(factor))) + x.size * LOG_ROOT_TWO_PI
    return -0.5 * call("sum", matrices.solve(factor, x - mean) ** 2) - log_volume


def _multinormal_demands(args: Arguments) -> list[Demand]:
    size = call("abs", take(matrices.covariance_factor(args[1]), 0))  # NaN if there is no factor
    return [Demand(call("le", ZERO, size), SOUND_COVARIANCE)]


def _whitened(variable: Variable) -> tuple[Variable, Expr]:
    mean, covariance = variable.args
    factor = matrices.covariance_factor(covariance)
    name, size = f"whitened {variable.name}", variable.size
    if entries_of(factor).op == "const":
        numbers = np.reshape(entries_of(factor).value, (size, size))
        if np.count_nonzero(numbers) == np.count_nonzero(numbers.diagonal()):
            return Variable(name, size, "normal", (ZERO, ONE)), mean + matrices.diag(factor) * var(name, size)
        columns = np.flatnonzero(numbers.any(axis=0))  # as many as the rank
        factor, size = matrices.constant_matrix(numbers[:, columns].tolist()), len(columns)
    return Variable(name, size, "normal", (ZERO, ONE)), mean + matrices.matrix_product(
        factor, var(name, size)
    )


def _normalised_gammas(variable: Variable) -> tuple[Variable, Expr]:
    """Unlike the rest of a broken stick, a small share then keeps its digits."""
    gammas = Variable(f"unscaled {variable.name}", variable.size, "gamma", (*variable.args, ONE))
    return gammas, gammas.symbol / call("sum", gammas.symbol)


def from_independent(variable: Variable) -> tuple[Variable, Expr]:
    """For a joint law: a vector of independent elements, and the variable in terms of that."""
    return _whitened(variable) if variable.kind == "multinormal" else _normalised_gammas(variable)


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
