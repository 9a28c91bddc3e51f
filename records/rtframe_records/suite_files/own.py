"""The suite file: a CSV with a row for each record."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from rtframe_records.suite_files.sheet import Listed, Sheet, number, positive
from rtframe_records.text.lines import UNREADABLE, fault, head, plain, quoted
from rtframe_records.text.rows import split_row

HEADINGS = ("record", "scale", "dt", "units", "column", "partner", "selected for")
_FILE_OR_ID = re.compile(r"p695:|[\w*)]\.[a-z]\w+", re.I)


def read(lines: Sequence[str]) -> list[Listed] | None:
    if not (sheet := _sheet(lines)):
        return None
    names = [re.sub(r" ?[(\[](s|sec|-)[)\]]$", "", heading) for heading in sheet.headings]
    _check_headings(names, sheet.index)
    listed = []
    for index, cells in sheet.rows():
        if any(cells) and not cells[0].startswith("#"):
            _check_width(cells, names, index)
            listed.append(_listed(dict(zip(names, cells + [""] * len(names), strict=False)), index))
    return listed


def _sheet(lines: Sequence[str]) -> Sheet | None:
    """The word "record" may stand above accelerations too, so rows of bare numbers rule a suite out."""
    for wanted in (["record", "scale"], ["record"], ["scale"]):
        if sheet := Sheet.headed(lines, wanted):
            below = head(lines[sheet.index + 1 :])
            names_a_record = _FILE_OR_ID.search(next(filter(str.strip, below), ""))
            if (len(wanted) == 2 or names_a_record) and not any(split_row(plain(line)) for line in below):
                return sheet
    return None


def _check_headings(names: list[str], index: int) -> None:
    """Other columns are the user's notes, but a misspelt heading must not pass for one."""
    absent = [name for name in HEADINGS if name not in names]
    others = [name for name in names if name and name not in HEADINGS]
    for name in ["record", *["scale"] * bool(others)]:
        if name in absent:
            raise fault(index, f"a suite file needs a column headed {name}; add it, or correct its heading")
    for name in others:
        if meant := get_close_matches(name, absent, n=1, cutoff=0.8):
            raise fault(index, f"a suite file has no column {quoted(name)}; did you mean {meant[0].replace(' ', '_')}?")
    for name in HEADINGS:
        if names.count(name) > 1:
            raise fault(index, f"two columns are headed {name}; keep one")


def _check_width(cells: list[str], names: list[str], index: int) -> None:
    """An unquoted decimal comma makes 1,8 a scale of 1."""
    scale = cells[names.index("scale") :][:2] if "scale" in names else []
    parted = len(scale) == 2 and all(map(str.isdecimal, scale))
    if any(cells[len(names) :]) or (parted and (len(cells) != len(names) or not names[names.index("scale") + 1])):
        cure = "give each row a cell for each heading, and put quotation marks round a cell that holds a comma"
        raise fault(index, f"this row has {len(cells)} cells, which do not fit the headings; {cure}")


def _listed(row: dict[str, str], index: int) -> Listed:
    # An apostrophe keeps a spreadsheet from taking a text for a formula.
    row = {name: re.sub(r"^'(?=[-+=@])", "", cell) for name, cell in row.items()}
    if not row["record"]:
        raise fault(index, "this row names no record; give a file or a P695 id, or delete the row")
    if any(UNREADABLE in row.get(name, "") for name in ("record", "partner", "column")):
        raise fault(index, "a name has a letter that is not UTF-8, so it cannot be known; save the file as CSV UTF-8")
    keys: dict[str, str | float] = {"file": row["record"]}
    keys |= {name: row[name] for name in ("units", "column", "partner") if row.get(name)}
    if re.fullmatch(r"\d+[.,]0+", column := row.get("column", "")):
        keys["column"] = f"{number(column):.0f}"
    keys["scale"] = positive(row.get("scale", "1"), "scale", index)
    if row.get("dt"):
        keys["dt"] = positive(row["dt"], "dt", index)
    return Listed(index + 1, keys, {"selected": row["selected for"]} if row.get("selected for") else {})
