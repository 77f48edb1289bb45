"""The primitive functions: how each is computed, and what it is called in sympy."""

from typing import NamedTuple


class Function(NamedTuple):
    numpy: str  # `np.*` and `special.*` are ufuncs; a bare name is defined in runtime/special.py
    sympy: str
    meaning: str
    parameters: tuple[str, ...] = ("x",)
    takes_complex: bool = True


_ORDER = ("n", "x")

FUNCTIONS: dict[str, Function] = {
    "exp": Function("np.exp", "exp", "The exponential."),
    "expm1": Function("np.expm1", "", "exp(x) - 1, accurate for small x."),
    "log": Function("np.log", "log", "The natural logarithm."),
    "log1p": Function("np.log1p", "", "log(1 + x), accurate for small x."),
    "sqrt": Function("np.sqrt", "sqrt", "The square root."),
    "cbrt": Function("np.cbrt", "", "The real cube root.", takes_complex=False),
    "sin": Function("np.sin", "sin", "The sine."),
    "cos": Function("np.cos", "cos", "The cosine."),
    "tan": Function("np.tan", "tan", "The tangent."),
    "asin": Function("np.arcsin", "asin", "The inverse sine."),
    "acos": Function("np.arccos", "acos", "The inverse cosine."),
    "atan": Function("np.arctan", "atan", "The inverse tangent."),
    "atan2": Function("np.arctan2", "atan2", "The angle of the point (x, y).", ("y", "x"), False),
    "sinh": Function("np.sinh", "sinh", "The hyperbolic sine."),
    "cosh": Function("np.cosh", "cosh", "The hyperbolic cosine."),
    "tanh": Function("np.tanh", "tanh", "The hyperbolic tangent."),
    "asinh": Function("np.arcsinh", "asinh", "The inverse hyperbolic sine."),
    "acosh": Function("np.arccosh", "acosh", "The inverse hyperbolic cosine."),
    "atanh": Function("np.arctanh", "atanh", "The inverse hyperbolic tangent."),
    "abs": Function("np.absolute", "Abs", "The absolute value."),
    "sign": Function("np.sign", "sign", "-1, 0 or 1, by the sign of x.", takes_complex=False),
    "floor": Function("np.floor", "floor", "The largest integer not above x.", takes_complex=False),
    "ceil": Function("np.ceil", "ceiling", "The smallest integer not below x.", takes_complex=False),
    "mod": Function("np.remainder", "Mod", "The remainder of a / b, with the sign of b.", ("a", "b"), False),
    "min": Function("np.minimum", "Min", "The least of its arguments, or of a vector.", ("a", "b"), False),
    "max": Function("np.maximum", "Max", "The greatest of its arguments, or of a vector.", ("a", "b"), False),
    "re": Function("real_part", "re", "The real part."),
    "im": Function("imaginary_part", "im", "The imaginary part."),
    "conj": Function("np.conjugate", "conjugate", "The complex conjugate."),
    "erf": Function("special.erf", "erf", "The error function."),
    "erfc": Function("special.erfc", "erfc", "1 - erf(x), accurate for large x."),
    "erfinv": Function("special.erfinv", "erfinv", "The inverse of erf.", takes_complex=False),
    "erfcinv": Function("special.erfcinv", "erfcinv", "The inverse of erfc.", takes_complex=False),
    "gamma": Function("special.gamma", "gamma", "The gamma function."),
    "loggamma": Function("special.loggamma", "loggamma", "The logarithm of the gamma function."),
    "digamma": Function("special.psi", "digamma", "The derivative of loggamma."),
    "beta": Function("special.beta", "beta", "The beta function.", ("a", "b"), False),
    "zeta": Function("riemann_zeta", "zeta", "The Riemann zeta function.", ("s",)),
    "besselj": Function("special.jv", "besselj", "The Bessel function of the first kind.", _ORDER),
    "bessely": Function("special.yv", "bessely", "The Bessel function of the second kind.", _ORDER),
    "besseli": Function("special.iv", "besseli", "The modified Bessel function of the first kind.", _ORDER),
    "besselk": Function("special.kv", "besselk", "The modified Bessel function of the second kind.", _ORDER),
    "airyai": Function("airy_ai", "airyai", "The Airy function Ai."),
    "airybi": Function("airy_bi", "airybi", "The Airy function Bi."),
    "ellipk": Function("special.ellipk", "elliptic_k", "The complete elliptic integral K(m).", ("m",), False),
    "ellipe": Function("special.ellipe", "elliptic_e", "The complete elliptic integral E(m).", ("m",), False),
    "ellipf": Function(
        "special.ellipkinc", "elliptic_f", "The incomplete elliptic integral F(phi | m).", ("phi", "m"), False
    ),
    "ellipeinc": Function(
        "special.ellipeinc", "elliptic_e", "The incomplete elliptic integral E(phi | m).", ("phi", "m"), False
    ),
    "legendre": Function("special.eval_legendre", "legendre", "The Legendre polynomial.", _ORDER),
    "assoc_legendre": Function(
        "associated_legendre", "assoc_legendre", "The associated Legendre function.", ("n", "m", "x"), False
    ),
    "hermite": Function("hermite_h", "hermite", "The physicists' Hermite polynomial.", _ORDER, False),
    "laguerre": Function("special.eval_laguerre", "laguerre", "The Laguerre polynomial.", _ORDER),
    "assoc_laguerre": Function(
        "special.eval_genlaguerre", "assoc_laguerre", "The generalised Laguerre polynomial.", ("n", "a", "x")
    ),
    "chebyshevt": Function("special.eval_chebyt", "chebyshevt", "The Chebyshev polynomial T.", _ORDER),
    "chebyshevu": Function("special.eval_chebyu", "chebyshevu", "The Chebyshev polynomial U.", _ORDER),
    "gegenbauer": Function(
        "special.eval_gegenbauer", "gegenbauer", "The Gegenbauer polynomial.", ("n", "a", "x")
    ),
    "jacobi": Function("special.eval_jacobi", "jacobi", "The Jacobi polynomial.", ("n", "a", "b", "x")),
}

# Quantiles take u and its complement v = 1 - u, so that both tails keep their digits. Only plans use them.
QUANTILES: dict[str, Function] = {
    "normal_quantile": Function("normal_quantile", "", "", ("u", "v")),
    "gamma_quantile": Function("gamma_quantile", "", "", ("shape", "u", "v")),
    "beta_quantile": Function("beta_quantile", "", "", ("a", "b", "u", "v")),
    "student_quantile": Function("student_quantile", "", "", ("nu", "u", "v")),
}

OPERATORS: dict[str, str] = {
    "add": "np.add",
    "sub": "np.subtract",
    "mul": "np.multiply",
    "div": "np.divide",
    "neg": "np.negative",
    "pow": "np.power",
    "lt": "np.less",
    "le": "np.less_equal",
    "eq": "np.equal",
    "ne": "np.not_equal",
    "and": "np.logical_and",
    "or": "np.logical_or",
    "not": "np.logical_not",
    "if": "np.where",
    "number": "as_number",
}

# These work along a vector.
REDUCTIONS: dict[str, str] = {
    "sum": "np.add.reduce",
    "prod": "np.multiply.reduce",
    "least": "np.minimum.reduce",
    "greatest": "np.maximum.reduce",
}
SCANS: dict[str, str] = {"cumsum": "running_sum", "cumprod": "running_product"}

NUMPY_NAMES: dict[str, str] = (
    {name: function.numpy for name, function in (FUNCTIONS | QUANTILES).items()}
    | OPERATORS
    | REDUCTIONS
    | SCANS
)
