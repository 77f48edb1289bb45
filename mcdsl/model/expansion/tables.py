"""The tables that `data` statements name, each read when it is first used."""

import os
from collections.abc import Mapping

from ...diagnostics import Span
from ...runtime.core.data import data_key
from ...runtime.core.failure import Failure
from ...runtime.numerics.arrays import Floats
from ...runtime.tables.supplied import SuppliedData
from ...syntax.source import shorten
from ...syntax.tree import Data, Name
from ..findings import Invalid
from ..graph.columns import DataArray
from ..graph.expr import Expr, data, shaped


def data_path(statement: Data, file: str) -> str | None:
    """Relative to the folder of the .mc file. A backslash parts folders on every system."""
    if statement.path is None:
        return None
    return os.path.join(os.path.dirname(file), statement.path.replace("\\", "/"))


class Tables:
    def __init__(self, file: str, supplied: Mapping[str, SuppliedData]) -> None:
        self._file = file
        self._supplied = dict(supplied)
        self._arrays: dict[str, Expr] = {}
        self.used: dict[str, Floats] = {}

    def value(self, statement: Data, name: Name) -> Expr:
        """Of `d`, or of a column such as `d.dose`."""
        _, dot, written = name.text.partition(".")
        column = written if dot else None
        key = data_key(statement.name.text, column)
        if key not in self._arrays:
            array = DataArray.of(key, self._numbers(statement, column, name.span))
            self._arrays[key] = shaped(data(array), array.shape)
            self.used[key] = array.numbers
        return self._arrays[key]

    def _numbers(self, statement: Data, column: str | None, span: Span) -> Floats:
        table = statement.name.text
        if table not in self._supplied:
            self._supplied[table] = self._read(statement)
        try:
            return self._supplied[table].numbers(column)
        except Failure as failure:
            is_of_column = column is not None and "column" in failure.message
            place = span if is_of_column else statement.span
            raise Invalid(failure.code, failure.message, place, failure.hint) from None

    def _read(self, statement: Data) -> SuppliedData:
        name, path = shorten(statement.name.text), data_path(statement, self._file)
        if path is None:
            hint = f'write `data {name} = "table.csv"`, or pass --data {name}=FILE, or `data=` in Python'
            raise Invalid("missing-data", f"the data `{name}` have not been supplied", statement.span, hint)
        if not os.path.isfile(path):  # reading a pipe or a device might never end
            reason = "is not an ordinary file" if os.path.exists(path) else "does not exist"
            shown = "".join(letter if letter.isprintable() else " " for letter in path)
            hint = "the path is relative to the folder of the .mc file"
            raise Invalid("unreadable", f"{shown} {reason}", statement.span, hint)
        try:
            return SuppliedData.of(name, path)
        except Failure as failure:
            raise Invalid(failure.code, failure.message, statement.span, failure.hint) from None
