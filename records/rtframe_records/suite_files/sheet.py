"""The rows of a CSV file of names and numbers, whose heading row shows the separator."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from rtframe import parse_number
from rtframe_records.text.lines import fault, plain, quoted
from rtframe_records.text.table import cells_of


@dataclass(frozen=True)
class Listed:
    """A row of a suite. Its paths are relative to the suite's file."""

    line: int
    keys: dict[str, str | float]
    """Those of a study's entry for one record."""
    about: dict[str, str | float] = field(default_factory=dict)


@dataclass(frozen=True)
class Sheet:
    lines: Sequence[str]
    index: int
    """Of the heading row."""
    separator: str
    headings: list[str]
    """In lower case."""

    @classmethod
    def headed(cls, lines: Sequence[str], wanted: Collection[str]) -> "Sheet | None":
        """From the first row that has all these headings."""
        for index, line in enumerate(lines[:200]):
            if len(line) < 10_000 and all(word in folded(line) for word in wanted):
                for separator in sorted(",;\t|", key=line.count, reverse=True):
                    headings = [folded(cell) for cell in cells_of(line.lstrip("# "), separator)]
                    if set(wanted) <= set(headings):
                        return cls(lines, index, separator, headings)
        return None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The index of each row's first line, and its cells. A quoted cell may hold a line end."""
        index = start = self.index + 1
        below = (re.sub(rf'" +(?=[{self.separator}]|$)', '"', line) + "\n" for line in self.lines[start:])
        reader = csv.reader(below, delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                if any(self.separator in cell.partition("\n")[2] for cell in cells):
                    raise csv.Error("a quotation runs on over later rows")
                yield index, [cell.strip() for cell in cells]
                index = start + reader.line_num
        except csv.Error as error:
            raise fault(index, f'cannot split this row ({error}); close or remove its " marks') from None


def folded(heading: str) -> str:
    return " ".join(plain(heading).lower().replace("_", " ").split())


def number(cell: str) -> float | None:
    """No factor, step or distance is in the thousands, so either mark is a decimal one."""
    return parse_number(plain(cell).replace(",", "."), "fortran")


def positive(cell: str, name: str, index: int) -> float:
    if (value := number(cell)) is None or value <= 0:
        found = quoted(cell) if cell else "empty"
        raise fault(index, f"{name} is {found}; write a number above 0, with no unit")
    return value
