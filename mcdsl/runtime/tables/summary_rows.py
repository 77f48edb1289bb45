"""Rows at the foot of a spreadsheet that sum up the others, and would pass for data."""

import re
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from .cells import is_number_cell
from .rows_of_text import TextRow
from .table import quoted_cell, table_fault

SUMMARY_CELL = re.compile(
    r"(?i)(?:grand )?(?:totals?|sum|mean|average|median"
    r"|summe|gesamt|mittelwert|durchschnitt|somme|moyenne|suma|promedio|totale|totaal|gemiddelde):?"
)
FOOT_ROWS = 6  # room for a count, a sum, a mean, a spread and the two extremes
SHOWN_PRECISION = 5e-3  # relative: a sheet may show only three digits of a mean


def _foot(rows: Sequence[TextRow]) -> range:
    return range(max(0, len(rows) - FOOT_ROWS), len(rows))


def refuse_labelled_summary(rows: Sequence[TextRow]) -> None:
    """A label that recurs is the name of a group."""
    for row in (rows[k] for k in _foot(rows)):
        for k, cell in enumerate(row.cells):
            if SUMMARY_CELL.fullmatch(cell) and sum(each.cells[k : k + 1] == [cell] for each in rows) == 1:
                message = f"row {row.line} is marked {quoted_cell(cell)}, so it may sum up the others"
                raise table_fault(message, "remove the row, or give it another label if it is data")


def _breaks_pattern(row: TextRow, above: Sequence[TextRow]) -> bool:
    """Whether it lacks a cell, or a number, that every row above has."""
    columns = zip(*(each.cells for each in above), strict=False)
    return any(
        (not cell and all(column)) or (not is_number_cell(cell) and all(map(is_number_cell, column)))
        for cell, column in zip(row.cells, columns, strict=False)
    )


@np.errstate(all="ignore")
def refuse_computed_summary(rows: Sequence[TextRow], numbers: Floats, label: str) -> None:
    """By its arithmetic, whatever its label says. `numbers` are one column of the rows."""
    for k in _foot(rows):
        above = numbers[:k]
        if k < 2 or not numbers[k] or np.ptp(above) <= SHOWN_PRECISION * abs(numbers[k]):
            continue  # any value of a level column is its mean
        for name, value in (("sum", above.sum()), ("mean", above.mean())):
            if abs(numbers[k] - value) <= SHOWN_PRECISION * abs(numbers[k]) and _breaks_pattern(
                rows[k], rows[:k]
            ):
                message = f"row {rows[k].line} is unlike those above, and has their {name} in column {label}"
                raise table_fault(message, "remove the row, or fill it like the others if it is data")
