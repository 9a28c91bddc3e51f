"""Reading a CSV file that a study names."""

import re
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from rtframe.arrays import Floats
from rtframe.errors import StudyError
from rtframe.tables.rows import place
from rtframe.tables.table import Table


def read_columns(
    path: str | PathLike[str], decimal: Literal["point", "comma"] | None = None
) -> list[tuple[str, Floats]]:
    """The columns of numbers in a CSV file, each with its heading or "". An error may ask for a key named decimal."""
    try:
        table = Table.read(Path(path), decimal)
        return [(table.heading(column), _whole(table, column)) for column in table.numeric]
    except StudyError as error:
        message = re.sub(r"--decimal (point|comma)", r'decimal = "\1"', error.message).replace("--decimal", "decimal")
        raise StudyError(message, error.key, str(path)) from None


def _whole(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    for row in table.rows:
        if row.line not in values:
            raise StudyError("this cell is empty; fill it, or delete the row", place(row.line, column))
    return np.array(list(values.values()))
