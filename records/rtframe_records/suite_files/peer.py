"""The `_SearchResults.csv` that comes with a download from the PEER Ground Motion Database."""

import re
from collections.abc import Sequence

from rtframe import StudyError
from rtframe_records.suite_files.sheet import Listed, Sheet, folded, number, positive
from rtframe_records.text.lines import fault, head
from rtframe_records.text.table import cells_of

_TITLE = "peer ground motion database, time series search report"
_FILES = ("horizontal-1 acc. filename", "horizontal-2 acc. filename")
_TEXTS = {"earthquake": "earthquake name", "station": "station name", "mechanism": "mechanism"}
_NUMBERS = {
    "rsn": "record sequence number",
    "year": "year",
    "magnitude": "magnitude",
    "vs30_m_s": "vs30 (m/sec)",
    "rupture_distance_km": "rrup (km)",
    "joyner_boore_distance_km": "rjb (km)",
    "lowest_usable_frequency_hz": "lowest useable frequency (hz)",
}
# In the words of the P695 records. An oblique fault counts with the kind that PEER names first.
_FAULT_TYPES = {"strike": "Strike-slip", "reverse": "Thrust", "normal": "Normal"}


def read(lines: Sequence[str]) -> list[Listed] | None:
    if not (sheet := Sheet.headed(lines, _FILES)):
        if any(_TITLE in folded(line) for line in head(lines)[:5]):
            raise StudyError("this PEER search report has no columns of file names; download it again with the records")
        return None
    method = _criterion(sheet, "scaling method:")
    unscaled = folded(method) == "no scaling"
    if "scale factor" not in sheet.headings and not unscaled:
        raise fault(sheet.index, "this PEER search report has no column Scale Factor; download it again")
    rows = _rows(sheet)
    factors = [
        1.0 if unscaled and number(cell) is None else positive(cell, "the scale factor", index)
        for index, cell in ((index, row.get("scale factor", "")) for index, row in rows.items())
    ]
    # A report names a target even where nothing was scaled to it.
    scaled = method and not unscaled and set(factors) != {1} and folded(_criterion(sheet, "component:")) != "v"
    selected = {"selected": f"the target spectrum of a PEER search ({method})"} if scaled else {}
    listed = []
    for (index, row), factor in zip(rows.items(), factors, strict=True):
        if not (files := [row[heading] for heading in _FILES if row[heading].strip("-")]):
            raise fault(index, "this record has no horizontal component; delete its row")
        for place, file in enumerate(files):
            partner = {"partner": files[1 - place]} if len(files) == 2 else {}
            listed.append(Listed(index + 1, {"file": file, "scale": factor, **partner}, _about(row) | selected))
    return listed


def _rows(sheet: Sheet) -> dict[int, dict[str, str]]:
    """Down to the notes below the table. A user may have emptied the row of a record."""
    rows, last = {}, max(map(sheet.headings.index, _FILES))
    width = max(place for place, heading in enumerate(sheet.headings) if heading) + 1
    for index, cells in sheet.rows():
        if any(re.match(r"These records|-- ", cell) for cell in cells):
            break
        if any(cells):
            if len(cells) <= last or any(cells[width:]) or not re.search(r"\.\w+$|^-*$", cells[last]):
                raise fault(index, "this row does not fit the headings of the report; correct it, or download it again")
            rows[index] = dict(zip(sheet.headings, cells, strict=False))
    return rows


def _criterion(sheet: Sheet, name: str) -> str:
    above = (cells_of(line, sheet.separator) for line in sheet.lines[: sheet.index])
    return next((cells[1] for cells in above if len(cells) > 1 and folded(cells[0]) == name), "")


def _about(row: dict[str, str]) -> dict[str, str | float]:
    about: dict[str, str | float] = {}
    for key, heading in _TEXTS.items():
        # PEER writes a comma as an underscore, and -999 for what is unknown.
        if (text := row.get(heading, "").strip('" ').replace("_ ", ", ")) not in ("", "-", "-999"):
            about[key] = text
    for key, heading in _NUMBERS.items():
        if (value := number(row.get(heading, ""))) is not None and value >= 0:
            about[key] = int(value) if key in ("rsn", "year") else value
    kind = re.split(r"\W", str(about.get("mechanism", "")).lower())[0]
    return about | ({"fault_type": _FAULT_TYPES[kind]} if kind in _FAULT_TYPES else {})
