"""Arithmetic on intervals, each given as a pair of arrays (low, high).

The rules are those of Moore (1966, Interval Analysis). numpy cannot set the rounding mode, so each result is
widened by a bound on its error instead.

An infinite end is never reached, so zero times any interval is zero. An end is zero only where that is
exact: what underflows is rounded outward to the smallest normal number.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Mask, Reals

# A bare pair, since a record would add its cost to every operation of a search.
Ends = tuple[Floats, Floats]
EndsLike = tuple[Reals, Reals]
# It takes the ends of each argument of its function.
EnclosureRule = Callable[..., Ends]

ARITHMETIC_ERROR = 2.0**-52  # twice the error of one rounding, since the widening is itself rounded
LIBRARY_ERROR = 2.0**-49  # 8 units in the last place; numpy's vectorised functions may be off by 4
LEAST_NORMAL = 2.2250738585072014e-308
LARGEST_FINITE = 1.7976931348623157e308


def rounded_outward(low: Floats, high: Floats, error: float = ARITHMETIC_ERROR) -> Ends:
    """Widen by a relative error. An end that is NaN becomes unbounded."""
    low = np.minimum(np.fmax(low, -np.inf), LARGEST_FINITE)
    high = np.maximum(np.fmin(high, np.inf), -LARGEST_FINITE)
    return low - abs(low) * error, high + abs(high) * error


def _underflow_margin(may_be_nonzero: Mask) -> Floats:
    """LEAST_NORMAL where a result of 0 could be an underflow, and 0 where it is exact."""
    margin: Floats = np.multiply(may_be_nonzero, LEAST_NORMAL)
    return margin


def ends_where(condition: Mask | Floats | bool, chosen: EndsLike, otherwise: EndsLike) -> Ends:
    return np.where(condition, chosen[0], otherwise[0]), np.where(condition, chosen[1], otherwise[1])


def unbounded_where(condition: Mask | bool, x: Ends) -> Ends:
    return ends_where(condition, (-np.inf, np.inf), x)


def corner_hull(function: np.ufunc, a: Ends, b: Ends) -> Ends:
    """The range of a function that is monotone in each argument. Corners that give NaN are left out."""
    p, q, r, s = (function(x, y) for x in a for y in b)
    return np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s))


def enclose_negative(x: Ends) -> Ends:
    return -x[1], -x[0]


def enclose_absolute(x: Ends) -> Ends:
    return np.maximum(np.maximum(x[0], -x[1]), 0.0), np.maximum(-x[0], x[1])


def enclose_add(a: Ends, b: Ends) -> Ends:
    return rounded_outward(a[0] + b[0], a[1] + b[1])


def enclose_subtract(a: Ends, b: Ends) -> Ends:
    return rounded_outward(a[0] - b[1], a[1] - b[0])


def enclose_multiply(a: Ends, b: Ends) -> Ends:
    a_positive, a_negative = a[1] > 0, a[0] < 0
    b_positive, b_negative = b[1] > 0, b[0] < 0
    if not (np.count_nonzero(a_negative) or np.count_nonzero(b_negative)):
        # The usual case needs only two corners. `fmax` takes the NaN of 0 * inf for 0.
        high = np.fmax(a[1] * b[1], _underflow_margin(a_positive & b_positive))
        low = np.minimum(np.fmax(a[0] * b[0], 0.0), LARGEST_FINITE)
        return low * (1 - ARITHMETIC_ERROR), high * (1 + ARITHMETIC_ERROR)
    low, high = corner_hull(np.multiply, a, b)
    positive = (a_positive & b_positive) | (a_negative & b_negative)
    negative = (a_positive & b_negative) | (a_negative & b_positive)
    product = rounded_outward(low - _underflow_margin(negative), high + _underflow_margin(positive))
    return ends_where(positive | negative, product, (0.0, 0.0))


def enclose_square(x: Ends) -> Ends:
    size = enclose_absolute(x)
    return enclose_multiply(size, size)


def enclose_reciprocal(x: Ends) -> Ends:
    low, high = x
    if np.all(low > 0):
        return rounded_outward(1 / high, 1 / low + LEAST_NORMAL)
    positive = (low >= 0) & (high > 0)
    negative = (high <= 0) & (low < 0)
    least = 1 / np.maximum(abs(low), abs(high))
    greatest = 1 / np.minimum(abs(low), abs(high)) + LEAST_NORMAL
    signed = ends_where(positive, (least, greatest), (-greatest, -least))
    return unbounded_where(~(positive | negative), rounded_outward(*signed))


def enclose_divide(a: Ends, b: Ends) -> Ends:
    return enclose_multiply(a, enclose_reciprocal(b))


def _power_of_size(size: Ends, exponent: Ends) -> Ends:
    if exponent[0] is exponent[1]:  # a plain number, so two corners are enough
        first, last = np.power(size[0], exponent[0]), np.power(size[1], exponent[0])
        low, high = np.minimum(first, last), np.maximum(first, last)
    else:
        low, high = corner_hull(np.power, size, exponent)
    return rounded_outward(low, high + _underflow_margin(size[1] > 0), LIBRARY_ERROR)


def enclose_power(base: Ends, exponent: Ends) -> Ends:
    """The hull of the powers of the parts of the base that lie left and right of 0."""
    low, high = base
    if np.ndim(exponent[0]) == 0 and exponent[0] == exponent[1] == 2:
        return enclose_square(base)
    right = _power_of_size((abs(np.maximum(low, 0.0)), abs(high)), exponent)
    if np.all(low >= 0):
        return right
    # A negative base has real powers only for whole exponents.
    first, last = np.ceil(exponent[0]), np.floor(exponent[1])
    least, greatest = _power_of_size((abs(np.minimum(high, 0.0)), abs(low)), (first, last))
    left = ends_where(first % 2 == 0, (least, greatest), (-greatest, -least))
    left = ends_where(first == last, left, (-greatest, greatest))
    has_left = (low < 0) & (first <= last)
    left_covers_zero = has_left & (exponent[0] == exponent[1])
    has_right = (high > 0) | ((high == 0) & ~left_covers_zero)
    both = np.minimum(left[0], right[0]), np.maximum(left[1], right[1])
    either = ends_where(has_left, ends_where(has_right, both, left), right)
    return unbounded_where(~(has_left | has_right), either)


def enclose_remainder(a: Ends, b: Ends) -> Ends:
    """a - k b where the quotient has one whole part k, and otherwise anything between 0 and b."""
    widest = np.minimum(b[0], 0.0), np.maximum(b[1], 0.0)
    first, last = (np.floor(end) for end in enclose_divide(a, b))
    low, high = enclose_subtract(a, enclose_multiply((first, first), b))
    within_period = np.maximum(low, widest[0]), np.minimum(high, widest[1])
    return ends_where(first == last, within_period, widest)


def enclose_sum(total: Callable[[Floats], Floats], rows: Ends) -> Ends:
    """`total` adds along the first axis, in any order, so each term may be rounded once for each row."""
    low, high = rounded_outward(*rows, len(rows[0]) * ARITHMETIC_ERROR)
    return rounded_outward(total(low), total(high))


def _greatest_combination(weights: Floats, ends: Floats) -> Floats:
    """An upper bound on `weights @ ends`, for weights of at least 0, in which 0 * inf is 0."""
    infinite = np.isinf(ends)
    if not infinite.any():
        return weights @ ends
    return np.where(weights @ infinite > 0, np.inf, weights @ np.where(infinite, 0.0, ends))


def enclose_matmul(matrix: Floats, rows: Ends) -> Ends:
    low, high = rounded_outward(*rows, 2 * len(rows[0]) * ARITHMETIC_ERROR)
    positive_part = np.maximum(matrix, 0.0)
    negative_part = np.maximum(-matrix, 0.0)
    least = -(_greatest_combination(positive_part, -low) + _greatest_combination(negative_part, high))
    greatest = _greatest_combination(positive_part, high) + _greatest_combination(negative_part, -low)
    return rounded_outward(least, greatest)


def enclose_minimum(a: Ends, b: Ends) -> Ends:
    return np.minimum(a[0], b[0]), np.minimum(a[1], b[1])


def enclose_maximum(a: Ends, b: Ends) -> Ends:
    return np.maximum(a[0], b[0]), np.maximum(a[1], b[1])


ARITHMETIC_ENCLOSURES: dict[str, EnclosureRule] = {
    "add": enclose_add,
    "subtract": enclose_subtract,
    "multiply": enclose_multiply,
    "divide": enclose_divide,
    "negative": enclose_negative,
    "positive": lambda x: x,
    "conjugate": lambda x: x,
    "absolute": enclose_absolute,
    "square": enclose_square,
    "reciprocal": enclose_reciprocal,
    "power": enclose_power,
    "remainder": enclose_remainder,
    "minimum": enclose_minimum,
    "maximum": enclose_maximum,
    "sign": lambda x: (np.sign(x[0]), np.sign(x[1])),
    "floor": lambda x: (np.floor(x[0]), np.floor(x[1])),
    "ceil": lambda x: (np.ceil(x[0]), np.ceil(x[1])),
}
