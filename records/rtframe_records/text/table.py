"""Splitting plain rows into one or two columns of numerals, whichever marks they use."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from rtframe_records.text.lines import fault, quoted
from rtframe_records.text.rows import split

CHOOSE = "--column (in a study, the key column)"

_QUOTED = re.compile(r'"([^"]*)"')
_INNER_COMMA = re.compile(r"(?<=\d),(?=\d)")
_LEADING_COMMA = re.compile(r"(?<![^\s;|+-]),(?=\d)")
_SEPARATORS = str.maketrans(",;|", "   ")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def split_columns(lines: Sequence[str], rows: list[int], choices: str) -> list[list[str]]:
    """The columns of the lines at the indices `rows`, with decimal points. `choices` lists them for a message."""
    has_points = any("." in lines[index] for index in rows)
    decimal_commas = not has_points and _has_decimal_commas([lines[index] for index in rows])
    table: list[list[str]] = []
    for index in rows:
        text = lines[index]
        if decimal_commas:
            if text.lstrip()[:1] == "," and _LEADING_COMMA.search(text):
                raise fault(index, f"the comma that starts {quoted(text)} is ambiguous; write 0 before it or remove it")
            text = _LEADING_COMMA.sub(".", _INNER_COMMA.sub(".", text))
        if '"' in text:
            text = _QUOTED.sub(lambda cell: " " + cell[1].replace(",", "," if has_points else ".") + " ", text)
        cells = split(text.translate(_SEPARATORS))
        if not cells:
            slash = re.search(r"\d/\d", text)
            cure = (
                "if the slash is a decimal mark, make it a point" if slash else "leave only numbers below the heading"
            )
            raise fault(index, f"{quoted(lines[index])} is not a row of numbers; {cure}")
        if len(cells) > 2:
            raise fault(
                index,
                f"a row of {len(cells)} numbers is ambiguous, and no reader knows the file's header. If it is a table, "
                f"choose the accelerations with {CHOOSE}: {choices}. If not, save them as one column, with one kind "
                "of decimal mark and no thousands marks, or restore the file's own header",
            )
        if table and len(cells) != len(table[0]):
            raise fault(
                index,
                f"{quoted(lines[index])} has {len(cells)} number(s), but line {rows[0] + 1} has {len(table[0])}; "
                "fill every row, with one kind of decimal mark and no thousands marks",
            )
        table.append(cells)
    columns = [list(column) for column in zip(*table, strict=True)]
    _check_not_thousands(columns[-1], rows)
    return columns


def _has_decimal_commas(rows: list[str]) -> bool:
    if any('"' in row for row in rows):
        return False
    # "12,5" is two whole numbers where the first rises from row to row, as no acceleration does.
    pairs = [re.fullmatch(r"\s*(\d{1,15}),\s*[-+]?[\dEe+-]+[\s,]*", row) for row in rows]
    firsts = [int(pair[1]) for pair in pairs if pair]
    return sum(later > earlier for earlier, later in pairwise(firsts)) < 0.9 * (len(rows) - 1)


def _check_not_thousands(numerals: list[str], rows: list[int]) -> None:
    """Among 987 and 12, 1.234 may be a thousand times what it seems."""
    marked = [position for position, numeral in enumerate(numerals) if "." in numeral]
    if 0 < len(marked) < len(numerals) and all(_THOUSANDS.fullmatch(numerals[position]) for position in marked):
        raise fault(
            rows[marked[0]],
            f"the mark in {quoted(numerals[marked[0]])} may be for decimals or thousands; save with no thousands marks",
        )
