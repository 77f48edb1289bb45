"""A multinormal or Dirichlet variable in terms of a vector whose elements are independent."""

from dataclasses import replace

import numpy as np

from ...model.graph import matrices
from ...model.graph.expr import ONE, ZERO, Expr, call, entries_of, shaped
from ...model.problem import Variable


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
