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
    return [printable(label(result)) + "\n" + "".join(parts) for result, parts in blocks]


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
    """Lists of text, bounds, and one table of all the keys that give a number for each variable."""
    parts = []
    for key, value in details.items():
        if key == "highlights":
            continue
        if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            parts += [printable(f"  {place}. {item}") + "\n" for place, item in enumerate(value, 1)]
        elif key.endswith("_bounds") and isinstance(value, list) and all(map(_is_number, value)):
            parts.append(printable(f"  {key}: {' to '.join(number(end, 3) for end in value)}") + "\n")
    columns = {
        key: value
        for key, value in details.items()
        if isinstance(value, Mapping) and value and all(map(_is_number, value.values()))
    }
    if names := list(dict.fromkeys(name for column in columns.values() for name in column)):
        rows = [[name, *(number(column.get(name)) for column in columns.values())] for name in names[:MOST_ROWS]]
        parts += [f"  {line}\n" for line in table(["", *columns], [rows], 1).splitlines()]
        parts += [f"  and {len(names) - MOST_ROWS} more, which --json gives\n"] * (len(names) > MOST_ROWS)
    return parts


def _is_number(value: Any) -> bool:
    return value is None or isinstance(value, int | float)
