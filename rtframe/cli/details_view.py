"""A method's own keys as text. They are laid out by their shape, so a plugin's keys show as a built-in's do."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rtframe.cli.terminal import number, printable, table
from rtframe.result import Result

MOST_BLOCKS, MOST_ROWS = 8, 25


def details_text(results: Iterable[Result], label: Callable[[Result], str]) -> list[str]:
    blocks = [(result, parts) for result in results if (parts := _parts(result.details))]
    if len(blocks) > MOST_BLOCKS:
        return ["--json gives more about each result\n"]
    return [printable(label(result)) + "\n" + "".join(parts).strip("\n") + "\n" for result, parts in blocks]


def design_table(model: str, basis: str, responses: Mapping[str, float]) -> str:
    rows = [[f"{model}.{name}", number(value, 5)] for name, value in responses.items()]
    return printable(f"{model}: {basis}") + "\n" + table(["design", "value"], [rows], 1) * bool(rows)


def designs_text(result: Result) -> list[str]:
    designs = result.details.get("design")
    return [
        design_table(model, design["basis"], {name: value for name, value in design.items() if name != "basis"})
        for model, design in (designs.items() if isinstance(designs, Mapping) else ())
        if isinstance(design, Mapping) and "basis" in design
    ]


def _parts(details: Mapping[str, Any]) -> list[str]:
    """Lists of text, bounds, figures with intervals, rows, and one table of the keys with a number a variable."""
    parts = []
    for key, value in details.items():
        if key == "highlights":
            continue
        if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            parts += [printable(f"  {place}. {item}") + "\n" for place, item in enumerate(value, 1)]
        elif key.endswith("_bounds") and isinstance(value, list) and all(map(_is_number, value)):
            parts.append(printable(f"  {key}: {' to '.join(number(end, 3) for end in value)}") + "\n")
        elif isinstance(value, Mapping) and any(name.endswith("_interval") for name in value):
            parts += [*_indented(table([key, "value", "95 % interval"], [_figure_rows(value)], 1)), "\n"]
        elif _are_rows(value):
            parts += _indented(table(list(value[0]), [[list(map(number, row.values())) for row in value]], 0))
    columns = {
        key: value
        for key, value in details.items()
        if isinstance(value, Mapping) and value and all(map(_is_number, value.values()))
    }
    if names := list(dict.fromkeys(name for column in columns.values() for name in column)):
        rows = [[name, *(number(column.get(name)) for column in columns.values())] for name in names[:MOST_ROWS]]
        parts += _indented(table(["", *columns], [rows], 1))
        parts += [f"  and {len(names) - MOST_ROWS} more, which --json gives\n"] * (len(names) > MOST_ROWS)
    return parts


def _figure_rows(figures: Mapping[str, Any]) -> list[list[str]]:
    rows = []
    for name, value in figures.items():
        ends = figures.get(f"{name}_interval", ())
        interval = " to ".join(number(end, 3) for end in ends) if _are_numbers(ends) else ""
        if _is_number(value):
            rows.append([name, ("yes" if value else "no") if isinstance(value, bool) else number(value, 3), interval])
    return rows


def _are_rows(value: Any) -> bool:
    """A short list of tables that hold the same few numbers."""
    if not (isinstance(value, list) and 0 < len(value) <= MOST_ROWS and all(isinstance(row, Mapping) for row in value)):
        return False
    return all(list(row) == list(value[0]) and _are_numbers(list(row.values())) for row in value)


def _indented(text: str) -> list[str]:
    return [f"  {line}\n" for line in text.splitlines()]


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(map(_is_number, values))


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, int | float)
