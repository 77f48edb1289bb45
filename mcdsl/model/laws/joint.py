"""Laws of whole vectors. A density is one number for a vector, and a vector for the rows of a matrix."""

from dataclasses import replace

import numpy as np

from ..graph import matrices
from ..graph.expr import ONE, ZERO, Expr, call, entries_of, shaped, spread, take
from ..problem import Variable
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


def _scale_and_shape(covariance: Expr) -> tuple[Expr, Expr]:
    """A number that varies is taken out, so that what is left may be factored once for all points."""
    scale, entries = ONE, entries_of(covariance)
    while entries.variables and entries.op in ("mul", "div"):
        first, last = entries.args
        if not last.size:
            scale, entries = call(entries.op, scale, last), first
        elif not first.size and entries.op == "mul":
            scale, entries = scale * first, last
        else:
            break
    if entries.variables:
        return ONE, covariance
    return scale, shaped(entries, covariance.type.shape)


def _whitened(variable: Variable) -> tuple[Variable, Expr]:
    mean, covariance = variable.args
    scale, shape = _scale_and_shape(covariance)
    factor = matrices.covariance_factor(shape)
    z = Variable(f"whitened {variable.name}", variable.size, "normal", (ZERO, ONE))
    if entries_of(factor).op == "const":
        numbers = np.reshape(entries_of(factor).value, factor.type.shape)
        if np.count_nonzero(numbers) == np.count_nonzero(numbers.diagonal()):
            return z, mean + call("sqrt", scale) * (matrices.diag(factor) * z.symbol)
        columns = np.flatnonzero(numbers.any(axis=0))  # as many as the rank
        factor, z = matrices.constant_matrix(numbers[:, columns].tolist()), replace(z, size=len(columns))
    return z, mean + call("sqrt", scale) * matrices.matrix_product(factor, z.symbol)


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
