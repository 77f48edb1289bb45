"""Formulas on wide numbers for where a function's value, or its argument, is beyond the range of floats.

They are from the NIST Digital Library of Mathematical Functions: sections 5.5 and 5.11 for the gamma
function, 9.7 for the Airy functions, 14.9 and 18.11 for Ferrers' functions, and 25.4 for the zeta function.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from .arrays import Floats
from .dispatch import like_a_ufunc
from .duck_array import dispatched_where
from .orthogonal import (
    RecurrenceStep,
    chebyshev_t_step,
    chebyshev_u_step,
    gegenbauer_step,
    hermite_step,
    jacobi_step,
    laguerre_step,
    legendre_step,
    scaled_recurrence,
)
from .transcendental import log_beta_size, riemann_zeta
from .wide_bessel import far_bessel_i, far_bessel_j, far_bessel_k, far_bessel_y
from .wide_operand import WideOperand
from .wide_tails import far_beta_tail, far_expi, far_gamma_tail, far_gauss_f, far_kummer_m, far_lambert_w

SCALED_AIRY_REACH = 1e6  # a little further out, scipy's scaled functions give NaN
LEADING_POWER_FROM = 1e100  # from here on, a polynomial rounds to its leading term


class Asymptote(NamedTuple):
    """`formula` takes the function's arguments. It gives NaN where it does not hold."""

    formula: Callable[..., WideOperand]
    serves: Literal["overflow", "overflow and underflow", "huge argument"] = "overflow"


def _far_cosh(x: WideOperand) -> WideOperand:
    value: WideOperand = (np.exp(x) + np.exp(-x)) / 2
    return value


def _far_sinh(x: WideOperand) -> WideOperand:
    value: WideOperand = (np.exp(x) - np.exp(-x)) / 2
    return value


def _far_arcsinh(x: WideOperand) -> WideOperand:
    sign = np.sign(x.mantissa.real)
    value: WideOperand = sign * np.log(2 * sign * x)
    return value


def _far_gamma(x: WideOperand) -> WideOperand:
    from scipy import special

    value: WideOperand = np.exp(special.loggamma(x + (1 + 0j))) / x
    return value


def _far_beta(a: WideOperand, b: WideOperand) -> WideOperand:
    size = np.exp(like_a_ufunc(log_beta_size)(a, b))
    value: WideOperand = dispatched_where((a.mantissa > 0) & (b.mantissa > 0), size, np.nan)
    return value


def _far_erfc(x: WideOperand) -> WideOperand:
    from scipy import special

    sign = np.where(x.mantissa.real < 0, -1.0, 1.0)
    value: WideOperand = sign * special.erfcx(sign * x) * np.exp(-x * x)
    return value


def _far_airy_ai(x: WideOperand) -> WideOperand:
    from scipy import special

    leading = x**-0.25 / (2 * np.pi**0.5)
    scaled = dispatched_where(abs(x) > SCALED_AIRY_REACH, leading, x.through(lambda at: special.airye(at)[0]))
    value: WideOperand = scaled * np.exp(-2 / 3 * x * np.sqrt(x))
    return value


def _far_airy_bi(x: WideOperand) -> WideOperand:
    from scipy import special

    growth = 2 / 3 * x * np.sqrt(x)
    scaled = x.through(lambda at: special.airye(at)[2]) * np.exp(abs(growth.real))
    leading = dispatched_where(growth.real > 0, x**-0.25 / np.pi**0.5 * np.exp(growth), np.nan)
    value: WideOperand = dispatched_where(abs(x) > SCALED_AIRY_REACH, leading, scaled)
    return value


def _far_zeta(s: WideOperand) -> WideOperand:
    """By reflection."""
    from scipy import special

    gamma_ratio = np.exp(special.loggamma((1 + 0j - s) / 2) - special.loggamma((s + 0j) / 2))
    value: WideOperand = np.pi ** (s - 0.5) * gamma_ratio * (1 - s).through(riemann_zeta)
    return value


def _far_polynomial(step: RecurrenceStep, n: WideOperand, *rest: WideOperand) -> WideOperand:
    *parameters, x = rest
    shrinkage = dispatched_where(abs(x) > LEADING_POWER_FROM, abs(x) / LEADING_POWER_FROM, 1.0)
    plain = [each.floats() for each in (n, *parameters)]
    exponent = scaled_recurrence(step, *plain, (x / shrinkage).floats())[1]

    def at_that_scale(at: Floats) -> Floats:
        moved, moved_exponent = scaled_recurrence(step, *plain, at)
        return np.asarray(moved * np.exp2(moved_exponent - exponent))

    value: WideOperand = (x / shrinkage).through(at_that_scale).times_two_to(exponent) * shrinkage**n
    return value


