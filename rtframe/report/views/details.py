"""A method's own keys. They are laid out by their shape, so a plugin's keys show as a built-in's do."""

from collections.abc import Iterable, Mapping
from typing import Any

from rtframe.base.blocks import Block, Grid, number
from rtframe.contract.result import Result, designs_in, surveys_in
from rtframe.report.views.case_names import label

MOST_ROWS = 25
INTERVAL = "_interval"


def details_blocks(results: Iterable[Result], most: int) -> list[Block]:
    found = [(result, parts) for result in results if (parts := _parts(result.details))]
    if len(found) > most:
        return [Block(["--json gives more about each result"])]
    return [Block(parts, label(result.case, [result.limit_state]), indented=True) for result, parts in found]


def design_block(model: str, basis: str, responses: Mapping[str, float]) -> Block:
    rows = [[f"{model}.{name}", number(value, 5)] for name, value in responses.items()]
    return Block([Grid(["design", "value"], [rows], 1)] * bool(rows), f"{model}: {basis}")


def survey_block(model: str, notes: Iterable[str]) -> Block:
    return Block(list(notes), f"{model}, at the medians:", indented=True)


def design_blocks(result: Result) -> list[Block]:
    designs = [design_block(model, *design) for model, design in designs_in(result).items()]
    return designs + [survey_block(model, notes) for model, notes in surveys_in(result).items()]


def _parts(details: Mapping[str, Any]) -> list[Grid | str]:
    """Lists of text, bounds, figures with intervals, rows, and one table of the keys with a number a variable."""
    parts: list[Grid | str] = []
    columns = {}
    for key, value in details.items():
        if key == "highlights":
            continue
        if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            parts += [f"{place}. {item}" for place, item in enumerate(value, 1)]
        elif key.endswith("_bounds") and isinstance(value, list) and all(map(_is_number, value)):
            parts.append(f"{key}: {_span(value)}")
        elif isinstance(value, Mapping) and any(name.endswith(INTERVAL) for name in value):
            parts.append(Grid([key, "value", "95 % interval"], [_figure_rows(value)], 1))
        elif isinstance(value, Mapping) and value and all(map(_is_number, value.values())):
            columns[key] = value
        elif _are_rows(value):
            headers = ["95 % interval" if name.endswith(INTERVAL) else name for name in value[0]]
            rows = [[number(cell) if _is_number(cell) else _span(cell) for cell in row.values()] for row in value]
            parts.append(Grid(headers, [rows], 0))
    if names := list(dict.fromkeys(name for column in columns.values() for name in column)):
        rows = [[name, *(number(column.get(name)) for column in columns.values())] for name in names[:MOST_ROWS]]
        parts.append(Grid(["", *columns], [rows], 1))
        parts += [f"and {len(names) - MOST_ROWS} more, which --json gives"] * (len(names) > MOST_ROWS)
    return parts


def _figure_rows(figures: Mapping[str, Any]) -> list[list[str]]:
    rows = []
    for name, value in figures.items():
        ends = figures.get(name + INTERVAL, ())
        if _is_number(value) and not (value is None and name.endswith(INTERVAL)):
            shown = ("yes" if value else "no") if isinstance(value, bool) else number(value, 3)
            rows.append([name, shown, _span(ends) if _are_numbers(ends) else ""])
    return rows


def _span(ends: list[float | None]) -> str:
    return " to ".join(number(end, 3) for end in ends)


def _are_rows(value: Any) -> bool:
    """A short list of tables that hold the same few numbers and intervals."""
    if not (isinstance(value, list) and 0 < len(value) <= MOST_ROWS and all(isinstance(row, Mapping) for row in value)):
        return False
    return all(
        row
        and list(row) == list(value[0])
        and all(_is_number(cell) or (name.endswith(INTERVAL) and _are_numbers(cell)) for name, cell in row.items())
        for row in value
    )


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(map(_is_number, values))


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, int | float)
