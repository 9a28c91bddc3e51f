"""A table: its headings, and its columns of numbers. A cell is read as it is meant, or refused."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from rtframe.base.errors import StudyError, suggest
from rtframe.files import layout
from rtframe.files.numerals import MARKS, Mark, is_number, parse_number
from rtframe.files.rows import Row, place, quoted, read_rows


@dataclass(frozen=True)
class Table:
    """A CSV file, for a reader that deals with empty cells itself. Columns count from 0, and lines from 1.

    An error of its methods names no file, and may ask for an option named --decimal.
    """

    above: list[Row]
    """Titles and headings. A row has `line`, `cells` and `cell(column)`."""
    rows: list[Row]
    """The data."""
    numeric: list[int]
    """The columns that mostly hold numbers."""
    separator: str
    decimal: Mark | None

    @classmethod
    def read(cls, path: Path, decimal: Mark | None = None) -> "Table":
        """`decimal` is "point" or "comma", for a file that leaves a doubt."""
        rows, separator = read_rows(path, decimal)
        numeric = layout.numeric_columns(rows)
        above, data = layout.split_off_headings(rows, numeric)
        layout.check_rows(above, data, separator)
        return cls(above, data, numeric, separator, decimal)

    @classmethod
    def read_all(cls, path: Path, decimal: Mark | None = None) -> "Table":
        """With every row in `rows`, for a reader that tells the headings from the data itself."""
        rows, separator = read_rows(path, decimal)
        return cls([], rows, layout.numeric_columns(rows), separator, decimal)

    @property
    def width(self) -> int:
        return (self.above[-1] if self.above else self.rows[0]).width

    def heading(self, column: int) -> str:
        """Empty if the column has none."""
        rows = [row for row in self.above if row.width == self.width]
        fullest = max((sum(map(bool, row.cells)) for row in rows), default=0)
        cells = (row.cell(column) for row in rows if sum(map(bool, row.cells)) == fullest)
        return " ".join(" ".join(cells).split())

    def named(self, name: str) -> list[int]:
        """The columns with this heading, whatever its case and spacing."""
        return [
            column
            for column in range(self.width)
            if _folded(name) in {_folded(self.heading(column)), *(_folded(row.cell(column)) for row in self.above)}
        ]

    def find(self, name: str) -> int:
        """The column with this heading, or else at this position, counted from 1."""
        found = self.named(name) if name.strip() else []
        if len(found) > 1:
            positions = " and ".join(str(column + 1) for column in found)
            raise StudyError(f"the columns {positions} are all headed {quoted(name)}; give the position instead")
        if found:
            return found[0]
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= self.width:
            return int(name) - 1
        headings = [heading for column in range(self.width) if (heading := self.heading(column))]
        cure = f", or a heading: {suggest(name, headings)}" if headings else ""
        raise StudyError(f"there is no column {quoted(name)}; give a position from 1 to {self.width}{cure}")

    def numbers(self, column: int) -> dict[int, float]:
        """By line. Empty cells are left out, and it is for the caller to report them."""
        cells = {row.line: cell for row in self.rows if (cell := row.cell(column))}
        mark = self.decimal or self._decimal_mark(column, cells)
        values = {}
        for line, cell in cells.items():
            if (value := parse_number(cell, mark)) is None:
                raise StudyError(_not_a_number(cell, mark), place(line, column))
            values[line] = value
        return values

    def _decimal_mark(self, column: int, cells: dict[int, str]) -> Mark:
        if not any("," in cell for cell in cells.values()) and not self._may_use_commas():
            return "point"
        readings = {line: (parse_number(cell, "point"), parse_number(cell, "comma")) for line, cell in cells.items()}
        only = (pair.index(None) for pair in readings.values() if pair.count(None) == 1)
        shown = next((MARKS[1 - failed] for failed in only), None)
        for line, (point, comma) in readings.items():
            # Thousands are never assumed: among decimal points, 1,234 may as well be a slip of the hand.
            if point is not None and comma is not None and point != comma:
                as_decimal = "comma" if "," in cells[line] else "point"
                if shown != as_decimal:
                    raise StudyError(
                        f"{quoted(cells[line])} may be {point:g} or {comma:g}; give --decimal point or --decimal comma",
                        place(line, column),
                    )
        return shown or "point"

    def _may_use_commas(self) -> bool:
        cells = (row.cell(column) for row in self.rows[:1000] for column in self.numeric)
        return self.separator == ";" or any(is_number(cell) and parse_number(cell, "point") is None for cell in cells)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _not_a_number(cell: str, mark: Mark) -> str:
    if is_number(cell):
        return f"{quoted(cell)} is not a number with a decimal {mark}; use one mark throughout, and check --decimal"
    if "\ufffd" in cell:
        return f"{quoted(cell)} holds a character that is not UTF-8; save the file as UTF-8"
    if re.fullmatch(r"\d+/\d+", cell):
        return f"{quoted(cell)} is not a number; if the slash is a decimal mark, replace it with a point"
    if len(cell.split()) > 1 and all(map(is_number, cell.split())):
        return f"{quoted(cell)} is several numbers; separate columns with commas, semicolons or tabs"
    return f"{quoted(cell)} is not a number; write it with no unit or note, or delete the row"
