"""A table saved as text. Every row below a column's name counts, so no row is dropped in silence."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ..numerics.arrays import Floats
from .cells import MISSING_VALUE, BadCell, cell_numbers, is_number_cell, proven_marks
from .encodings import decoded_text, with_plain_line_ends
from .rows_of_text import SAMPLED_ROWS, TextRow, likely_separator, text_rows, usual_width
from .summary_rows import refuse_computed_summary, refuse_labelled_summary
from .table import check_table_size, column_position, missing_column, quoted_cell, table_fault

UNIT_CELL = re.compile(r"|\(.*\)|\[.*\]")
RULE_CELL = re.compile(r"|[-=:+]{3,}")
HASHED_LABEL = re.compile(r'\s*"?#(?:[0-9]+|[0-9A-Fa-f]{6})\b')  # a serial number, or a colour
COMMA_PAIR = re.compile(r"[-+]?[0-9]+(?:,[0-9]+(?:[eE][-+]?[0-9]+)?)?")


def _table_lines(content: bytes) -> list[str]:
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise table_fault("this is a workbook or an archive, not a text table", "save the table as CSV")
    try:
        text = with_plain_line_ends(decoded_text(content))
    except ValueError as error:
        raise table_fault(str(error), "save the table as CSV, in UTF-8") from None
    return text.split("\n")


def _with_units_joined(cells: Sequence[str]) -> list[str]:
    """Among spaces, `Time (s)` is one name."""
    return re.findall(r"[^\n]+(?:\n[(\[][^)\]]*[)\]])?", "\n".join(cells))


class TextTable:
    def __init__(self, content: bytes) -> None:
        self.lines = _table_lines(content)
        self.doubt = ""  # why the table, taken whole, has two readings
        stated = re.fullmatch(r'(?i)"?sep=(.)"?\s*', self.lines[0])  # as Excel reads it
        if stated:
            self.lines[0] = ""
        self._split(stated[1] if stated else likely_separator(self.lines))
        if not stated:
            self._settle_lone_commas()

    def _split(self, separator: str) -> None:
        self.separator = separator
        self.everything = list(text_rows(self.lines, separator))
        self.rows = [row for row in self.everything if not row.is_comment]
        sample = self.rows[:SAMPLED_ROWS]
        self.width = usual_width(sample)
        full = [row for row in sample if row.width == self.width and any(map(is_number_cell, row.cells))]
        counts = [sum(is_number_cell(row.cells[k]) for row in full) for k in range(self.width)]
        self.numeric = [k for k, count in enumerate(counts) if count * 2 >= len(full)]
        self.start = next((k for k, row in enumerate(sample) if self._is_data(row)), len(sample))

    def _measured(self, row: TextRow) -> list[str]:
        """Its cells in the columns that mostly hold numbers."""
        return [row.cells[k] for k in self.numeric if k < len(row.cells)]

    def _is_data(self, row: TextRow) -> bool:
        cells = self._measured(row)
        return any(cells) and all(is_number_cell(cell) or MISSING_VALUE.fullmatch(cell) for cell in cells)

    def _settle_lone_commas(self) -> None:
        """Lines such as 1,5 are two columns or one. A header tells which, and so does a 0 after the comma."""
        lines = [self.lines[row.line - 1].strip() for row in self.rows[self.start :]]
        if not all(map(COMMA_PAIR.fullmatch, lines)) or not any("," in line for line in lines):
            return
        above = self.rows[: self.start] or [row for row in self.everything if row.line < self.rows[0].line]
        has_two_names = any("," in re.sub('"[^"]*"', "", self.lines[row.line - 1]) for row in above[-1:])
        if has_two_names and self.start:
            self._split(",")
            return
        if not any(re.search(",0[0-9]", line) for line in lines):
            self.doubt = next(line for line in lines if "," in line)
        self._split("," if has_two_names else ";")

    @cached_property
    def _usual_marks(self) -> set[str]:
        cells = (cell for row in self.rows[self.start :][:SAMPLED_ROWS] for cell in self._measured(row))
        return proven_marks(cells) or (set() if self.separator == ";" else {"."})

    def _names_in(self, row: TextRow) -> list[str]:
        if self.separator != " " or row.width == self.width:
            return row.cells
        joined = [name.replace("\n", " ") for name in _with_units_joined(row.cells)]
        line = self.lines[row.line - 1].strip().lstrip("#%/! ")
        aligned = [line] if self.width == 1 else re.split(r"\s{2,}", line)
        return next((names for names in (joined, aligned) if len(names) == self.width), row.cells)

    @cached_property
    def _headers(self) -> list[TextRow]:
        """The rows that may hold the names, the likeliest first."""
        first = self.rows[self.start].line if self.start < len(self.rows) else len(self.lines) + 1
        later = self.rows[self.start : SAMPLED_ROWS]
        wordy = [
            row
            for row in later
            if not any(map(is_number_cell, self._measured(row))) and not self._is_data(row)
        ]
        comments = [row for row in self.everything if row.is_comment and row.line < first]
        found = [*self.rows[: self.start][::-1], *comments[::-1][:SAMPLED_ROWS], *wordy]
        named = [row._replace(cells=self._names_in(row)) for row in found]
        fitting = [row for row in named if not row.is_comment or row.width == self.width]
        return sorted(fitting, key=lambda row: row.width < self.width)

    def _rows_below(self, line: int) -> list[TextRow]:
        """Where the first column is text, a label such as #12 does not start a comment."""
        rows = []
        for row in self.everything:
            is_labelled = row.is_comment and 0 not in self.numeric and row.width == self.width
            is_labelled = is_labelled and bool(HASHED_LABEL.match(self.lines[row.line - 1]))
            if row.line > line and (not row.is_comment or (is_labelled and self._is_data(row))):
                rows.append(row)
        for row in list(islice(rows, 2)):
            is_decoration = all(map(UNIT_CELL.fullmatch, row.cells)) or all(
                map(RULE_CELL.fullmatch, row.cells)
            )
            if is_decoration and row is rows[0] and not re.search(r"\([0-9.,]+\)", "".join(row.cells)):
                del rows[0]
        return rows

    def _check_rows(self, rows: Sequence[TextRow], width: int, model: str) -> None:
        if not rows:
            raise table_fault("the table has no rows of numbers")
        check_table_size(len(rows), len(rows) * width)
        for row in rows:
            if len(row.cells) != width and (row.width > width or len(row.cells) < width):
                count = row.width if row.width > width else len(row.cells)
                hint = "fill every row, quote a cell that holds the separator, and start notes with #"
                cells = "1 cell" if count == 1 else f"{count} cells"
                raise table_fault(f"row {row.line} has {cells}, but {model} has {width}", hint)
        refuse_labelled_summary(rows)

    def _numbers(self, rows: Sequence[TextRow], position: int, label: str) -> Floats:
        cells = [row.cells[position] for row in rows]
        try:
            numbers = cell_numbers(cells, self._usual_marks)
        except BadCell as bad:
            cell = cells[bad.position]
            subject = quoted_cell(cell) if cell else "the cell"
            message = f"{subject} in row {rows[bad.position].line}, column {label}, {bad.fault}"
            raise table_fault(message, bad.hint) from None
        refuse_computed_summary(rows, numbers, label)
        return numbers

    def names(self) -> list[str]:
        return self._headers[0].cells if self._headers else []

    def column(self, name: str) -> Floats:
        for header in self._headers:
            position = column_position(name, header.cells)
            if position is not None:
                rows = self._rows_below(header.line)
                width = max(header.width, min(len(header.cells), self.width))
                self._check_rows(rows, width, f"the header in row {header.line}")
                return self._numbers(rows, position, quoted_cell(name))
        if not self.width:
            raise table_fault("the table has no rows of numbers")
        raise missing_column(name, self.names())

    def whole(self) -> Floats:
        if self.doubt:
            message = f"the table is ambiguous: {quoted_cell(self.doubt)} may be two numbers, or one"
            hint = "put a space after each comma that parts two numbers, or write decimal points"
            raise table_fault(message, hint)
        above = self.rows[: self.start]
        # A row with a number in it is data with a fault, unless it is a title of another width.
        faulty = [r for r in above if r.width >= self.width and any(map(is_number_cell, self._measured(r)))]
        if faulty and faulty[-1] is above[-1]:
            above = above[: above.index(faulty[0])]
        rows = self._rows_below(above[-1].line if above else 0)
        width = self.width
        if above and above[-1].width >= width:
            names = self._names_in(above[-1])
            width = width if self.separator == " " else above[-1].width
            if "" in names[:width]:
                message = f"column {names.index('') + 1} has no name, so it may only count the rows"
                raise table_fault(message, "name it or remove it, or pick the columns by name")
        self._check_rows(rows, width, "the table")
        numbers = np.column_stack([self._numbers(rows, k, str(k + 1)) for k in range(width)])
        return numbers.ravel() if 1 in numbers.shape else numbers
