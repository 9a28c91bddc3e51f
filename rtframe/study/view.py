"""A study as tables, for the report and for a notebook."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from rtframe.base.blocks import Block, Grid
from rtframe.study.paths import flattened


def input_blocks(study: Mapping[str, Any]) -> list[Block]:
    return [
        Block([Grid(["key", "value"], [list(_rows(table, whole=name in ("variables", "correlations")))], 2)], name)
        for name, table in study.items()
        if table and name != "title"
    ]


def _rows(table: Any, whole: bool) -> Iterator[list[str]]:
    if not isinstance(table, Mapping):
        table = dict(enumerate(table if isinstance(table, list) else [table]))
    table = {key: _function_text(value) or value for key, value in table.items()}
    for key, value in (table if whole else flattened(table)).items():
        if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            yield from ([f"{key}.{place}", _text(item)] for place, item in enumerate(value))
        else:
            yield [str(key), _text(value)]


def _function_text(table: Any) -> str:
    if not (isinstance(table, Mapping) and "arguments" in table and "checksum" in table):
        return ""
    return f"{table.get('function')}" + (f", with {_text(table['captured'])}" if "captured" in table else "")


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_text(item)}" for key, item in flattened(value).items() if item != {})
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
