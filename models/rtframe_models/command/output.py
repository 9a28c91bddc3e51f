"""Reading the responses from a solver's output file. Whatever could be read in two ways is refused."""

import json
import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path

from rtframe_models.command import Unresolved
from rtframe_models.command.numerals import items_of, number
from rtframe_models.files import marked_encoding

LARGEST_MEGABYTES = 16
# Not a heading such as [results].
_JSON_START = re.compile(r"\s*(\{|\[\s*[-\d])")
_NESTED_START = re.compile(r"\s*\[\s*(\]|\[\s*[-\d\]])")
# Microsoft's C library writes infinity as 1.#INF, and NaN as 1.#QNAN or -1.#IND.
_COMMENT = re.compile(r"#(?!(?<=1\.#)[A-Z])")
# Taken for a comment, a spreadsheet's error would only shorten a list.
_COMMENT_AMONG_LISTS = re.compile(_COMMENT.pattern + r"(?!N/A|NAME\?|[A-Z/0]+!)")


class _Pairs(list[tuple[str, object]]):
    """Names with their values. Not a dict, which would hide a repeated name."""


def read_responses(
    folder: Path, output: str, names: Sequence[str], lists: Collection[str] = ()
) -> dict[str, float | list[float]]:
    """`lists` are those of the names that have several values."""
    try:
        text = _text_of(folder / output)
        is_json = bool(_JSON_START.match(text) or (lists and _NESTED_START.match(text)))
        found = _from_json(text, names, lists) if is_json else _from_lines(text, names, lists)
        return {name: _values(found, name, is_json) if name in lists else _only_value(found, name) for name in names}
    except Unresolved as fault:
        raise Unresolved(f"{output} {fault}") from None


def _text_of(path: Path) -> str:
    try:
        if not path.is_file():
            raise Unresolved("was not written")
        if path.stat().st_size > LARGEST_MEGABYTES * 2**20:
            raise Unresolved(f"is over {LARGEST_MEGABYTES} MB; write the responses to a file of their own")
        content = path.read_bytes()
    except OSError as error:
        raise Unresolved(f"cannot be read ({error.strerror})") from None
    # Names and numbers are ASCII, so the code page of other text does not matter.
    text = content.decode(marked_encoding(content) or "utf-8", errors="replace").lstrip("\ufeff")
    if not text.strip():
        raise Unresolved("is empty")
    if "\0" in text:
        raise Unresolved("is not text, or is UTF-16 with no byte-order mark")
    return text


def _from_json(text: str, names: Sequence[str], lists: Collection[str]) -> _Pairs:
    try:
        data = json.loads(text, object_pairs_hook=_Pairs, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise Unresolved(f"is cut short, or is not valid JSON in UTF-8 ({error})") from None
    if not isinstance(data, _Pairs):
        is_the_list = len(names) == len(lists) == 1 and not any(isinstance(item, list) for item in data)
        data = _in_order([data] if is_the_list else data, names)
    # An empty table must not pass for an empty list.
    return _Pairs((name, "{...}" if isinstance(value, _Pairs) else json.dumps(value)) for name, value in data)


def _from_lines(text: str, names: Sequence[str], lists: Collection[str]) -> _Pairs:
    *lines, rest = re.split(r"\r\n?|\n", text)
    # 1.25 may be all that is left of 1.25e-3.
    if rest.strip():
        raise Unresolved("may be cut short: its last line has no line end")
    comment = _COMMENT_AMONG_LISTS if lists else _COMMENT
    lines = [kept for line in lines if (kept := comment.split(line, maxsplit=1)[0].strip())]
    if any("=" in line for line in lines):
        _refuse_wrapped(lines, lists)
        parts = (line.partition("=") for line in lines if "=" in line)
        return _Pairs((name.strip(), value.strip()) for name, _, value in parts)
    if len(names) == len(lists) == 1:
        return _Pairs((names[0], line) for line in lines)
    if lists:
        return _in_order(lines, names, "line")
    words = " ".join(lines).split()
    for word in words:
        if math.isnan(number(word)):
            raise Unresolved(f"has {word[:40]!r} where a number should be")
    return _in_order(words, names)


def _refuse_wrapped(lines: Sequence[str], lists: Collection[str]) -> None:
    """Fortran and NumPy break a long row, and a line with no name would be ignored."""
    for line, following in pairwise(lines):
        name = line.partition("=")[0].strip()
        if name in lists and "=" in line and "=" not in following and re.match(r"[,;]? *[-+]?\.?\d", following):
            raise Unresolved(f"has numbers with no name on the line after {name}; write the list on one line")


def _in_order(values: Sequence[object], names: Sequence[str], kind: str = "value") -> _Pairs:
    if len(values) != len(names):
        raise Unresolved(f"has {len(values)} {kind}(s) for {len(names)} response(s)")
    return _Pairs(zip(names, values, strict=True))


def _texts(found: _Pairs, name: str, may_repeat: bool) -> list[str]:
    texts = [str(value) for key, value in found if key == name]
    if not texts:
        given = ", ".join(repr(key[:30]) for key, _ in found[:6]) + ", ..." * (len(found) > 6)
        raise Unresolved(f"lacks the response {name} (it has {given or 'none'})")
    if len(texts) > 1 and not may_repeat:
        raise Unresolved(f"gives {name} more than once")
    return texts


def _only_value(found: _Pairs, name: str) -> float:
    (text,) = _texts(found, name, may_repeat=False)
    if not math.isfinite(value := number(text)):
        items = items_of(text)
        cure = f'; if it is a list, write {{ name = "{name}", dimension = "..." }} in responses'
        is_list = len(items) > 1 and math.isfinite(number(items[0])) and math.isfinite(number(items[-1]))
        raise Unresolved(f"gives {name} as {text[:40]!r}, which is not a plain, finite number{cure * is_list}")
    return value


def _values(found: _Pairs, name: str, is_json: bool) -> list[float]:
    """One row of numbers, or one number on each of several lines."""
    rows = [items_of(text) for text in _texts(found, name, may_repeat=not is_json)]
    items = [item for row in rows for item in row]
    values = [number(item) for item in items]
    for item, value in zip(items, values, strict=True):
        if not math.isfinite(value):
            cure = "; write decimal points, and a space after each comma" * ("," in item)
            raise Unresolved(f"has {item[:40]!r} in the list {name}, which is not a plain, finite number{cure}")
    if len(rows) > 1 and any(len(row) != 1 for row in rows):
        raise Unresolved(f"gives {name} as a table; write one row or one column")
    return values
