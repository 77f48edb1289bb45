"""A table that is numbers already: an array, columns by name, a data frame or a `.npy` file."""

import io
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..core.failure import Failure
from ..numerics.arrays import Floats
from .table import check_table_size, column_position, missing_column, quoted_cell, table_fault

NPY_MAGIC = b"\x93NUMPY"


class Refused(NamedTuple):
    """Stands for a column that is not numbers, which matters only if it is used."""

    code: str
    message: str
    hint: str


def _real_entry(entry: object) -> float:
    is_real = isinstance(entry, Real | np.bool_) or type(entry).__name__ == "Decimal"
    try:
        return float(entry) if is_real else math.nan  # type: ignore[arg-type]
    except OverflowError:
        return math.inf


def _array_numbers(values: Any, label: str | None) -> Floats:
    try:
        array = np.atleast_1d(np.asarray(values))
    except (ValueError, TypeError):
        raise table_fault("the data are not numbers in rows of one length") from None
    subject = f"column {label}" if label else "the array"
    if array.ndim > (1 if label else 2) or not array.size:
        wanted = "a vector" if label else "a vector or a matrix"
        raise table_fault(f"{subject} has the shape {array.shape}, and must be {wanted} of numbers")
    check_table_size(len(array), array.size)
    if array.dtype.kind in "OUS":
        entries = np.asarray(values, object).ravel()
        floats = np.reshape([_real_entry(entry) for entry in entries], array.shape)
    elif array.dtype.kind in "biuf":
        floats = np.array(array, float, order="C")
    else:
        raise table_fault(f"{subject} holds {array.dtype.name}, not real numbers")
    if isinstance(values, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(values)] = np.nan
    for row, *column in np.argwhere(~np.isfinite(floats))[:1] + 1:
        place = f"row {row}, column {label or (column[0] if column else 1)}"
        entry = entries[np.isfinite(floats).argmin()] if array.dtype.kind in "OUS" else None
        if isinstance(entry, str):
            hint = 'make the column numeric; for decimal commas, give `pandas.read_csv` decimal=","'
            raise table_fault(f"the entry in {place}, is the text {quoted_cell(entry)}, not a number", hint)
        raise table_fault(f"the entry in {place}, is missing, or is not a finite number")
    return floats


def _numbers_or_refusal(values: Any, label: str | None) -> Floats | Refused:
    try:
        return _array_numbers(values, label)
    except Failure as failure:
        return Refused(failure.code, failure.message, failure.hint)


def _unless_refused(found: Floats | Refused) -> Floats:
    if isinstance(found, Refused):
        raise Failure(found.code, found.message, "data", found.hint)
    return found


class ArrayTable(NamedTuple):
    """A copy, so that later changes to the caller's arrays do not reach it."""

    columns: tuple[tuple[str, Floats | Refused], ...]
    array: Floats | Refused | None = None

    def names(self) -> list[str]:
        return [each for each, _ in self.columns]

    def column(self, name: str) -> Floats:
        names = self.names()
        position = column_position(name, names)
        if position is None:
            raise missing_column(name, names)
        return _unless_refused(self.columns[position][1])

    def whole(self) -> Floats:
        if self.array is not None:
            return _unless_refused(self.array)
        columns = [_unless_refused(each) for _, each in self.columns]
        if len({len(each) for each in columns}) != 1:
            raise table_fault("the columns do not make a matrix, which needs some, and all of one length")
        check_table_size(len(columns[0]), len(columns[0]) * len(columns))
        return np.column_stack(columns) if len(columns) > 1 else columns[0]


def array_table(value: Any) -> ArrayTable:
    """From a mapping, a data frame, an array with named fields, or whatever numpy takes for an array."""
    names = getattr(getattr(value, "dtype", None), "names", None)
    if isinstance(value, Mapping):
        names = list(value)
    elif hasattr(value, "columns"):
        names = list(getattr(value, "column_names", value.columns))
    if names is None:
        return ArrayTable((), _numbers_or_refusal(value, None))
    return ArrayTable(tuple((str(k), _numbers_or_refusal(value[k], quoted_cell(str(k)))) for k in names))


def npy_table(content: bytes) -> ArrayTable:
    """The header is read first, since it could ask for any amount of memory."""
    stream = io.BytesIO(content)
    try:
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        )
        shape, is_by_columns, dtype = read(stream)
        if dtype.hasobject:
            hint = "save an array of floats: np.save(path, np.asarray(values, float))"
            raise table_fault("the file holds pickled Python objects, which are never loaded", hint)
        check_table_size(max(shape[:1], default=1), math.prod(shape))
        entries = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
        return array_table(entries.reshape(shape, order="F" if is_by_columns else "C"))
    except (ValueError, EOFError):
        raise table_fault("this .npy file is damaged or cut short") from None
