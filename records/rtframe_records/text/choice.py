"""Narrowing a table of several columns to the chosen one and its times, with every line kept in its place."""

import re
from collections.abc import Sequence
from itertools import pairwise

from rtframe import StudyError
from rtframe_records.text.lines import fault, quoted
from rtframe_records.text.rows import split, split_row, value_of
from rtframe_records.text.table import CHOOSE, cells_of

_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")
_TIME = re.compile(r"(t|time|times|zaman|sec(ond)?s?|زمان)([\s_/]+(in )?(m?s|m?sec\w*))?", re.I)
# A word of a heading, with any units after it.
_WORD = re.compile(r"[^\s(\[]+(?:\s*[(\[][^()\[\]]*[)\]])?|[(\[][^()\[\]]*[)\]]")


class Wide:
    """The table whose rows of numbers are `lines[start:stop]`. Columns count from 0, empty ones too."""

    def __init__(self, lines: Sequence[str], start: int, stop: int) -> None:
        self._lines, self._start, self._stop = lines, start, stop
        self._separator = _separator(lines[start : min(stop, start + 200)])
        self._first = self._cells(lines[start])
        top = map(self._cells, lines[start : min(stop, start + 20)]) if self._separator else [self._first]
        self._filled = sorted({place for cells in top for place, cell in enumerate(cells[: len(self._first)]) if cell})
        self._headings: dict[int, list[str]] = {}
        for index in reversed(range(start)):
            if re.search(r"[^\s,;|=_#*\"-]", lines[index]):
                if not (cells := self._heading_cells(lines[index])):
                    break
                self._headings = {index: cells} | self._headings

    def names(self, place: int) -> list[str]:
        return [cells[place] for cells in self._headings.values() if cells[place]]

    def listing(self) -> str:
        """The columns, for a message."""
        if not self._headings:
            return f"a number from 1 to {self._filled[-1] + 1}" if self._filled else "a number"
        named = [f"{place + 1} {quoted(' '.join(self.names(place)))}" for place in self._filled[:12]]
        return "one of " + ", ".join(named + ["..."] * (len(self._filled) > 12))

    def find(self, column: str) -> int:
        """By its heading, with or without the units, or else by its number from 1."""
        found = self._headed(column)
        if len(found) > 1:
            both = " and ".join(str(place + 1) for place in found)
            raise StudyError(f"the columns {both} are all headed {quoted(column)}; give the number of one")
        found = found or [place for place in self._filled if str(place + 1) == column.strip()]
        if not found:
            raise StudyError(f"there is no column {quoted(column)}; give {self.listing()}")
        return found[0]

    def label(self, place: int) -> str:
        """A name that `find` takes for this column."""
        names = (_BRACKETS.sub("", name).replace("#", "").strip() for name in self.names(place))
        return next((name for name in names if name and self._headed(name) == [place]), str(place + 1))

    def narrowed(self, place: int) -> list[str]:
        rows = {index: self._row(index) for index in range(self._start, self._stop)}
        filled = [index for index, cells in rows.items() if cells[place]]
        time = self._time(place, [rows[index] for index in filled[:200]])
        kept = [place] if time is None else [time, place]
        lines = list(self._lines)
        for index, cells in self._headings.items():
            lines[index] = "\t".join(cells[each] for each in kept)
        for index, cells in rows.items():
            # Records of several lengths may stand side by side.
            if index <= filled[-1] and any(cells) and not cells[place]:
                raise fault(index, f"column {place + 1} has no value here; fill it")
            lines[index] = "\t".join(cells[each] for each in kept) if cells[place] else ""
        # Only the last cell of a row can have been cut short.
        lines[self._stop - 1] += " " * (place < self._filled[-1])
        return lines

    def _time(self, chosen: int, rows: list[list[str]]) -> int | None:
        """The nearest column of times before the chosen one: each record may have its own."""
        named = [each for each in self._filled if any(_TIME.fullmatch(_bare(name)) for name in self.names(each))]
        if chosen in named:
            raise StudyError(f"column {chosen + 1} holds the times; for the accelerations, give {self.listing()}")
        if named:
            return max((each for each in named if each < chosen), default=named[0])
        for place in reversed([each for each in self._filled if each < chosen]):
            numerals = [split(cells[place].replace(",", ".")) for cells in rows]
            steps = [later - earlier for earlier, later in pairwise(value_of(each[0]) for each in numerals if each)]
            usual = sorted(steps)[len(steps) // 2] if steps else 0
            if usual > 0 and sum(abs(step - usual) <= 0.35 * usual for step in steps) >= 0.9 * len(steps):
                return place
        return None

    def _headed(self, name: str) -> list[int]:
        wanted = " ".join(name.casefold().split())
        for form in (lambda text: " ".join(text.casefold().split()), _bare):
            if found := [
                place
                for place in self._filled
                if wanted and wanted in map(form, [*self.names(place), " ".join(self.names(place))])
            ]:
                return found
        return []

    def _row(self, index: int) -> list[str]:
        cells, width = self._cells(self._lines[index]), self._filled[-1] + 1
        if not any(cells):
            return [""] * width
        if len(cells) < width or any(cells[width:]) or (self._separator == "," and len(cells) != len(self._first)):
            raise fault(
                index,
                f"this row has {len(cells)} cell(s), but line {self._start + 1} has {len(self._first)}; fill every "
                f"row, with one kind of decimal mark. If one record runs on from row to row, leave out {CHOOSE}",
            )
        return cells

    def _cells(self, line: str) -> list[str]:
        if self._separator:
            return cells_of(line, self._separator)
        return split(line) or [word.rstrip(",").strip('"') for word in line.split()]

    def _heading_cells(self, line: str) -> list[str] | None:
        line, width = line.lstrip("#% "), self._filled[-1] + 1 if self._filled else 0
        ways = [cells_of(line, mark) for mark in dict.fromkeys(self._separator + "\t;|,") if mark in line]
        if not self._separator or not ways:
            ways += [re.split(r"\s{2,}", line.strip()), [word.strip('"') for word in _WORD.findall(line)]]
        for cells in ways:
            fits = width and len(cells) >= width and cells[width - 1] and not any(cells[width:])
            # "dt = 0.01" above three columns is no row of headings.
            if fits and sum(map(bool, cells)) >= len(self._filled) - 1 and not _states_a_value(cells):
                return cells
        return None


def mostly_numbers(line: str) -> bool:
    """A row of a table may have a column of text, or a spoilt cell."""
    cells = list(filter(None, cells_of(line, mark) if (mark := _separator([line])) else []))
    numbers = [cell for cell in cells if split(cell.replace(",", "."))]
    has_decimals = any(re.search("[.,]", cell) for cell in numbers)
    return has_decimals and len(numbers) > max(1, len(cells) / 2) and not re.match(r"\W*(# |dt|npts)", line, re.I)


def _separator(rows: Sequence[str]) -> str:
    """Empty for spaces."""
    bare = [re.sub(r'"[^"]*"', "0.0", row).strip(" ") for row in rows if row.strip()] or [""]
    for mark in ";|\t":
        # Tabs that only pad the numbers leave empty cells at random.
        if mark in bare[0].strip() and (mark != "\t" or len({row.count(mark) for row in bare[:-1]}) < 2):
            return mark
    decimal_commas = not any("." in row for row in bare) and any(re.search(r"\d,\d+,? +[-+]?\d", row) for row in bare)
    return "," if "," in bare[0] and not decimal_commas and "\t" not in bare[0] else ""


def _states_a_value(cells: list[str]) -> bool:
    return any(cell in ("=", ":") or cell.endswith((":", "=")) or ("." in cell and split_row(cell)) for cell in cells)


def _bare(heading: str) -> str:
    return " ".join(_BRACKETS.sub("", heading).casefold().split())
