"""The partial derivatives of the smooth functions of the graph, one entry each."""

import math
from collections.abc import Callable

from ..graph.expr import ZERO, Expr, Operand, call, total
from ..graph.operations import Op

# From the function's value and its arguments. None stands for an argument by which there is no formula.
Slope = Callable[..., Operand] | None

TRIGAMMA_SHIFT = 12  # from here on, the asymptotic series below is exact to round-off
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)
_HALF_ROOT_PI = math.sqrt(math.pi) / 2


def _exp(x: Operand) -> Expr:
    return call("exp", x)


def _root(x: Operand) -> Expr:
    return call("sqrt", x)


def _psi(x: Operand) -> Expr:
    return call("digamma", x)


def _unless_zero(factor: Expr, value: Operand) -> Expr:
    """factor * value, where the value may not exist if the factor is 0."""
    return call("if", call("eq", factor, ZERO), ZERO, factor * value)


def _shifted_trigamma(x: Expr) -> Expr:
    far = x + TRIGAMMA_SHIFT
    series = total(number / far ** (2 * k + 3) for k, number in enumerate(_BERNOULLI))
    return total(1 / (x + k) ** 2 for k in range(TRIGAMMA_SHIFT)) + 1 / far + 0.5 / far**2 + series


def _trigamma(y: Expr, x: Expr) -> Expr:
    reflected = (math.pi / call("sin", math.pi * x)) ** 2 - _shifted_trigamma(1 - x)
    return call("if", call("lt", call("re", x), ZERO), reflected, _shifted_trigamma(x))


def _airy_slope(
    x: Expr, above: Callable[[Expr], Expr], below: Callable[[Expr], Expr], at_zero: float
) -> Expr:
    """From Bessel functions of order 2/3."""
    phase = 2 / 3 * call("abs", x) ** 1.5
    side = call("if", call("le", x, ZERO), -x * below(phase), x * above(phase))
    return call("if", call("eq", phase, ZERO), at_zero, side / math.sqrt(3))


def _airy_ai(y: Expr, x: Expr) -> Expr:
    return _airy_slope(
        x,
        lambda t: -call("besselk", 2 / 3, t) / math.pi,
        lambda t: (call("besselj", 2 / 3, t) - call("besselj", -2 / 3, t)) / math.sqrt(3),
        -(3 ** (-1 / 3)) / math.gamma(1 / 3),
    )


def _airy_bi(y: Expr, x: Expr) -> Expr:
    return _airy_slope(
        x,
        lambda t: call("besseli", 2 / 3, t) + call("besseli", -2 / 3, t),
        lambda t: call("besselj", 2 / 3, t) + call("besselj", -2 / 3, t),
        3 ** (1 / 6) / math.gamma(1 / 3),
    )


def _delta(phi: Expr, m: Expr) -> Expr:
    return _root(1 - m * call("sin", phi) ** 2)


def _elliptic_f_by_m(y: Expr, phi: Expr, m: Expr) -> Expr:
    rim = call("sin", 2 * phi) / (4 * _delta(phi, m))
    return (call("ellipeinc", phi, m) / (2 * m) - rim) / (1 - m) - y / (2 * m)


def _legendre_slope(y: Expr, n: Expr, m: Operand, x: Expr) -> Expr:
    return ((n + 1) * x * y - (n - m + 1) * call("assoc_legendre", n + 1, m, x)) / (1 - x**2)


def _legendre(y: Expr, n: Expr, x: Expr) -> Expr:
    if n.op == "const" and all(k.real >= 0 and k.real.is_integer() for k in n.entries):
        return call("gegenbauer", _lower(n), 1.5, x) * call("ne", n, ZERO)
    return (n + 1) * (x * y - call("legendre", n + 1, x)) / (1 - x**2)


def _lower(n: Expr) -> Expr:
    """The degree below, but not below 0."""
    return n - call("ne", n, ZERO)


def _gamma_density(a: Expr, x: Expr) -> Expr:
    return _exp((a - 1) * call("log", x) - x - call("loggamma", a))


def _bessel_pair(op: Op, sign: int, half: float) -> tuple[Slope, Slope]:
    return None, lambda y, n, x: half * (call(op, n - 1, x) + sign * call(op, n + 1, x))


