"""What every kind of table offers, how large one may be, and how its columns are named."""

import unicodedata
from collections.abc import Sequence
from typing import Protocol

from ..core.failure import Failure
from ..numerics.arrays import Floats

MOST_TABLE_ROWS = 100_000  # the longest vector of the language
MOST_TABLE_CELLS = 2_000_000  # a script that carries so many is already 20 MB long
MOST_TABLE_BYTES = 64 * 2**20  # room for that many numbers with all their digits
LONGEST_QUOTED_CELL = 30  # characters, in a message
MOST_NAMED_COLUMNS = 12  # in a hint


class Table(Protocol):
    """It gives finite numbers, or raises a `Failure` that says why it cannot."""

    def names(self) -> Sequence[str]: ...

    def column(self, name: str) -> Floats: ...

    def whole(self) -> Floats:
        """A vector if there is one row or one column, and otherwise a matrix."""


def table_fault(message: str, hint: str = "") -> Failure:
    return Failure("bad-data", message, "data", hint)


def check_table_size(rows: int, cells: int) -> None:
    for count, most, what in ((rows, MOST_TABLE_ROWS, "rows"), (cells, MOST_TABLE_CELLS, "cells")):
        if count > most:
            hint = "keep only the rows and columns that the problem needs, or bin them"
            raise Failure("too-large", f"the table has over {most:,} {what}", "data", hint)


def quoted_cell(text: str) -> str:
    """Short, and with nothing that a terminal would act on."""
    if len(text) > LONGEST_QUOTED_CELL:
        text = text[: LONGEST_QUOTED_CELL - 3] + "..."
    return "`" + "".join(letter if letter.isprintable() else " " for letter in text) + "`"


def _column_key(name: str) -> str:
    visible = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    return " ".join(visible.split()).casefold()


def column_position(name: str, names: Sequence[str]) -> int | None:
    """Of the name as it is spelt, or else of one that differs only in case or spacing."""
    key = _column_key(name)
    exact = [k for k, each in enumerate(names) if each == name]
    found = exact or [k for k, each in enumerate(names) if _column_key(each) == key]
    if len(found) > 1:
        message = f"columns {found[0] + 1} and {found[1] + 1} are both called {quoted_cell(name)}"
        raise table_fault(message, "give each its own name")
    return found[0] if found else None


def missing_column(name: str, names: Sequence[str]) -> Failure:
    listed = [quoted_cell(each) for each in names if each]
    if not listed:
        hint = "put a row of names above the numbers, or use the table whole, as a vector or a matrix"
        return table_fault(f"the table has no header, so it has no column {quoted_cell(name)}", hint)
    more = ", ..." if len(listed) > MOST_NAMED_COLUMNS else ""
    hint = f"the columns are {', '.join(listed[:MOST_NAMED_COLUMNS])}{more}"
    return table_fault(f"there is no column {quoted_cell(name)}", hint)
