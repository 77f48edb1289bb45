"""scipy's special functions, completed where they give NaN, lose their digits or take too long.

Sections are those of the NIST Digital Library of Mathematical Functions (DLMF).
"""

import numpy as np

from .arrays import Floats
from .dispatch import like_a_ufunc

AIRY_REACH = 1e6  # scipy gives NaN a little further out, where the leading term is as good as the argument
AIRY_AI_VANISHES = 1e3  # Ai has long since underflowed here
STIRLING_FROM = 1e3  # from here on, scipy's beta loses digits in subtracting logarithms
ZETA_HEIGHT_REACH = 1e6  # the time for one value grows with the imaginary part, and is 20 ms here
ZETA_SERIES_BELOW = 1e-4  # here three terms are as good as scipy's reflection, which rounds 1 - s
ZETA_SERIES = (-1.0031782279542924, -0.9189385332046727, -0.5)  # about 0, highest power first
TURNING_POINT_ROUND_OFF = 2.0**-49  # how far below 0 rounding can take 1 - m sin(phi)^2


def _airy_wave(x: Floats, phase: float) -> Floats:
    """The leading term far to the left (DLMF 9.7)."""
    wave: Floats = np.cos(2 / 3 * (-x) ** 1.5 + phase) / np.sqrt(np.pi * np.sqrt(-x))
    return wave


@like_a_ufunc
def airy_ai(x: Floats) -> Floats:
    from scipy import special

    value = np.where(x.real - abs(x.imag) > AIRY_AI_VANISHES, 0.0, special.airy(x)[0])
    far = x.real < -AIRY_REACH
    value[far] = _airy_wave(x[far], -np.pi / 4)
    return value


@like_a_ufunc
def airy_bi(x: Floats) -> Floats:
    from scipy import special

    value = np.asarray(special.airy(x)[2])
    far = x.real < -AIRY_REACH
    value[far] = _airy_wave(x[far], np.pi / 4)
    return value


@like_a_ufunc
def bessel_y(order: Floats, x: Floats) -> Floats:
    """Far out, where scipy gives up with a 0, this is the leading term of Debye's expansion (DLMF 10.19)."""
    from scipy import special

    value: Floats = np.asarray(special.yv(order, x))
    if value.all():
        return value
    root = np.sqrt(x - order) * np.sqrt(x + order)
    wave = np.sqrt(2 / np.pi / root) * np.sin(root - order * np.arccos(order / x) - np.pi / 4)
    return np.where((value == 0) & (x.real > abs(order)), wave, value)


def log_beta_size(a: Floats, b: Floats) -> Floats:
    """log |B(a, b)|. With a large argument, Stirling's series (DLMF 5.11) is subtracted term by term."""
    from scipy import special

    small, large = np.minimum(a, b), np.maximum(a, b)
    total = small + large
    leading = small - small * np.log(large) - (total - 0.5) * np.log1p(small / large)
    correction = (1 / large - 1 / total) / 12 - (large**-3.0 - total**-3.0) / 360
    by_series = special.gammaln(small) + leading + correction
    size: Floats = np.where(total > STIRLING_FROM, by_series, special.betaln(a, b))
    return size


@like_a_ufunc
def euler_beta(a: Floats, b: Floats) -> Floats:
    from scipy import special

    value: Floats = np.asarray(special.beta(a, b))
    large = (a + b > STIRLING_FROM) & (value != 0) & np.isfinite(value)
    if large.any():
        a, b = (np.broadcast_to(each, value.shape)[large] for each in (a, b))
        value[large] = np.sign(value[large]) * np.exp(log_beta_size(a, b))
    return value


@like_a_ufunc
def riemann_zeta(s: Floats) -> Floats:
    """NaN where the imaginary part is beyond reach."""
    from scipy import special

    if np.isrealobj(s):
        return np.asarray(special.zeta(s))
    value = np.full(s.shape, np.nan, s.dtype)
    within_reach = (abs(s.imag) <= ZETA_HEIGHT_REACH) & np.isfinite(s)
    value[within_reach] = special.zeta(s[within_reach])
    return np.where(abs(s) < ZETA_SERIES_BELOW, np.polyval(ZETA_SERIES, s), value)


def _carlson_arguments(phi: Floats, m: Floats) -> tuple[Floats, Floats, float]:
    """For m > 1, where the integrals are real only up to the first zero of 1 - m sin(phi)^2 (DLMF 19.25)."""
    rest = 1 - m * np.sin(phi) ** 2
    is_real = (abs(phi) <= np.pi / 2) & (rest >= -TURNING_POINT_ROUND_OFF)
    return np.cos(phi) ** 2, np.where(is_real, np.maximum(rest, 0.0), np.nan), 1.0


@like_a_ufunc
def elliptic_f(phi: Floats, m: Floats) -> Floats:
    from scipy import special

    value: Floats = np.asarray(special.ellipkinc(phi, m))
    if not np.any(m > 1):
        return value
    return np.where(m > 1, np.sin(phi) * special.elliprf(*_carlson_arguments(phi, m)), value)


@like_a_ufunc
def elliptic_e(phi: Floats, m: Floats) -> Floats:
    from scipy import special

    value: Floats = np.asarray(special.ellipeinc(phi, m))
    if not np.any(m > 1):
        return value
    sine, arguments = np.sin(phi), _carlson_arguments(phi, m)
    symmetric = special.elliprf(*arguments) - m * sine**2 / 3 * special.elliprd(*arguments)
    return np.where(m > 1, sine * symmetric, value)
