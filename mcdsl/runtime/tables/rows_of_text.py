"""Text to rows of cells. By a rule of our own, the separator is what leaves the most digits in numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .cells import is_number_cell
from .table import check_table_size, table_fault

SEPARATORS = ("\t", ";", ",", "|", " ")  # of two that serve equally, the earlier is taken
SAMPLED_ROWS = 200  # these decide the layout, so a header must be among them
# A spreadsheet's #N/A or #DIV/0! is a cell, and must not make its row vanish.
COMMENT_START = re.compile(r'\s*"?(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|!|```)')
SPACED_CELL = re.compile(r'"([^"]*)"|(#\s.*)|(\S+)', re.ASCII)


class TextRow(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet does
    cells: list[str]
    is_comment: bool = False

    @property
    def width(self) -> int:
        """Without empty cells at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted.strip() or bare for quoted, note, bare in SPACED_CELL.findall(line) if not note]
    return [cell.strip() for cell in line.replace('"', "").split(separator)]


def _record_at(lines: Sequence[str], start: int, separator: str) -> tuple[list[str], int]:
    """Its cells, and how many lines it takes: a quoted cell may hold line breaks."""
    if separator == " " or '"' not in lines[start]:
        return split_line(lines[start], separator), 1
    following = (f"{lines[k].rstrip(' ')}\n" for k in range(start, len(lines)))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
        if reader.line_num > 1:  # then a stray quote could swallow rows, so it must be properly closed
            taken = (f"{line.rstrip(' ')}\n" for line in lines[start : start + reader.line_num])
            next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise table_fault(f"a quotation mark in row {start + 1} is not closed") from None
    return [cell.strip() for cell in cells], reader.line_num


def text_rows(lines: Sequence[str], separator: str) -> Iterator[TextRow]:
    """All but the empty ones."""
    position = rows = cells = 0
    while position < len(lines):
        line = lines[position]
        if mark := COMMENT_START.match(line):
            yield TextRow(position + 1, split_line(line[mark.end() :], separator), is_comment=True)
            position += 1
            continue
        found, length = _record_at(lines, position, separator)
        if any(found):
            rows += 1
            cells += len(found)
            check_table_size(rows - SAMPLED_ROWS, cells - SAMPLED_ROWS * len(found))
            yield TextRow(position + 1, found)
        position += length


def usual_width(rows: Sequence[TextRow]) -> int:
    """Of the rows that hold a number; 0 if none does."""
    widths = Counter(row.width for row in rows if any(map(is_number_cell, row.cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _separator_merit(lines: Sequence[str], separator: str) -> int:
    rows = [TextRow(0, split_line(re.sub('"[^"]*"', _masked, line), separator)) for line in lines]
    if separator != " " and sum(len(row.cells) > 1 for row in rows) * 2 <= len(rows):
        return -1
    numbers = (cell for row in rows for cell in row.cells if is_number_cell(cell))
    return sum(letter.isdigit() for cell in numbers for letter in cell)


def _masked(quoted: re.Match[str]) -> str:
    """A quoted cell stays one cell, whatever the separator."""
    return "0" if is_number_cell(quoted[0][1:-1]) else "text"


def likely_separator(lines: Sequence[str]) -> str:
    telling = (line for line in lines if re.search("[0-9]", line) and not COMMENT_START.match(line))
    sample = list(islice(telling, SAMPLED_ROWS))
    merits = {separator: _separator_merit(sample, separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if best != " ":
        return best
    # Text with spaces can hold more digits than the numbers do, but it does not line up as they do.
    for separator in SEPARATORS[:-1]:
        if merits[separator] > 0 and _unevenness(sample, separator) < _unevenness(sample, " "):
            return separator
    return best


def _unevenness(lines: Sequence[str], separator: str) -> int:
    """How many lines have an unusual number of cells."""
    widths = Counter(len(split_line(re.sub('"[^"]*"', _masked, line), separator)) for line in lines)
    return len(lines) - max(widths.values())
