"""Exponentials, logarithms, powers and the hyperbolic functions of vectors.

Arguments are reduced as by Cody and Waite (1980, Software manual for the elementary functions), and what is
left goes to a polynomial. Nothing is looked up in a table, since gathering from memory is slow.
"""

import math

from .elementary_builder import Vec
from .elementary_coefficients import (
    VEC_CBRT,
    VEC_EXP,
    VEC_EXPM1,
    VEC_LN2_PIECES,
    VEC_LOG,
    VEC_LOG_PRECISE,
)

VEC_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the sum's lowest bits then hold
VEC_BIAS = 1023  # of a float's exponent
VEC_MANTISSA_BITS = 52
VEC_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD  # sqrt(1/2)
VEC_LEAST_NORMAL = 2.0**-1022
VEC_EXP_REACH = 750.0  # beyond it exp is 0 or inf
VEC_SINH_REACH = 710.5  # sinh and cosh have overflowed here, and a quarter of exp has not
VEC_SATURATED = 40.0  # exp(-40) is lost beside 1
VEC_NEGLIGIBLE = 2.0**-54  # below it, x^2 is lost beside x
VEC_DOMINANT = 2.0**60  # above it, 1 is lost beside x
VEC_TWELFTH_REST = 2.0**-54 / 12  # what the float 1/12 falls short by


def _vec_power_of_two(biased: Vec) -> Vec:
    return (biased << VEC_MANTISSA_BITS).as_float()


def _vec_exp_reduction(x: Vec, bias: int) -> tuple[Vec, Vec]:
    """x = k log 2 + r. Returns integers whose low bits are k + bias, and r."""
    shifted = x.times_plus(1 / math.log(2), VEC_ROUNDER + bias)
    k = shifted - (VEC_ROUNDER + bias)
    for piece in VEC_LN2_PIECES:
        x = k.times_plus(-piece, x)
    return shifted.bits(), x


def vec_exp(x: Vec) -> Vec:
    return vec_exp_within_reach(x.at_most(VEC_EXP_REACH).at_least(-VEC_EXP_REACH))


def vec_exp_within_reach(x: Vec, correction: Vec | None = None) -> Vec:
    """exp(x + correction), where the correction is of the size of the round-off in x."""
    biased, r = _vec_exp_reduction(x, 2 * VEC_BIAS)
    if correction is not None:
        r = r + correction
    near_one = r.times_plus(r.times_plus(r.polynomial(VEC_EXP), 1), 1)
    # 2^k comes in two factors, so that overflow and gradual underflow happen by themselves.
    half = biased >> 1
    return near_one * _vec_power_of_two(half) * _vec_power_of_two(biased - half)


def _vec_quarter_expm1(x: Vec) -> Vec:
    """(exp(x) - 1) / 4, for x from -VEC_SATURATED to VEC_SINH_REACH."""
    biased, r = _vec_exp_reduction(x, VEC_BIAS - 2)
    scale = _vec_power_of_two(biased)
    return scale.times_plus((r * r).times_plus(r.polynomial(VEC_EXPM1), r), scale - 0.25)


def vec_expm1(x: Vec) -> Vec:
    quarter = _vec_quarter_expm1(x.at_most(VEC_SINH_REACH).at_least(-VEC_SATURATED))
    return (abs(x) < VEC_NEGLIGIBLE).choose(x, 4 * quarter)


def vec_sinh(x: Vec) -> Vec:
    quarter = _vec_quarter_expm1(abs(x).at_most(VEC_SINH_REACH))
    size = (quarter / (quarter + 0.25)).times_plus(0.5, 2 * quarter)
    return (abs(x) < VEC_NEGLIGIBLE).choose(x, size.with_sign_of(x))


def vec_cosh(x: Vec) -> Vec:
    quarter = _vec_quarter_expm1(abs(x).at_most(VEC_SINH_REACH))
    return (quarter / (quarter + 0.25)).times_plus(2 * quarter, 1)


def vec_tanh(x: Vec) -> Vec:
    quarter = _vec_quarter_expm1((2 * abs(x)).at_most(VEC_SATURATED))
    return (abs(x) < VEC_NEGLIGIBLE).choose(x, (quarter / (quarter + 0.5)).with_sign_of(x))