def _far_ferrers(degree: WideOperand, order: WideOperand, x: WideOperand) -> WideOperand:
    """As a multiple of a Gegenbauer polynomial."""
    from scipy import special

    m = order.floats()
    n = np.maximum(degree.floats(), -degree.floats() - 1)
    k = abs(m)
    log_factor = special.gammaln(2 * k + 1) - special.gammaln(k + 1) - k * np.log(2)
    log_factor += np.where(m < 0, special.gammaln(n - k + 1) - special.gammaln(n + k + 1), 0.0)
    sign = np.where(m % 1 == 0, (-1.0) ** np.maximum(m, 0), np.nan)
    polynomial = _far_polynomial(gegenbauer_step, x.of(n - k), x.of(k + 0.5), x)
    value: WideOperand = sign * np.exp(x.of(log_factor)) * ((1 - x) * (1 + x)) ** (k / 2) * polynomial
    return value


ASYMPTOTES = {
    "log1p": Asymptote(np.log, "huge argument"),
    "arcsinh": Asymptote(_far_arcsinh, "huge argument"),
    "arccosh": Asymptote(lambda x: np.log(2 * x), "huge argument"),
    "psi": Asymptote(np.log, "huge argument"),
    "loggamma": Asymptote(lambda x: x * (np.log(x) - 1), "huge argument"),
    "floor": Asymptote(lambda x: x, "huge argument"),
    "ceil": Asymptote(lambda x: x, "huge argument"),
    "expm1": Asymptote(np.exp),
    "cosh": Asymptote(_far_cosh),
    "sinh": Asymptote(_far_sinh),
    "cos": Asymptote(lambda x: _far_cosh(1j * x)),
    "sin": Asymptote(lambda x: -1j * _far_sinh(1j * x)),
    "arctan2": Asymptote(lambda y, x: dispatched_where(x > 0, y / x, np.nan), "overflow and underflow"),
    "erf": Asymptote(lambda x: -_far_erfc(x)),
    "erfc": Asymptote(_far_erfc, "overflow and underflow"),
    "gamma": Asymptote(_far_gamma, "overflow and underflow"),
    "euler_beta": Asymptote(_far_beta, "overflow and underflow"),
    "lower_gamma": Asymptote(partial(far_gamma_tail, is_lower=True), "overflow and underflow"),
    "upper_gamma": Asymptote(partial(far_gamma_tail, is_lower=False), "overflow and underflow"),
    "betainc": Asymptote(far_beta_tail, "overflow and underflow"),
    "expi": Asymptote(far_expi, "overflow and underflow"),
    "lambert_w": Asymptote(far_lambert_w, "huge argument"),
    "kummer_m": Asymptote(far_kummer_m, "overflow and underflow"),
    "gauss_f": Asymptote(far_gauss_f, "overflow and underflow"),
    "riemann_zeta": Asymptote(_far_zeta),
    "airy_ai": Asymptote(_far_airy_ai, "overflow and underflow"),
    "airy_bi": Asymptote(_far_airy_bi),
    "iv": Asymptote(far_bessel_i, "overflow and underflow"),
    "kv": Asymptote(far_bessel_k, "overflow and underflow"),
    "jv": Asymptote(far_bessel_j, "overflow and underflow"),
    "bessel_y": Asymptote(far_bessel_y, "overflow and underflow"),
    "legendre_p": Asymptote(lambda n, x: _far_polynomial(legendre_step, np.maximum(n, -n - 1), x)),
    "chebyshev_t": Asymptote(lambda n, x: _far_polynomial(chebyshev_t_step, abs(n), x)),
    "chebyshev_u": Asymptote(partial(_far_polynomial, chebyshev_u_step)),
    "hermite_h": Asymptote(partial(_far_polynomial, hermite_step)),
    "laguerre_l": Asymptote(partial(_far_polynomial, laguerre_step)),
    "associated_laguerre": Asymptote(partial(_far_polynomial, laguerre_step)),
    "gegenbauer_c": Asymptote(partial(_far_polynomial, gegenbauer_step)),
    "jacobi_p": Asymptote(partial(_far_polynomial, jacobi_step)),
    "associated_legendre": Asymptote(_far_ferrers, "overflow and underflow"),
}
