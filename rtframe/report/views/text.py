"""Views as plain text. Users' text is never read as markup, and no number is ever cut short."""

import shutil
from collections.abc import Iterable, Sequence
from textwrap import indent
from typing import Any

from rtframe.base.blocks import Block, Grid
from rtframe.base.errors import printable

NARROWEST_TEXT = 40


def table(headers: Sequence[str], groups: Iterable[Sequence[Sequence[Any]]], text_columns: int) -> str:
    """Groups of several rows are set apart. Columns after `text_columns` hold numbers; with none, the last wraps."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, header in enumerate(headers):
        justify: Any = "left" if place < text_columns else "right"
        grid.add_column(printable(header), justify=justify, no_wrap=place < len(headers) - 1, overflow="fold")
    previous: Sequence[Any] = ()
    for rows in groups:
        if previous and max(len(previous), len(rows)) > 1:
            grid.add_row()
        for row in rows:
            grid.add_row(*map(printable, row))
        previous = rows
    width = 10_000
    if text_columns == len(headers):
        unwrapped = sum(max(len(str(cell)) for cell in (each.header, *each.cells)) + 2 for each in grid.columns[:-1])
        width = max(shutil.get_terminal_size((120, 0)).columns, 80, unwrapped + NARROWEST_TEXT)
    console = Console(width=width, markup=False, highlight=False, emoji=False, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        console.print(grid)
    return "".join(line.rstrip() + "\n" for line in captured.get().splitlines())


def text_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1) -> str:
    """A table as the built-in commands print one. The columns after the first `text_columns` align right."""
    return table(headers, [list(rows)], text_columns)


def block_text(block: Block) -> str:
    text = ""
    for place, part in enumerate(block.parts):
        if isinstance(part, Grid):
            follows_a_table = place and isinstance(block.parts[place - 1], Grid)
            text += "\n" * follows_a_table + table(part.headers, part.groups, part.text_columns)
        else:
            text += printable(part) + "\n"
    return (printable(block.heading) + "\n") * bool(block.heading) + indent(text, "  " * block.indented)
