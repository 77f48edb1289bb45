"""Numbers that cannot overflow and that know their own round-off.

Generated formulas run on these unchanged. They settle the few points where floats gave inf or NaN, and
let the survey follow an integrand deep into its corners.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Floats
from .duck_array import ArrayFunction, ArraySelector, DuckArray, PlainOperand
from .rows import stack_rows
from .wide_arithmetic import wide_linear, wide_truth, wide_where
from .wide_asymptotes import AIRY_AI_ASYMPTOTE, AIRY_BI_ASYMPTOTE, UFUNC_ASYMPTOTES, Asymptote
from .wide_functions import wide_call, wide_through_floats
from .wide_number import WideNumber

EPSILON = 2.0**-52  # the gap between 1 and the next float


class Wide(WideNumber, DuckArray):
    """An array of wide numbers that numpy's operators and ufuncs accept."""

    def __getitem__(self, index: ArraySelector) -> "Wide":
        return Wide.from_parts(part[index] for part in self.parts())

    def __len__(self) -> int:
        return len(self.mantissa)

    @property
    def real(self) -> "Wide":
        return self.with_mantissa(self.mantissa.real)

    @property
    def imag(self) -> "Wide":
        return self.with_mantissa(self.mantissa.imag)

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
        name = ufunc.__name__
        if name == "airy":
            return _wide_airy(ufunc, args[0])
        value = wide_call(ufunc, args)
        if name in UFUNC_ASYMPTOTES:
            value = _with_asymptote(value, UFUNC_ASYMPTOTES[name], args)
        return _as_wide(value)


def _as_wide(number: WideNumber) -> Wide:
    return Wide.from_parts(number.parts())


def _with_asymptote(usual: WideNumber, asymptote: Asymptote, args: Sequence[Wide]) -> WideNumber:
    x = args[-1].floats().real
    beyond = (abs(x) if asymptote.both_signs else x) > asymptote.start
    if not beyond.any():
        return usual
    far = asymptote.formula(*args)
    assert isinstance(far, Wide)
    return wide_where(wide_truth(beyond), far, usual)


def _wide_airy(airy: np.ufunc, x: Wide) -> list[Wide | None]:
    """Ai, Ai', Bi and Bi'. The language has no use for the derivatives, which are left out."""
    ai = _with_asymptote(x.through(lambda at: airy(at)[0]), AIRY_AI_ASYMPTOTE, [x])
    bi = _with_asymptote(x.through(lambda at: airy(at)[2]), AIRY_BI_ASYMPTOTE, [x])
    return [_as_wide(ai), None, _as_wide(bi), None]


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