SLOPES: dict[str, tuple[Slope, ...]] = {
    "mul": (lambda y, a, b: b, lambda y, a, b: a),
    "pow": (
        lambda y, a, b: b * a ** (b - call("ne", b, ZERO)) if b.op == "const" else b * a ** (b - 1),
        lambda y, a, b: _unless_zero(y, call("log", a + 0j if y.is_complex else a)),
    ),
    "exp": (lambda y, x: y,),
    "expm1": (lambda y, x: _exp(x),),
    "log": (lambda y, x: 1 / x,),
    "log1p": (lambda y, x: 1 / (1 + x),),
    "complex_log1p": (lambda y, x: 1 / (1 + x),),
    "logaddexp": (lambda y, a, b: _exp(a - y), lambda y, a, b: _exp(b - y)),
    "sqrt": (lambda y, x: 0.5 / y,),
    "cbrt": (lambda y, x: 1 / (3 * y**2),),
    "sin": (lambda y, x: call("cos", x),),
    "cos": (lambda y, x: -call("sin", x),),
    "tan": (lambda y, x: 1 + y**2,),
    "asin": (lambda y, x: 1 / _root((1 - x) * (1 + x)),),
    "acos": (lambda y, x: -1 / _root((1 - x) * (1 + x)),),
    "atan": (lambda y, x: 1 / (1 + x**2),),
    "atan2": (lambda y, a, b: b / (a**2 + b**2), lambda y, a, b: -a / (a**2 + b**2)),
    "sinh": (lambda y, x: call("cosh", x),),
    "cosh": (lambda y, x: call("sinh", x),),
    "tanh": (lambda y, x: 1 / call("cosh", x) ** 2,),
    "asinh": (lambda y, x: 1 / _root(1 + x**2),),
    "acosh": (lambda y, x: 1 / (_root(x - 1) * _root(x + 1)),),
    "atanh": (lambda y, x: 1 / ((1 - x) * (1 + x)),),
    "mod": (lambda y, a, b: 1, lambda y, a, b: -call("floor", a / b)),
    "erf": (lambda y, x: _exp(-(x**2)) / _HALF_ROOT_PI,),
    "erfc": (lambda y, x: _exp(-(x**2)) / -_HALF_ROOT_PI,),
    "erfinv": (lambda y, x: _HALF_ROOT_PI * _exp(y**2),),
    "erfcinv": (lambda y, x: -_HALF_ROOT_PI * _exp(y**2),),
    "gamma": (lambda y, x: y * _psi(x),),
    "loggamma": (lambda y, x: _psi(x),),
    "digamma": (_trigamma,),
    "beta": (lambda y, a, b: y * (_psi(a) - _psi(a + b)), lambda y, a, b: y * (_psi(b) - _psi(a + b))),
    "gammainc": (None, lambda y, a, x: _gamma_density(a, x)),
    "gammaincc": (None, lambda y, a, x: -_gamma_density(a, x)),
    "betainc": (None, None, lambda y, a, b, x: x ** (a - 1) * (1 - x) ** (b - 1) / call("beta", a, b)),
    "lambertw": (lambda y, x: _exp(-y) / (1 + y),),
    "expi": (lambda y, x: _exp(x) / x,),
    "hyp1f1": (None, None, lambda y, a, b, x: a / b * call(y.op, a + 1, b + 1, x)),
    "hyp2f1": (None, None, None, lambda y, a, b, c, x: a * b / c * call(y.op, a + 1, b + 1, c + 1, x)),
    "besselj": _bessel_pair("besselj", -1, 0.5),
    "bessely": _bessel_pair("bessely", -1, 0.5),
    "besseli": _bessel_pair("besseli", 1, 0.5),
    "besselk": _bessel_pair("besselk", 1, -0.5),
    "airyai": (_airy_ai,),
    "airybi": (_airy_bi,),
    "ellipk": (lambda y, m: (call("ellipe", m) / (1 - m) - y) / (2 * m),),
    "ellipe": (lambda y, m: (y - call("ellipk", m)) / (2 * m),),
    "ellipf": (lambda y, phi, m: 1 / _delta(phi, m), _elliptic_f_by_m),
    "ellipeinc": (lambda y, phi, m: _delta(phi, m), lambda y, phi, m: (y - call("ellipf", phi, m)) / (2 * m)),
    "legendre": (None, _legendre),
    "assoc_legendre": (None, None, _legendre_slope),
    "hermite": (None, lambda y, n, x: 2 * n * call("hermite", _lower(n), x)),
    "laguerre": (None, lambda y, n, x: -call("assoc_laguerre", _lower(n), 1, x) * call("ne", n, ZERO)),
    "assoc_laguerre": (
        None,
        None,
        lambda y, n, a, x: -call("assoc_laguerre", _lower(n), a + 1, x) * call("ne", n, ZERO),
    ),
    "chebyshevt": (None, lambda y, n, x: call("abs", n) * call("chebyshevu", _lower(call("abs", n)), x)),
    "chebyshevu": (None, lambda y, n, x: 2 * call("gegenbauer", _lower(n), 2, x) * call("ne", n, ZERO)),
    "gegenbauer": (
        None,
        None,
        lambda y, n, a, x: 2 * a * call("gegenbauer", _lower(n), a + 1, x) * call("ne", n, ZERO),
    ),
    "jacobi": (
        None,
        None,
        None,
        lambda y, n, a, b, x: (
            (n + a + b + 1) / 2 * call("jacobi", _lower(n), a + 1, b + 1, x) * call("ne", n, ZERO)
        ),
    ),
}
