"""Conditions on intervals, in three-valued logic: false is [0, 0], true is [1, 1] and undecided is [0, 1].

These are the strong connectives of Kleene (1952, Introduction to Metamathematics).
"""

import numpy as np

from .arrays import Mask
from .interval_arithmetic import EnclosureRule, Ends, EndsLike, enclose_maximum, enclose_minimum, ends_where


def _verdict(certain: Mask, possible: Mask) -> Ends:
    return certain.astype(np.float64), possible.astype(np.float64)


def enclose_less(a: Ends, b: Ends) -> Ends:
    return _verdict(a[1] < b[0], a[0] < b[1])


def enclose_less_equal(a: Ends, b: Ends) -> Ends:
    return _verdict(a[1] <= b[0], a[0] <= b[1])


def enclose_equal(a: Ends, b: EndsLike) -> Ends:
    same_point = (a[1] <= b[0]) & (b[1] <= a[0])
    overlap = (a[0] <= b[1]) & (b[0] <= a[1])
    return _verdict(same_point, overlap)


def enclose_not_equal(a: Ends, b: Ends) -> Ends:
    certain, possible = enclose_equal(a, b)
    return 1 - possible, 1 - certain


def enclose_truth(x: Ends) -> Ends:
    return _verdict((x[0] > 0) | (x[1] < 0), (x[0] != 0) | (x[1] != 0))


def enclose_choice(condition: Ends, a: Ends, b: Ends) -> Ends:
    certain, possible = enclose_truth(condition)
    hull = np.minimum(a[0], b[0]), np.maximum(a[1], b[1])
    return ends_where(certain, a, ends_where(possible, hull, b))


CONDITION_ENCLOSURES: dict[str, EnclosureRule] = {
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
