"""Data as they are handed over, read no further than it takes to tell them from other data."""

import hashlib
import os
from functools import cached_property
from typing import TYPE_CHECKING

from ..core.data import DataArrays, table_and_column
from ..core.failure import Failure
from ..numerics.arrays import Floats
from .table import MOST_TABLE_BYTES, Table

if TYPE_CHECKING:
    from .array_table import ArrayTable


def _file_content(path: str) -> bytes:
    try:
        is_too_large = os.path.getsize(path) > MOST_TABLE_BYTES
        with open(path, "rb") as stream:
            content = b"" if is_too_large else stream.read(MOST_TABLE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Failure("unreadable", f"cannot read {path}: {reason}", "data") from None
    if is_too_large or len(content) > MOST_TABLE_BYTES:
        raise Failure("too-large", f"{path} is larger than {MOST_TABLE_BYTES // 2**20} MB", "data")
    return content


class SuppliedData:
    """`origin` names it in messages. Pickles name this class by its module."""

    def __init__(self, origin: str, content: "bytes | ArrayTable") -> None:
        self.origin = origin
        self.content = content

    @classmethod
    def of(cls, name: str, value: object) -> "SuppliedData":
        """From a path, or from numbers."""
        if isinstance(value, str | os.PathLike):
            path = os.fsdecode(value)
            return cls(path, _file_content(path))
        from .array_table import array_table

        return cls(f"the data `{name}`", array_table(value))

    def narrowed(self, name: str, used: DataArrays) -> "SuppliedData":
        """To those of these arrays that belong to the table of this name."""
        from .array_table import ArrayTable

        own = {
            table_and_column(key)[1]: each for key, each in used.items() if table_and_column(key)[0] == name
        }
        columns = tuple((column, each) for column, each in own.items() if column is not None)
        return SuppliedData(self.origin, ArrayTable(columns, own.get(None)))

    @cached_property
    def digest(self) -> str:
        if isinstance(self.content, bytes):
            return hashlib.sha256(self.content).hexdigest()
        from .array_table import Refused

        digest = hashlib.sha256()
        for name, numbers in (*self.content.columns, (None, self.content.array)):
            if numbers is None or isinstance(numbers, Refused):
                digest.update(ascii((name, numbers)).encode())
            else:
                digest.update(ascii((name, numbers.shape)).encode() + numbers.tobytes())
        return digest.hexdigest()

    @cached_property
    def _table(self) -> Table:
        if not isinstance(self.content, bytes):
            return self.content
        from .array_table import NPY_MAGIC, npy_table
        from .text_table import TextTable

        return npy_table(self.content) if self.content.startswith(NPY_MAGIC) else TextTable(self.content)

    def column_names(self) -> list[str]:
        return list(self._table.names())

    def numbers(self, column: str | None) -> Floats:
        """Of one column, or of the whole."""
        try:
            return self._table.whole() if column is None else self._table.column(column)
        except Failure as failure:
            raise Failure(failure.code, f"{self.origin}: {failure.message}", "data", failure.hint) from None
