"""The circular functions of vectors, and their inverses.

Multiples of pi/2 are taken off piece by piece, as by Cody and Waite (1980, Software manual for the elementary
functions). Sine and cosine each have a polynomial: with one for both, cos(x) would stray from 1 near x = 0,
and 1 - cos(x) would be noise there.
"""

import math
from collections.abc import Callable

from .elementary_builder import Vec
from .elementary_coefficients import (
    VEC_ASIN,
    VEC_ATAN,
    VEC_COS,
    VEC_HALF_PI_PIECES,
    VEC_HALF_PI_SHORT_PIECES,
    VEC_SIN,
    VEC_TAN,
)
from .elementary_exponential import VEC_ROUNDER

VEC_ANGLE_REACH = 2.0**36  # so far, round-off in x / (pi/2) keeps the remainder within the fits
VEC_ANGLE_REACH_WITHOUT_FMA = 2.0**23  # so far, multiples of the short pieces are exact
VEC_SIGN_BIT = -1 << 63
VEC_HALF_PI_REST = math.cos(math.pi / 2)  # what the float pi/2 falls short by


def _vec_of_angle(name: str, x: Vec, formula: Callable[[Vec, Vec], Vec]) -> Vec:
    """`formula` takes k and r of x = k pi/2 + r, with k in an integer's low bits. libm takes huge angles."""
    shifted = x.times_plus(2 / math.pi, VEC_ROUNDER)
    k, r = shifted - VEC_ROUNDER, x
    for piece in VEC_HALF_PI_PIECES if x.body.fma else VEC_HALF_PI_SHORT_PIECES:
        r = k.times_plus(-piece, r)
    huge = abs(x) > (VEC_ANGLE_REACH if x.body.fma else VEC_ANGLE_REACH_WITHOUT_FMA)
    return huge.rarely(f"libm.{name}", lambda v: v.through_libm(name), [x], formula(shifted.bits(), r))


def _vec_sine_in_quadrant(quadrant: Vec, r: Vec) -> Vec:
    square = r * r
    sine = r * square.times_plus(square.polynomial(VEC_SIN), 1)
    cosine = square.times_plus(square.polynomial(VEC_COS), 1)
    value = (quadrant << 63 < 0).choose(cosine, sine)
    return (value.bits() ^ (quadrant << 62 & VEC_SIGN_BIT)).as_float()


def _vec_tangent_in_quadrant(quadrant: Vec, r: Vec) -> Vec:
    square = r * r
    r_cot_r = square.times_plus(square.polynomial(VEC_TAN), 1)
    odd = quadrant << 63 < 0
    return odd.choose(-r_cot_r, r) / odd.choose(r, r_cot_r)


def vec_sin(x: Vec) -> Vec:
    return _vec_of_angle("sin", x, _vec_sine_in_quadrant)


def vec_cos(x: Vec) -> Vec:
    return _vec_of_angle("cos", x, lambda quadrant, r: _vec_sine_in_quadrant(quadrant + 1, r))


def vec_tan(x: Vec) -> Vec:
    return _vec_of_angle("tan", x, _vec_tangent_in_quadrant)


def _vec_odd_series(x: Vec, square: Vec, coefficients: tuple[float, ...]) -> Vec:
    return (x * square).times_plus(square.polynomial(coefficients), x)


def _vec_quarter_turns_less(turns: int, angle: Vec) -> Vec:
    return turns * math.pi / 2 - (angle - turns * VEC_HALF_PI_REST)


def vec_atan(x: Vec) -> Vec:
    size = abs(x)
    steep = size > 1
    slope = steep.choose(1 / size, size)
    angle = _vec_odd_series(slope, slope * slope, VEC_ATAN)
    return steep.choose(_vec_quarter_turns_less(1, angle), angle).with_sign_of(x)


def vec_atan2(y: Vec, x: Vec) -> Vec:
    rise, run = abs(y), abs(x)
    steep = rise > run
    slope = steep.choose(run, rise) / steep.choose(rise, run)
    slope = rise.equals(run).choose(rise.equals(0).choose(0, 1), slope)  # for 0/0 and inf/inf
    angle = _vec_odd_series(slope, slope * slope, VEC_ATAN)
    angle = steep.choose(_vec_quarter_turns_less(1, angle), angle)
    return (x.bits() < 0).choose(_vec_quarter_turns_less(2, angle), angle).with_sign_of(y)


def _vec_reduced_arcsine(x: Vec) -> tuple[Vec, Vec]:
    """Whether |x| > 1/2; and then acos(|x|) / 2, or else asin(|x|)."""
    size = abs(x)
    outer = size > 0.5
    square = outer.choose(size.times_plus(-0.5, 0.5), size * size)
    return outer, _vec_odd_series(outer.choose(square.sqrt(), size), square, VEC_ASIN)


def vec_asin(x: Vec) -> Vec:
    outer, angle = _vec_reduced_arcsine(x)
    return outer.choose(math.pi / 2 - 2 * angle + VEC_HALF_PI_REST, angle).with_sign_of(x)


def vec_acos(x: Vec) -> Vec:
    outer, angle = _vec_reduced_arcsine(x)
    near_ends = (x < 0).choose(_vec_quarter_turns_less(2, 2 * angle), 2 * angle)
    return outer.choose(near_ends, _vec_quarter_turns_less(1, angle.with_sign_of(x)))
