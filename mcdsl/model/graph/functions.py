"""Every operation of the graph, one entry each."""

from typing import TypeGuard

from .operations import ELEMENTARY_COST, SPECIAL_COST, Op, Operation

_ORDER = ("n", "x")

OPERATIONS: dict[Op, Operation] = {
    "const": Operation("", 0, kind="leaf", takes_out=False),
    "param": Operation("", 0, kind="leaf", takes_out=False),
    "data": Operation("", 0, kind="leaf", takes_out=False),
    "var": Operation("", 0, kind="leaf", takes_out=False),
    "take": Operation("", 0, kind="gather", takes_out=False, is_view=True),
    "stack": Operation("join_rows", 1, kind="join", takes_out=False),
    "matmul": Operation("matrix_times", 1 / 8, kind="matrix product"),  # for each entry of the matrix
    # On whole vectors, and on matrices stored as vectors. The costs are for each of `scalar_operations`.
    "matrix": Operation("", 0, kind="whole", takes_out=False),
    "product": Operation("matrix_product", 1, kind="whole", takes_out=False),
    "det": Operation("determinant", 4, kind="whole", takes_out=False),
    "inv": Operation("fixed_inverse", 4, kind="whole", takes_out=False),
    "solve": Operation("linear_solution", 4, kind="whole", takes_out=False),
    "cholesky": Operation("cholesky_factor", 4, kind="whole", takes_out=False),
    "covariance_factor": Operation("covariance_factor", 4, kind="whole", takes_out=False),
    "separation": Operation("separated_polytope", 4, kind="whole", takes_out=False),
    "conditioned": Operation("conditioned_normals", 1, kind="whole", takes_out=False),
    "fitted_draw": Operation("fitted_draw", 1, kind="whole", takes_out=False),
    "exponential_root": Operation("exponential_root", 50, kind="whole", takes_out=False),
    "sort": Operation("sorted_rows", 4, kind="whole", takes_out=False),
    "lookup": Operation("element_at", 12, kind="whole", takes_out=False),
    "cell": Operation("table_cell", ELEMENTARY_COST, kind="whole", takes_out=False),
    "spline_slopes": Operation("spline_slopes", 12, kind="whole", takes_out=False),
    "recurrence": Operation("run_recurrence", 1, kind="whole", takes_out=False),
    # Operators
    "add": Operation("np.add", 1),
    "sub": Operation("np.subtract", 1),
    "mul": Operation("np.multiply", 1),
    "div": Operation("np.divide", 2),
    "neg": Operation("np.negative", 1),
    "pow": Operation("np.power", 15),
    "lt": Operation("np.less", 1, element="truth", jumps=True),
    "le": Operation("np.less_equal", 1, element="truth", jumps=True),
    "eq": Operation("np.equal", 1, element="truth"),
    "ne": Operation("np.not_equal", 1, element="truth"),
    "and": Operation("np.logical_and", 1, element="truth", conditions=2),
    "or": Operation("np.logical_or", 1, element="truth", conditions=2),
    "not": Operation("np.logical_not", 1, element="truth", conditions=1),
    "if": Operation("np.where", 4, conditions=1, takes_out=False),
    "number": Operation("as_number", 1, conditions=1, takes_out=False),
    # A Python function, whose cost can only be guessed, and a gate for it; see `externs`.
    "extern": Operation("call_extern", SPECIAL_COST, takes_out=False),
    "between": Operation("gate_between", 3, takes_out=False),
    # Along a vector
    "sum": Operation("np.add.reduce", 1, kind="reduction", repeats="add"),
    "prod": Operation("np.multiply.reduce", 1, kind="reduction", repeats="mul"),
    "least": Operation("np.minimum.reduce", 1, kind="reduction", repeats="min"),
    "greatest": Operation("np.maximum.reduce", 1, kind="reduction", repeats="max"),
    "cumsum": Operation("running_sum", ELEMENTARY_COST, kind="scan", repeats="add"),
    "cumprod": Operation("running_product", ELEMENTARY_COST, kind="scan", repeats="mul"),
    # Quantiles take u and its complement v = 1 - u, so that both tails keep their digits.
    "normal_quantile": Operation("normal_quantile", ELEMENTARY_COST, parameters=("u", "v")),
    "gamma_quantile": Operation("gamma_quantile", ELEMENTARY_COST, parameters=("shape", "u", "v")),
    "beta_quantile": Operation("beta_quantile", ELEMENTARY_COST, parameters=("a", "b", "u", "v")),
    "student_quantile": Operation("student_quantile", ELEMENTARY_COST, parameters=("nu", "u", "v")),
    "poisson_quantile": Operation(
        "poisson_quantile", ELEMENTARY_COST, parameters=("mean", "u", "v"), takes_out=False, jumps=True
    ),
    "binomial_quantile": Operation(
        "binomial_quantile", ELEMENTARY_COST, parameters=("n", "p", "u", "v"), takes_out=False, jumps=True
    ),
    "exactly": Operation("exactly", 0, takes_out=False, is_view=True),
    "unless_underflowed": Operation("unless_underflowed", 4, takes_out=False),
    # numpy's own forms 1 + z, and so loses a small real part.
    "complex_log1p": Operation("special.log1p", SPECIAL_COST),
    # The functions that a file can call by name
    "exp": Operation("np.exp", 5, "The exponential.", "exp"),
    "expm1": Operation("np.expm1", 8, "exp(x) - 1, accurate for small x."),
    "log": Operation("np.log", 6, "The natural logarithm.", "log"),
    "log1p": Operation("np.log1p", 8, "log(1 + x), accurate for small x.", on_complex="complex_log1p"),
    "sqrt": Operation("np.sqrt", 3, "The square root.", "sqrt"),
    "cbrt": Operation("np.cbrt", 6, "The real cube root.", takes_complex=False),
    "sin": Operation("np.sin", 15, "The sine.", "sin", tuned="kernel_sin"),
    "cos": Operation("np.cos", 15, "The cosine.", "cos", tuned="kernel_cos"),
    "tan": Operation("np.tan", ELEMENTARY_COST, "The tangent.", "tan"),
    "asin": Operation("np.arcsin", ELEMENTARY_COST, "The inverse sine.", "asin"),
    "acos": Operation("np.arccos", ELEMENTARY_COST, "The inverse cosine.", "acos"),
    "atan": Operation("np.arctan", ELEMENTARY_COST, "The inverse tangent.", "atan"),
    "atan2": Operation(
        "np.arctan2",
        ELEMENTARY_COST,
        "The angle of the point (x, y).",
        "atan2",
        ("y", "x"),
        takes_complex=False,
        jumps=True,
    ),
    "sinh": Operation("np.sinh", ELEMENTARY_COST, "The hyperbolic sine.", "sinh"),
    "cosh": Operation("np.cosh", ELEMENTARY_COST, "The hyperbolic cosine.", "cosh"),
    "tanh": Operation("np.tanh", ELEMENTARY_COST, "The hyperbolic tangent.", "tanh"),
    "asinh": Operation("np.arcsinh", ELEMENTARY_COST, "The inverse hyperbolic sine.", "asinh"),
    "acosh": Operation("np.arccosh", ELEMENTARY_COST, "The inverse hyperbolic cosine.", "acosh"),
    "atanh": Operation("np.arctanh", ELEMENTARY_COST, "The inverse hyperbolic tangent.", "atanh"),
    "abs": Operation("np.absolute", 1, "The absolute value.", "Abs", element="real"),
    "sign": Operation("np.sign", 1, "-1, 0 or 1, by the sign of x.", "sign", takes_complex=False, jumps=True),
    "floor": Operation(
        "np.floor", 1, "The largest integer not above x.", "floor", takes_complex=False, jumps=True
    ),
    "ceil": Operation(
        "np.ceil", 1, "The smallest integer not below x.", "ceiling", takes_complex=False, jumps=True
    ),
    "mod": Operation(
        "np.remainder",
        ELEMENTARY_COST,
        "The remainder of a / b, with the sign of b.",
        "Mod",
        ("a", "b"),
        takes_complex=False,
        jumps=True,
    ),
    "min": Operation(
        "np.minimum", 1, "The least of its arguments, or of a vector.", "Min", ("a", "b"), takes_complex=False
    ),
    "max": Operation(
        "np.maximum",
        1,
        "The greatest of its arguments, or of a vector.",
        "Max",
        ("a", "b"),
        takes_complex=False,
    ),
    "re": Operation("real_part", 1, "The real part.", "re", element="real", takes_out=False, is_view=True),
    "im": Operation(
        "imaginary_part", 1, "The imaginary part.", "im", element="real", takes_out=False, is_view=True
    ),
    "conj": Operation("np.conjugate", ELEMENTARY_COST, "The complex conjugate.", "conjugate"),
    "erf": Operation("special.erf", SPECIAL_COST, "The error function.", "erf"),
    "erfc": Operation("special.erfc", SPECIAL_COST, "1 - erf(x), accurate for large x.", "erfc"),
    "erfinv": Operation("special.erfinv", SPECIAL_COST, "The inverse of erf.", "erfinv", takes_complex=False),
    "erfcinv": Operation(
        "special.erfcinv", SPECIAL_COST, "The inverse of erfc.", "erfcinv", takes_complex=False
    ),
    "gamma": Operation("special.gamma", SPECIAL_COST, "The gamma function.", "gamma"),
    "loggamma": Operation(
        "special.loggamma", SPECIAL_COST, "The logarithm of the gamma function.", "loggamma"
    ),
    "digamma": Operation("special.psi", SPECIAL_COST, "The derivative of loggamma.", "digamma"),
    "beta": Operation(
        "euler_beta",
        SPECIAL_COST,
        "The beta function.",
        "beta",
        ("a", "b"),
        takes_complex=False,
        takes_out=False,
    ),
    "zeta": Operation(
        "riemann_zeta", SPECIAL_COST, "The Riemann zeta function.", "zeta", ("s",), takes_out=False
    ),
    "logaddexp": Operation(
        "np.logaddexp",
        ELEMENTARY_COST,
        "log(exp(a) + exp(b)), without overflow.",
        "",
        ("a", "b"),
        takes_complex=False,
    ),
    "gammainc": Operation(
        "lower_gamma",
        SPECIAL_COST,
        "The regularised lower incomplete gamma function.",
        "",
        ("a", "x"),
        takes_complex=False,
        takes_out=False,
    ),
    "gammaincc": Operation(
        "upper_gamma",
        SPECIAL_COST,
        "1 - gammainc(a, x), accurate for large x.",
        "",
        ("a", "x"),
        takes_complex=False,
        takes_out=False,
    ),
    "betainc": Operation(
        "special.betainc",
        SPECIAL_COST,
        "The regularised incomplete beta function.",
        "",
        ("a", "b", "x"),
        takes_complex=False,
    ),
    "lambertw": Operation(
        "lambert_w", SPECIAL_COST, "The principal solution w of w exp(w) = x.", "", ("x",), takes_out=False
    ),
    "expi": Operation(
        "special.expi",
        SPECIAL_COST,
        "The exponential integral Ei.",
        "",
        ("x",),
        takes_complex=False,
    ),
    "hyp1f1": Operation(
        "kummer_m",
        SPECIAL_COST,
        "Kummer's confluent hypergeometric function.",
        "",
        ("a", "b", "x"),
        takes_complex=False,
        takes_out=False,
    ),
    "hyp2f1": Operation(
        "gauss_f",
        4 * SPECIAL_COST,
        "Gauss's hypergeometric function.",
        "",
        ("a", "b", "c", "x"),
        takes_complex=False,
        takes_out=False,
    ),
    "besselj": Operation(
        "special.jv", SPECIAL_COST, "The Bessel function of the first kind.", "besselj", _ORDER
    ),
    "bessely": Operation(
        "bessel_y",
        SPECIAL_COST,
        "The Bessel function of the second kind.",
        "bessely",
        _ORDER,
        takes_out=False,
    ),
    "besseli": Operation(
        "special.iv", SPECIAL_COST, "The modified Bessel function of the first kind.", "besseli", _ORDER
    ),
    "besselk": Operation(
        "special.kv", SPECIAL_COST, "The modified Bessel function of the second kind.", "besselk", _ORDER
    ),
    "airyai": Operation("airy_ai", SPECIAL_COST, "The Airy function Ai.", "airyai", takes_out=False),
    "airybi": Operation("airy_bi", SPECIAL_COST, "The Airy function Bi.", "airybi", takes_out=False),
    "ellipk": Operation(
        "special.ellipk",
        SPECIAL_COST,
        "The complete elliptic integral K(m).",
        "elliptic_k",
        ("m",),
        takes_complex=False,
    ),
    "ellipe": Operation(
        "special.ellipe",
        SPECIAL_COST,
        "The complete elliptic integral E(m).",
        "elliptic_e",
        ("m",),
        takes_complex=False,
    ),
    "ellipf": Operation(
        "elliptic_f",
        SPECIAL_COST,
        "The incomplete elliptic integral F(phi | m).",
        "elliptic_f",
        ("phi", "m"),
        takes_complex=False,
        takes_out=False,
    ),
    "ellipeinc": Operation(
        "elliptic_e",
        SPECIAL_COST,
        "The incomplete elliptic integral E(phi | m).",
        "elliptic_e",
        ("phi", "m"),
        takes_complex=False,
        takes_out=False,
    ),
    "legendre": Operation(
        "legendre_p", SPECIAL_COST, "The Legendre polynomial.", "legendre", _ORDER, takes_out=False
    ),
    "assoc_legendre": Operation(
        "associated_legendre",
        SPECIAL_COST,
        "The associated Legendre function.",
        "assoc_legendre",
        ("n", "m", "x"),
        takes_complex=False,
        takes_out=False,
    ),
    "hermite": Operation(
        "hermite_h",
        SPECIAL_COST,
        "The physicists' Hermite polynomial.",
        "hermite",
        _ORDER,
        takes_complex=False,
        takes_out=False,
    ),
    "laguerre": Operation(
        "laguerre_l", SPECIAL_COST, "The Laguerre polynomial.", "laguerre", _ORDER, takes_out=False
    ),
    "assoc_laguerre": Operation(
        "associated_laguerre",
        SPECIAL_COST,
        "The generalised Laguerre polynomial.",
        "assoc_laguerre",
        ("n", "a", "x"),
        takes_out=False,
    ),
    "chebyshevt": Operation(
        "chebyshev_t", SPECIAL_COST, "The Chebyshev polynomial T.", "chebyshevt", _ORDER, takes_out=False
    ),
    "chebyshevu": Operation(
        "chebyshev_u", SPECIAL_COST, "The Chebyshev polynomial U.", "chebyshevu", _ORDER, takes_out=False
    ),
    "gegenbauer": Operation(
        "gegenbauer_c",
        SPECIAL_COST,
        "The Gegenbauer polynomial.",
        "gegenbauer",
        ("n", "a", "x"),
        takes_out=False,
    ),
    "jacobi": Operation(
        "jacobi_p", SPECIAL_COST, "The Jacobi polynomial.", "jacobi", ("n", "a", "b", "x"), takes_out=False
    ),
}

FUNCTIONS: dict[Op, Operation] = {op: each for op, each in OPERATIONS.items() if each.meaning}
REDUCTIONS: frozenset[Op] = frozenset(op for op, each in OPERATIONS.items() if each.kind == "reduction")
SCANS: frozenset[Op] = frozenset(op for op, each in OPERATIONS.items() if each.kind == "scan")
_CALLABLE = {op for op, each in OPERATIONS.items() if each.kind in ("elementwise", "reduction", "scan")}


def is_callable(name: object) -> TypeGuard[Op]:
    """Whether `call` can apply it. The other operations have builders of their own."""
    return name in _CALLABLE
