"""The Bessel functions on wide numbers, where their values are beyond the range of floats.

Each is a combination of I and K in the right half-plane, and those come from Debye's uniform expansion. See
the NIST Digital Library of Mathematical Functions: section 10.41 for the expansion, 10.30 for small
arguments, and 10.4, 10.27 and 10.34 for the connection formulas.
"""

from functools import cache

import numpy as np

from .arrays import Floats, Mask, Reals
from .dispatch import like_a_ufunc
from .duck_array import dispatched_where
from .wide_operand import WideOperand

DEBYE_TERMS = 7  # enough for every digit from DEBYE_FROM on
DEBYE_FROM = 30  # for sqrt(order^2 + z^2); below it, only a tiny argument takes a value out of range
BESSEL_TINY = 1e-7  # below it, the first term of the power series has every digit
DEBYE_LEAST_GROWTH = 20  # of the logarithm; nearer 0, the expansion leaves out a second exponential


@cache
def _debye_polynomials() -> list[Floats]:
    """u_k(p) / p^k, highest power first."""
    u = [np.ones(1)]
    while len(u) < DEBYE_TERMS:
        from_slope = np.convolve([-0.5, 0, 0.5, 0, 0], np.polyder(np.append(0.0, u[-1])))
        from_area = np.polyint(np.convolve([-5 / 8, 0, 1 / 8], u[-1]))
        u.append(np.polyadd(from_slope, from_area))
    return [each[: len(each) - k] for k, each in enumerate(u)]


@like_a_ufunc
def _log_scaled_bessel(sign: Floats, order: Floats, z: Floats) -> Floats:
    """log(I e^-z / z^order) where z is tiny and log(I e^-z) elsewhere; with a sign of -1, the like for K."""
    from scipy import special

    root = np.sqrt(z + 1j * order) * np.sqrt(z - 1j * order)
    excess = order * (order / (root + z) + np.log(z / (order + root)))
    series = sum(np.polyval(u, order / root) * (sign / root) ** k for k, u in enumerate(_debye_polynomials()))
    debye = sign * (excess - np.log(np.pi) / 2) + np.log(series / np.sqrt(2 * root))
    holds = (abs(root) > DEBYE_FROM) & (abs((z + excess).real) > DEBYE_LEAST_GROWTH)
    of_i = -order * np.log(2) - special.gammaln(order + 1)
    of_k = (order - 1) * np.log(2) + special.gammaln(order)
    near_zero = np.where(sign > 0, of_i, of_k) - sign * z
    return np.where(abs(z) < BESSEL_TINY, near_zero, np.where(holds, debye, np.nan))


def _half_turns(count: Reals) -> Floats:
    """exp(i pi count), exact at the multiples of a right angle."""
    from scipy import special

    degrees = 180 * np.fmod(count, 2)
    return np.asarray(special.cosdg(degrees) + 1j * special.sindg(degrees))


def _combination(order: Floats, z: WideOperand, of_i: Floats, of_k: Floats, is_defined: Mask) -> WideOperand:
    """of_i I + of_k K, in the right half-plane and for an order of either sign."""
    size = abs(order)
    of_k = of_k + of_i * np.where(order < 0, 2 / np.pi * _half_turns(size).imag, 0)
    log_power = dispatched_where(abs(z) < BESSEL_TINY, size * np.log(z), 0.0)
    total = z * np.where(is_defined, 0.0, np.nan)
    for sign, weight in ((1, of_i), (-1, of_k)):
        if weight.any():
            # The factor e^z stays apart, so that it cancels exactly against one in the user's formula.
            scaled = np.exp(_log_scaled_bessel(sign, size, z) + sign * log_power)
            total = total + dispatched_where(weight != 0, weight * scaled * np.exp(sign * z), 0.0)
    return total


def _defined(z: WideOperand, is_real_on_the_left: Mask | bool) -> Mask:
    at = z.mantissa
    return np.asarray((at != 0) & (np.iscomplexobj(at) | (at.real > 0) | is_real_on_the_left))


def _reflected(z: WideOperand) -> tuple[WideOperand, Floats]:
    """A point of the right half-plane, and the half turns that take it to z."""
    at = z.mantissa
    turns = np.where(at.real < 0, np.where(at.imag < 0, -1.0, 1.0), 0.0)
    return z * np.where(turns, -1 + 0j, 1 + 0j), turns


def far_bessel_i(order: WideOperand, z: WideOperand) -> WideOperand:
    n = order.floats()
    w, turns = _reflected(z)
    return _combination(n, w, _half_turns(turns * n), 0 * n, _defined(z, n % 1 == 0))


def far_bessel_k(order: WideOperand, z: WideOperand) -> WideOperand:
    n = abs(order.floats())
    w, turns = _reflected(z)
    return _combination(n, w, np.pi * turns * _half_turns(-0.5), _half_turns(-turns * n), _defined(z, False))


def _rotated(z: WideOperand) -> tuple[WideOperand, Floats]:
    """A point of the right half-plane, and the quarter turn, 1 or -1, that takes it to z."""
    turn = np.where(z.mantissa.imag < 0, -1.0, 1.0)
    return z * turn * -1j, turn


def far_bessel_j(order: WideOperand, z: WideOperand) -> WideOperand:
    n = order.floats()
    w, turn = _rotated(z)
    return _combination(n, w, _half_turns(turn * n / 2), 0 * n, _defined(z, n % 1 == 0))


def far_bessel_y(order: WideOperand, z: WideOperand) -> WideOperand:
    n = order.floats()
    w, turn = _rotated(z)
    of_i = _half_turns(turn * (n + 1) / 2)
    return _combination(n, w, of_i, -2 / np.pi * _half_turns(-turn * n / 2), _defined(z, False))
