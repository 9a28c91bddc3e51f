"""What a view is made of, and its HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Grid:
    headers: Sequence[str]
    groups: Sequence[Sequence[Sequence[str]]]
    """Of rows."""
    text_columns: int
    """The columns after these hold numbers."""


@dataclass(frozen=True)
class Block:
    """Lines and tables that belong together."""

    parts: Sequence[Grid | str]
    heading: str = ""
    indented: bool = False


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None or value != value else f"{value:.{digits}g}"


def block_html(block: Block) -> str:
    """Users' text is escaped."""
    lines = [f'<h4 dir="auto">{escape(block.heading)}</h4>'] * bool(block.heading)
    lines += [
        _grid_html(part) if isinstance(part, Grid) else f'<p class="line">{escape(part)}</p>' for part in block.parts
    ]
    return "\n".join(lines) + "\n"


def _grid_html(grid: Grid) -> str:
    def row(cells: Sequence[str], tag: str = "td") -> str:
        texts = "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells[: grid.text_columns])
        numbers = "".join(f'<{tag} class="n">{escape(str(cell))}</{tag}>' for cell in cells[grid.text_columns :])
        return f"<tr>{texts}{numbers}</tr>\n"

    bodies = "".join(f"<tbody>\n{''.join(map(row, group))}</tbody>\n" for group in grid.groups)
    return f'<div class="wide"><table>\n<thead>{row(grid.headers, "th")}</thead>\n{bodies}</table></div>'
