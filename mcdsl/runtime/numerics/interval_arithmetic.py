"""Arithmetic and logic on intervals, each given as a pair of arrays (low, high).

An infinite end is never reached, so zero times any interval is zero. An end is zero only where that is
exact: what underflows is rounded outward to the smallest normal number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Ends = tuple[Any, Any]

ARITHMETIC_ERROR = 2.0**-52
LIBRARY_ERROR = 2.0**-49
LEAST_NORMAL = 2.2250738585072014e-308
LARGEST_FINITE = 1.7976931348623157e308


def rounded_outward(low: Any, high: Any, error: float = ARITHMETIC_ERROR) -> Ends:
    """Widen by a relative error. An end that is NaN becomes unbounded."""
    low = np.minimum(np.fmax(low, -np.inf), LARGEST_FINITE)
    high = np.maximum(np.fmin(high, np.inf), -LARGEST_FINITE)
    return low - abs(low) * error, high + abs(high) * error


def ends_where(condition: Any, chosen: Ends, otherwise: Ends) -> Ends:
    return np.where(condition, chosen[0], otherwise[0]), np.where(condition, chosen[1], otherwise[1])


def unbounded_where(condition: Any, x: Ends) -> Ends:
    return ends_where(condition, (-np.inf, np.inf), x)


def corner_hull(function: Callable[[Any, Any], Any], a: Ends, b: Ends) -> Ends:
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
    a_up, a_down, b_up, b_down = a[1] > 0, a[0] < 0, b[1] > 0, b[0] < 0
    if not (np.count_nonzero(a_down) or np.count_nonzero(b_down)):
        high = np.fmax(a[1] * b[1], (a_up & b_up) * LEAST_NORMAL)
        low = np.minimum(np.fmax(a[0] * b[0], 0.0), LARGEST_FINITE)
        return low * (1 - ARITHMETIC_ERROR), high * (1 + ARITHMETIC_ERROR)
    low, high = corner_hull(np.multiply, a, b)
    positive, negative = (a_up & b_up) | (a_down & b_down), (a_up & b_down) | (a_down & b_up)
    product = rounded_outward(low - negative * LEAST_NORMAL, high + positive * LEAST_NORMAL)
    return ends_where(positive | negative, product, (0.0, 0.0))


def enclose_square(x: Ends) -> Ends:
    size = enclose_absolute(x)
    return enclose_multiply(size, size)


def enclose_reciprocal(x: Ends) -> Ends:
    low, high = x
    if np.all(low > 0):
        return rounded_outward(1 / high, 1 / low + LEAST_NORMAL)
    positive, negative = (low >= 0) & (high > 0), (high <= 0) & (low < 0)
    least, greatest = 1 / np.maximum(abs(low), abs(high)), 1 / np.minimum(abs(low), abs(high)) + LEAST_NORMAL
    signed = ends_where(positive, (least, greatest), (-greatest, -least))
    return unbounded_where(~(positive | negative), rounded_outward(*signed))


def enclose_divide(a: Ends, b: Ends) -> Ends:
    return enclose_multiply(a, enclose_reciprocal(b))


def _power_of_size(size: Ends, exponent: Ends) -> Ends:
    if exponent[0] is exponent[1]:
        first, last = np.power(size[0], exponent[0]), np.power(size[1], exponent[0])
        low, high = np.minimum(first, last), np.maximum(first, last)
    else:
        low, high = corner_hull(np.power, size, exponent)
    return rounded_outward(low, high + (size[1] > 0) * LEAST_NORMAL, LIBRARY_ERROR)


def enclose_power(base: Ends, exponent: Ends) -> Ends:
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
    has_right = (high > 0) | ((high == 0) & ~(has_left & (exponent[0] == exponent[1])))
    both = np.minimum(left[0], right[0]), np.maximum(left[1], right[1])
    either = ends_where(has_left, ends_where(has_right, both, left), right)
    return unbounded_where(~(has_left | has_right), either)


def enclose_remainder(a: Ends, b: Ends) -> Ends:
    widest = np.minimum(b[0], 0.0), np.maximum(b[1], 0.0)
    first, last = (np.floor(end) for end in enclose_divide(a, b))
    low, high = enclose_subtract(a, enclose_multiply((first, first), b))
    return ends_where(first == last, (np.maximum(low, widest[0]), np.minimum(high, widest[1])), widest)


def enclose_sum(total: Callable[[Any], Any], rows: Ends) -> Ends:
    """`total` adds along the first axis, in any order."""
    error = len(rows[0]) * ARITHMETIC_ERROR
    return rounded_outward(*map(total, rounded_outward(*rows, error)))


def enclose_matmul(matrix: Any, rows: Ends) -> Ends:
    low, high = rounded_outward(*rows, 2 * len(rows[0]) * ARITHMETIC_ERROR)
    up, down = np.maximum(matrix, 0.0), np.maximum(-matrix, 0.0)

    def greatest(weights: Any, ends: Any) -> Any:
        infinite = np.isinf(ends)
        if not infinite.any():
            return weights @ ends
        return np.where(weights @ infinite > 0, np.inf, weights @ np.where(infinite, 0.0, ends))

    return rounded_outward(
        -(greatest(up, -low) + greatest(down, high)), greatest(up, high) + greatest(down, -low)
    )


def _verdict(certain: Any, possible: Any) -> Ends:
    return certain * 1.0, possible * 1.0


def enclose_less(a: Ends, b: Ends) -> Ends:
    return _verdict(a[1] < b[0], a[0] < b[1])


def enclose_less_equal(a: Ends, b: Ends) -> Ends:
    return _verdict(a[1] <= b[0], a[0] <= b[1])


def enclose_equal(a: Ends, b: Ends) -> Ends:
    return _verdict((a[1] <= b[0]) & (b[1] <= a[0]), (a[0] <= b[1]) & (b[0] <= a[1]))


def enclose_not_equal(a: Ends, b: Ends) -> Ends:
    certain, possible = enclose_equal(a, b)
    return 1 - possible, 1 - certain


def enclose_truth(x: Ends) -> Ends:
    return _verdict((x[0] > 0) | (x[1] < 0), (x[0] != 0) | (x[1] != 0))


def enclose_minimum(a: Ends, b: Ends) -> Ends:
    return np.minimum(a[0], b[0]), np.minimum(a[1], b[1])


def enclose_maximum(a: Ends, b: Ends) -> Ends:
    return np.maximum(a[0], b[0]), np.maximum(a[1], b[1])


def enclose_choice(condition: Ends, a: Ends, b: Ends) -> Ends:
    certain, possible = enclose_truth(condition)
    hull = np.minimum(a[0], b[0]), np.maximum(a[1], b[1])
    return ends_where(certain, a, ends_where(possible, hull, b))


ARITHMETIC_ENCLOSURES: dict[str, Callable[..., Ends]] = {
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

CONDITION_ENCLOSURES: dict[str, Callable[..., Ends]] = {
    "less": enclose_less,
    "less_equal": enclose_less_equal,
    "greater": lambda a, b: enclose_less(b, a),
    "greater_equal": lambda a, b: enclose_less_equal(b, a),
    "equal": enclose_equal,
    "not_equal": enclose_not_equal,
    "logical_and": lambda a, b: enclose_minimum(enclose_truth(a), enclose_truth(b)),
    "logical_or": lambda a, b: enclose_maximum(enclose_truth(a), enclose_truth(b)),
    "logical_not": lambda x: enclose_equal(x, (0.0, 0.0)),
}
