"""An array of intervals that a generated function accepts in place of numbers, to bound itself.

This is the natural interval extension of Moore (1966, Interval Analysis).
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, product
from typing import Any

import numpy as np

from .arrays import Floats, Reals
from .duck_array import ArrayFunction, ArraySelector, DuckArray, PlainOperand
from .interval_arithmetic import (
    ARITHMETIC_ENCLOSURES,
    EnclosureRule,
    Ends,
    enclose_matmul,
    enclose_multiply,
    enclose_square,
    enclose_sum,
    rounded_outward,
)
from .interval_functions import ELEMENTARY_ENCLOSURES, MONOTONE_FUNCTIONS, enclose_monotone
from .interval_logic import CONDITION_ENCLOSURES, enclose_choice
from .interval_sampling import enclose_by_sampling
from .interval_special import SPECIAL_ENCLOSURES
from .rows import stack_rows

QUANTILE_ERROR = 1e-9  # relative; well above that of the quantile tables and of scipy's inverses
_BITWISE_AS_LOGICAL = {"bitwise_and": "logical_and", "bitwise_or": "logical_or", "invert": "logical_not"}


class Interval(DuckArray):
    """Every operation gives ends, rounded outward and never NaN, between which its result must lie.

    A condition is [0, 0], [1, 1] or the undecided [0, 1]. A function with a limited real domain encloses the
    part of its argument that is inside it. Complex values are unbounded.

    `through`, Bessel J and Y, Airy functions left of 0, incomplete elliptic integrals and orthogonal
    polynomials are enclosed by sampling with a margin. That is reliable on narrow intervals but not a proof,
    so whatever relies on a bound also watches it.
    """

    low: Floats
    high: Floats

    def __init__(self, low: Reals, high: Reals, is_complex: bool = False) -> None:
        self.low, self.high = np.asarray(low, float), np.asarray(high, float)
        if self.low.shape != self.high.shape:
            self.low, self.high = np.broadcast_arrays(self.low, self.high)
        self.is_complex = is_complex

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high})"

    def __bool__(self) -> bool:
        raise TypeError("an interval may be neither true nor false")

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, index: ArraySelector) -> "Interval":
        return Interval(self.low[index], self.high[index], self.is_complex)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.low.shape

    @property
    def real(self) -> "Interval":
        return Interval(self.low, self.high) if self.is_complex else self

    @property
    def imag(self) -> "Interval":
        return self.real if self.is_complex else Interval(np.zeros(self.shape), 0.0)

    def joined(self, parts: Sequence["Interval | PlainOperand"]) -> "Interval":
        """Stack scalars and vectors into one vector."""
        lows, highs = zip(*map(interval_ends, parts), strict=True)
        return _interval_from(parts, (stack_rows(*lows), stack_rows(*highs)))

    def through(self, function: ArrayFunction, *others: "Interval | PlainOperand") -> "Interval":
        """A sampled enclosure of `function(self, *others)`, which takes plain arrays."""
        operands = (self, *others)
        with np.errstate(all="ignore"):
            return _interval_from(operands, enclose_by_sampling(function, *map(interval_ends, operands)))

    def through_quantile(
        self, function: ArrayFunction, v: "Interval | PlainOperand", *shapes: "Interval | PlainOperand"
    ) -> "Interval":
        """Enclose `function(self, 1 - self, *shapes)`, rising with self and monotone in each shape."""
        u_low, u_high = (np.clip(end, 0, 1) for end in (self.low, self.high))
        v_low, v_high = (np.clip(end, 0, 1) for end in interval_ends(v))
        corners = list(product(*map(interval_ends, shapes)))
        with np.errstate(all="ignore"):
            low = np.min([function(u_low, v_high, *corner) for corner in corners], 0)
            high = np.max([function(u_high, v_low, *corner) for corner in corners], 0)
            return Interval(*rounded_outward(low, high, QUANTILE_ERROR))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        return _interval_from(args, enclose_choice(*map(interval_ends, args)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = _BITWISE_AS_LOGICAL.get(ufunc.__name__, ufunc.__name__)
        ends = [interval_ends(operand) for operand in inputs]
        with np.errstate(all="ignore"):
            if method in ("reduce", "accumulate") and options.get("axis", 0) == 0:
                return _interval_from(inputs, _enclose_along_rows(ufunc, method, ends[0]))
            if method != "__call__":
                return NotImplemented
            if name in CONDITION_ENCLOSURES:
                return Interval(*CONDITION_ENCLOSURES[name](*ends))
            if name == "absolute":  # real, even of a complex operand
                return Interval(*ARITHMETIC_ENCLOSURES[name](*ends))
            if name == "multiply" and inputs[0] is inputs[1]:
                return _interval_from(inputs, enclose_square(ends[0]))
            if name == "matmul":
                if isinstance(inputs[0], Interval):
                    return NotImplemented
                return _interval_from(inputs, enclose_matmul(np.real(inputs[0]), ends[1]))
            return _interval_from(inputs, _enclosure_rule(ufunc)(*ends))


def interval_ends(operand: Interval | PlainOperand) -> Ends:
    """The ends of an interval or of plain numbers."""
    if isinstance(operand, Interval):
        return operand.low, operand.high
    if isinstance(operand, float) and not math.isnan(operand):
        exact: Any = np.float64(operand)  # acts as an array of no dimensions, and is quicker
        return exact, exact
    if np.iscomplexobj(operand):
        return np.full(np.shape(operand), -np.inf), np.full(np.shape(operand), np.inf)
    numbers = np.asarray(operand, float)
    if np.isnan(numbers).any():
        return np.fmax(numbers, -np.inf), np.fmin(numbers, np.inf)
    return numbers, numbers


def _interval_from(operands: Sequence[Interval | PlainOperand], ends: Ends) -> Interval:
    """The result of an operation, which is complex if any operand was."""
    for operand in operands:
        if isinstance(operand, Interval):
            is_complex = operand.is_complex
        else:
            is_complex = not isinstance(operand, float) and np.iscomplexobj(operand)
        if is_complex:
            return Interval(np.full(np.shape(ends[0]), -np.inf), np.inf, is_complex=True)
    return Interval(*ends)


def _enclosure_rule(ufunc: np.ufunc) -> EnclosureRule:
    name = ufunc.__name__
    if name in ARITHMETIC_ENCLOSURES:
        return ARITHMETIC_ENCLOSURES[name]
    if name in MONOTONE_FUNCTIONS:
        return partial(enclose_monotone, ufunc)
    if name in ELEMENTARY_ENCLOSURES:
        return partial(ELEMENTARY_ENCLOSURES[name], ufunc)
    return partial(SPECIAL_ENCLOSURES.get(name, enclose_by_sampling), ufunc)


def _enclose_along_rows(ufunc: np.ufunc, method: str, rows: Ends) -> Ends:
    along = getattr(ufunc, method)
    if ufunc is np.add:
        return enclose_sum(along, rows)
    if ufunc is not np.multiply:  # minimum, maximum and logic all rise with each argument
        return along(rows[0]), along(rows[1])
    if method == "accumulate":
        lows, highs = zip(*accumulate(zip(*rows, strict=True), enclose_multiply), strict=True)
        return np.stack(lows), np.stack(highs)
    # A product in pairs, which halves the rows at each pass.
    low, high = rows
    while half := len(low) // 2:
        pair_low, pair_high = enclose_multiply((low[:half], high[:half]), (low[-half:], high[-half:]))
        low = np.concatenate([pair_low, low[half:-half]])
        high = np.concatenate([pair_high, high[half:-half]])
    return low[0], high[0]
