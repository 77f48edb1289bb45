"""Numbers that cannot overflow and that know their own round-off.

Generated formulas run on these unchanged. They settle the few points where floats gave inf or NaN, and
let the survey follow an integrand deep into its corners.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, Mask
from .duck_array import ArrayFunction, ArraySelector, PlainOperand
from .interval_arithmetic import LEAST_NORMAL
from .log_quantiles import ShapedLogQuantile
from .rows import stack_rows
from .wide_arithmetic import wide_linear, wide_truth, wide_where
from .wide_asymptotes import ASYMPTOTES, Asymptote
from .wide_functions import FLOAT_EXP_REACH, FLOAT_EXPONENT_REACH, wide_call, wide_exp, wide_through_floats
from .wide_number import WideNumber
from .wide_operand import WideOperand

EPSILON = 2.0**-52  # the gap between 1 and the next float
LIBRARY_EXPONENT_REACH = 900  # past 2^±900, scipy's functions may have overflowed or lost digits on the way


class Wide(WideOperand):
    """An array of wide numbers that numpy's operators and ufuncs accept."""

    def __getitem__(self, index: ArraySelector) -> "Wide":
        return Wide.from_parts(part[index] for part in self.parts())

    def __len__(self) -> int:
        return len(self.mantissa)

    def joined(self, rows: Sequence["Wide | PlainOperand"]) -> "Wide":
        """Stack scalars and vectors into one vector."""
        columns = zip(*(Wide.of(row).parts() for row in rows), strict=True)
        return Wide.from_parts([stack_rows(*column) for column in columns])

    def through(self, function: Callable[[Floats], Floats]) -> "Wide":
        """`function(self)`, for a function that takes only plain arrays."""
        return _as_wide(wide_through_floats(function, [self]))

    def through_quantile(
        self, function: ArrayFunction, v: "Wide | PlainOperand", *shapes: "Wide | PlainOperand"
    ) -> "Wide":
        """`function(self, v, *shapes)`. With v = 1 - self at hand, a quantile loses no digits."""
        arguments = [Wide.of(operand).floats() for operand in (self, v, *shapes)]
        return Wide.of(function(*arguments))

    def through_log_quantile(
        self,
        function: ArrayFunction,
        logarithm: ShapedLogQuantile,
        v: "Wide | PlainOperand",
        *shapes: "Wide | PlainOperand",
    ) -> "Wide":
        """As `through_quantile`, but from its logarithm wherever a quantile underflows."""
        arguments = [Wide.of(operand).floats() for operand in (self, v, *shapes)]
        value = function(*arguments)
        underflows = abs(value) < LEAST_NORMAL
        if not underflows.any():
            return Wide.of(value)
        at, complement, *rest = (np.broadcast_to(each, value.shape)[underflows] for each in arguments)
        logs = np.zeros(value.shape)
        logs[underflows] = logarithm(tuple(rest), at, complement)
        # At the very end of its range a quantile is truly 0, and so is Student's at its centre.
        is_tiny = np.isfinite(logs) & (logs < -FLOAT_EXP_REACH)
        return _as_wide(wide_where(wide_truth(is_tiny), wide_exp(Wide.of(logs)), Wide.of(value)))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        return _as_wide(wide_where(*map(Wide.of, args)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **ignored: Any) -> Any:
        if ufunc is np.matmul:
            matrix, rows = inputs
            return _as_wide(wide_linear(lambda x: matrix @ x, lambda x: abs(matrix) @ x, rows))
        args = [Wide.of(value) for value in inputs]
        if method != "__call__":
            return _wide_along_rows(ufunc, method, args[0])
        value = wide_call(ufunc, args)
        if ufunc.__name__ in ASYMPTOTES:
            value = _with_asymptote(value, ASYMPTOTES[ufunc.__name__], args)
        return _as_wide(value)


def _as_wide(number: WideNumber) -> Wide:
    return Wide.from_parts(number.parts())


def _beyond_floats(usual: WideNumber, asymptote: Asymptote, x: WideNumber) -> Mask:
    if asymptote.serves == "huge argument":
        return x.exponent > FLOAT_EXPONENT_REACH
    beyond = ~np.isfinite(usual.mantissa) | (usual.exponent > LIBRARY_EXPONENT_REACH)
    if asymptote.serves == "overflow and underflow":
        beyond |= (usual.mantissa == 0) | (usual.exponent < -LIBRARY_EXPONENT_REACH)
    return beyond


def _with_asymptote(usual: WideNumber, asymptote: Asymptote, args: Sequence[Wide]) -> WideNumber:
    """The value by way of floats, but from the formula wherever floats fall short and the formula holds."""
    beyond = _beyond_floats(usual, asymptote, args[-1])
    for arg in args:
        beyond = beyond & np.isfinite(arg.mantissa) & ~arg.invalid
    if not beyond.any():
        return usual

    def picked(number: WideNumber) -> Wide:
        return Wide.from_parts(np.broadcast_to(part, beyond.shape)[beyond] for part in number.parts())

    far = _as_wide(asymptote.formula(*map(picked, args)))
    if np.isrealobj(usual.mantissa):
        far = far.real
    holds = np.isfinite(far.mantissa) & ~far.invalid
    parts = [np.array(np.broadcast_to(part, beyond.shape)) for part in usual.parts()]
    for part, far_part in zip(parts, far.parts(), strict=True):
        part[beyond] = np.where(holds, far_part, part[beyond])
    return WideNumber.from_parts(parts)


def _wide_along_rows(ufunc: np.ufunc, method: str, rows: Wide) -> Wide:
    """`ufunc.reduce` or `ufunc.accumulate`, in a number of passes that is logarithmic in the rows."""
    if ufunc is np.add:
        total = getattr(ufunc, method)
        return _as_wide(wide_linear(total, total, rows))
    if method == "reduce":
        while half := len(rows) // 2:
            rows = rows.joined([ufunc(rows[:half], rows[half : 2 * half]), rows[2 * half :]])
        return rows[0]
    # The scan of Hillis and Steele (1986, Data parallel algorithms).
    reach = 1
    while reach < len(rows):
        rows = rows.joined([rows[:reach], ufunc(rows[reach:], rows[:-reach])])
        reach *= 2
    return rows