def _vec_split_normal(x: Vec) -> tuple[Vec, Vec]:
    """A positive normal x as 2^k m, with m from sqrt(1/2) to sqrt(2). Returns the integer k + bias, and m."""
    moved = x.bits() + ((VEC_BIAS << VEC_MANTISSA_BITS) - VEC_ROOT_HALF_BITS)
    mantissa = (moved & ((1 << VEC_MANTISSA_BITS) - 1)) + VEC_ROOT_HALF_BITS
    return moved >> VEC_MANTISSA_BITS, mantissa.as_float()


def _vec_unbiased(biased: Vec) -> Vec:
    """As a float, by way of the bits: before AVX-512 no instruction converts 64-bit integers."""
    return (biased | biased.body.constant("double", VEC_ROUNDER).bits()).as_float() - (VEC_ROUNDER + VEC_BIAS)


def _vec_split(x: Vec) -> tuple[Vec, Vec]:
    """The floats k and m, for subnormal x too."""
    subnormal = x < VEC_LEAST_NORMAL
    biased, mantissa = _vec_split_normal(subnormal.choose(x * 2.0**VEC_MANTISSA_BITS, x))
    k = _vec_unbiased(biased)
    return subnormal.choose(k - VEC_MANTISSA_BITS, k), mantissa


def _vec_log_of_parts(k: Vec, f: Vec) -> Vec:
    """log(2^k (1 + f)), from the series of 2 atanh(s), with its first term 2s written as f - sf."""
    s = f / (f + 2)
    square = s * s
    small = s.times_plus(square.times_plus(square.polynomial(VEC_LOG), -f), f)
    return k.times_plus(math.log(2), small)


def _vec_unusual_log(x: Vec) -> Vec:
    limit = (x < 0).choose(math.nan, x.equals(0).choose(-math.inf, x))
    subnormal = (x > 0) & (x < VEC_LEAST_NORMAL)
    return subnormal.rarely("libm.log", lambda v: v.through_libm("log"), [x], limit)


def _vec_log_limits(x: Vec, usual: Vec) -> Vec:
    """`usual` where x is positive, normal and finite, and log(x) elsewhere."""
    unusual = (x < VEC_LEAST_NORMAL) | ~(x < math.inf)
    return unusual.rarely("unusual_log", _vec_unusual_log, [x], usual)


def vec_log_of_normal(x: Vec) -> Vec:
    """Only for positive, finite x that is not subnormal."""
    biased, mantissa = _vec_split_normal(x)
    return _vec_log_of_parts(_vec_unbiased(biased), mantissa - 1)


def vec_log(x: Vec) -> Vec:
    return _vec_log_limits(x, vec_log_of_normal(x))


def vec_log1p(x: Vec) -> Vec:
    total = x + 1
    biased, mantissa = _vec_split_normal(total)
    lost = x - (total - 1)
    twice_inverse_scale = _vec_power_of_two(2 * VEC_BIAS + 1 - biased)  # 2^-k itself may be subnormal
    f = (lost * twice_inverse_scale).times_plus(0.5, mantissa - 1)
    return x.equals(0).choose(x, _vec_log_limits(total, _vec_log_of_parts(_vec_unbiased(biased), f)))


def _vec_ordered_sum(larger: Vec, smaller: Vec) -> tuple[Vec, Vec]:
    """The rounded sum, and what it lost."""
    total = larger + smaller
    return total, larger - total + smaller


def _vec_precise_log(x: Vec) -> tuple[Vec, Vec]:
    """log(x) to 64 bits, as a sum of two floats, for positive finite x.

    With t = f / (1 + f/2), log(1 + f) = t + t^3/12 + ..., and the round-off of both these terms is kept.
    """
    k, mantissa = _vec_split(x)
    f = mantissa - 1
    inverse = 1 / f.times_plus(0.5, 1)
    t = f * inverse
    t_rest = t.product_excess(-0.5 * f, t - f) * inverse
    square = t * t
    cube = square * t
    cube_rest = t.product_excess(t, square).times_plus(t, square.product_excess(t, cube))
    second = cube * (1 / 12)
    rest = cube_rest.times_plus(1 / 12, cube.product_excess(1 / 12, second))
    rest = t_rest.times_plus(square.polynomial((1, 1 / 4, 1 / 16)), rest)  # times the series' slope
    rest = k.times_plus(VEC_LN2_PIECES[1], rest)
    rest = cube.times_plus(square.times_plus(square.polynomial(VEC_LOG_PRECISE), VEC_TWELFTH_REST), rest)
    total, first_loss = _vec_ordered_sum(k * VEC_LN2_PIECES[0], t)
    total, second_loss = _vec_ordered_sum(total, second)
    return _vec_ordered_sum(total, first_loss + second_loss + rest)


