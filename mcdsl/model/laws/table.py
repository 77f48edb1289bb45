"""Every distribution, by the name that a file calls it."""

from . import classical, discrete, elementary, joint

DISTRIBUTIONS = {
    "uniform": classical.UNIFORM,
    "normal": classical.NORMAL,
    "exponential": classical.EXPONENTIAL,
    "lognormal": classical.LOGNORMAL,
    "gamma": classical.GAMMA,
    "beta": classical.BETA,
    "cauchy": classical.CAUCHY,
    "student": classical.STUDENT,
    "chisquared": classical.CHISQUARED,
    "halfnormal": classical.HALFNORMAL,
    "weibull": elementary.WEIBULL,
    "gumbel": elementary.GUMBEL,
    "laplace": elementary.LAPLACE,
    "logistic": elementary.LOGISTIC,
    "pareto": elementary.PARETO,
    "triangular": elementary.TRIANGULAR,
    "bernoulli": discrete.BERNOULLI,
    "binomial": discrete.BINOMIAL,
    "poisson": discrete.POISSON,
    "categorical": discrete.CATEGORICAL,
    "multinormal": joint.MULTINORMAL,
    "dirichlet": joint.DIRICHLET,
}

# By the `kind` of a variable. Only a "range" has none.
LAWS = DISTRIBUTIONS | {"integers": discrete.INTEGERS}
