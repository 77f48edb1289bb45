"""The number in a cell, with a decimal point or a decimal comma, and perhaps with its digits grouped."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
# By the decimal mark. The first group is what parts the thousands.
SPELT_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*|[0-9]+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
# Minus signs, thin and fixed spaces, an apostrophe, invisible marks, and the full-width forms of ASCII.
TYPESET_MARKS = str.maketrans("\u2212\u2013\xa0\u2009\u202f\u2019", "--   '", "\u200b\u200e\u200f\ufeff")
TYPESET_SIGNS = TYPESET_MARKS | {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
MISSING_VALUE = re.compile(r"(?i)|[-?.]+|n/?a|[-+]?(?:nan|inf|infinity)|null|none|missing|#[a-z/0]+[!?]|#n/a")


class BadCell(Exception):
    def __init__(self, position: int, fault: str, hint: str = "") -> None:
        self.position = position
        self.fault = fault
        self.hint = hint


class CellReading(NamedTuple):
    value: float
    is_grouped: bool


def cell_readings(cell: str) -> dict[str, CellReading]:
    """For each decimal mark with which the cell is a number."""
    text = cell.translate(TYPESET_SIGNS).partition(" #")[0].strip()
    found = {}
    for mark, pattern in SPELT_NUMBERS.items():
        if match := pattern.fullmatch(text):
            digits = text.replace(match[1], "") if match[1] else text
            value = float(digits.lower().replace(mark, ".").replace("d", "e"))
            found[mark] = CellReading(value, bool(match[1]))
    return found


def is_number_cell(cell: str) -> bool:
    return bool(PLAIN_NUMBER.fullmatch(cell) or cell_readings(cell))


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which some cell is no number."""
    return {mark for each in map(cell_readings, cells) if len(each) == 1 for mark in each}


def _text_fault(position: int, cell: str) -> BadCell:
    if not cell:
        return BadCell(position, "is empty", "fill the cell in, or remove the row")
    if re.search("[0-9]", cell):
        return BadCell(position, "is not a number", "write a plain number, without units or other signs")
    return BadCell(position, "is not a number", "correct the cell, or start its row with # to leave it out")


def _spelt_numbers(cells: Sequence[str], usual_marks: set[str]) -> list[float]:
    """1,234 is taken for a thousand only in a column where some other cell is surely grouped."""
    readings = [cell_readings(cell) for cell in cells]
    for position, each in enumerate(readings):
        if not each:
            raise _text_fault(position, cells[position])
    sure = {k: mark for k, each in enumerate(readings) if len(each) == 1 for mark in each}
    marks = set(sure.values()) or usual_marks
    is_grouped = any(readings[k][mark].is_grouped for k, mark in sure.items())
    if sure and len(marks) > 1:
        rarer = min(sorted(marks), key=list(sure.values()).count)
        position = next(k for k, mark in sure.items() if mark == rarer)
        raise BadCell(position, "has another decimal mark than the rest", "use points or commas throughout")
    mark = min(marks, default=".")
    for position, each in enumerate(readings):
        is_open = len({reading.value for reading in each.values()}) > 1
        if is_open and (len(marks) != 1 or (each[mark].is_grouped and not is_grouped)):
            low, high = sorted(reading.value for reading in each.values())
            hint = "save the numbers without thousands separators, or give one of them a fourth decimal"
            raise BadCell(position, f"is ambiguous: it may mean {low:g} or {high:g}", hint)
    return [each[mark].value for each in readings]


def cell_numbers(cells: Sequence[str], usual_marks: set[str]) -> Floats:
    """Those of one column. `usual_marks` are the decimal marks that the rest of the table suggests."""
    is_plain = usual_marks == {"."} and all(map(PLAIN_NUMBER.fullmatch, cells))
    numbers = np.array(list(map(float, cells)) if is_plain else _spelt_numbers(cells, usual_marks))
    if not np.isfinite(numbers).all():
        raise BadCell(int(np.isfinite(numbers).argmin()), "is too large a number")
    return numbers