def vec_pow(x: Vec, y: Vec) -> Vec:
    logarithm, rest = _vec_precise_log(abs(x))
    exponent = y * logarithm
    size = vec_exp_within_reach(exponent, y.times_plus(rest, y.product_excess(logarithm, exponent)))
    usual = (x > 0) & (x < math.inf) & (abs(exponent) < VEC_EXP_REACH)
    return (~usual).rarely("unusual_power", _vec_unusual_power, [x, y, exponent, size], size)


def _vec_unusual_power(x: Vec, y: Vec, exponent: Vec, size: Vec) -> Vec:
    """The special cases of C99. For x finite and not 0, the exponent is y log|x| and the size is its exp."""
    base = abs(x)
    exponent = (base < math.inf).choose(base.equals(0).choose(y * -math.inf, exponent), y * base)
    limit = (exponent < 0).choose(0, exponent * math.inf)
    size = (abs(exponent) < VEC_EXP_REACH).choose(size, limit)
    size = (y.equals(0) | base.equals(1)).choose(1, size)
    fractional = y.differs(y.trunc())
    half = 0.5 * y
    odd = half.differs(half.trunc()) & ~fractional
    signed = size.with_sign_of(odd.choose(x, 0))
    return (fractional & (x < 0) & (x > -math.inf)).choose(math.nan, signed)


def vec_cbrt(x: Vec) -> Vec:
    size = abs(x)
    k, mantissa = _vec_split(size)
    shifted = k.times_plus(1 / 3, VEC_ROUNDER + VEC_BIAS)
    left = (shifted - (VEC_ROUNDER + VEC_BIAS)).times_plus(-3, k)  # -1, 0 or 1
    reduced = mantissa * (left < 0).choose(0.5, (left > 0).choose(2, 1))
    root_of_left = (left < 0).choose(2 ** (-1 / 3), (left > 0).choose(2 ** (1 / 3), 1))
    guess = (mantissa - 1).polynomial(VEC_CBRT) * root_of_left
    square = guess * guess
    root = (square.product_excess(guess, reduced) / square).times_plus(-1 / 3, guess)  # Newton's step
    scaled = root * _vec_power_of_two(shifted.bits())
    return ((size > 0) & (size < math.inf)).choose(scaled.with_sign_of(x), x)


def _vec_area(size: Vec, excess: Vec) -> Vec:
    """log(1 + excess); or log(2 size), where the size is so great that the excess may have overflowed."""
    huge = size > VEC_DOMINANT
    return vec_log1p(huge.choose(size, excess)) + huge.choose(math.log(2), 0)


def vec_asinh(x: Vec) -> Vec:
    size = abs(x)
    excess = size.times_plus(size / (1 + size.times_plus(size, 1).sqrt()), size)
    return _vec_area(size, excess).with_sign_of(x)


def vec_acosh(x: Vec) -> Vec:
    above = x - 1
    return (x < 1).choose(math.nan, _vec_area(x, above + above.times_plus(above, 2 * above).sqrt()))


def vec_atanh(x: Vec) -> Vec:
    size = abs(x)
    return (0.5 * vec_log1p(2 * size / (1 - size))).with_sign_of(x)


def vec_logaddexp(x: Vec, y: Vec) -> Vec:
    """Where the greater argument is from -1 to 0 the sum may cancel, and the error is in ulps of that."""
    greater, lesser = x.at_least(y), y.at_most(x)
    gap = x.equals(y).choose(0, lesser - greater)  # equal infinities have no difference
    taken = lesser - gap
    lost = lesser - (gap + taken) + (taken - greater)  # Knuth's two-sum
    correction = (abs(lost) < VEC_EXP_REACH * 2.0**-53).choose(lost, 0)  # more only if exp is 0 anyway
    return greater + vec_log1p(vec_exp_within_reach(gap.at_least(-VEC_EXP_REACH), correction))
