"""The COSMOS Strong Motion Data Format, version 1.20 (Consortium of Organizations for Strong-Motion Observation)."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED, not_acceleration, orientation_of
from rtframe_records.text.lines import fault, head, quoted
from rtframe_records.text.rows import IN_HEADER, read_block, value_of
from rtframe_records.text.sections import Section, titled

_TITLE = r"^[^|]*\(Format v\d"
_BLOCK = r"^\W*(\d{1,4})\s+%s.header values follow on\s*(\d{1,4})\s*line"
_SERIES = r"^[\s\"]*(\d{1,9})\s+([a-z][^,|]*?)\s*(?:pts|points)\b"
_FIELD = re.compile(r"Format\s*=\s*\(\d*[EFG]([1-9]\d?)", re.I)
_END = r"^\W*(/&|End.of.data)"
# Positions among the integers and among the reals, counted from 0.
_STAGE, _QUANTITY, _UNITS, _AZIMUTH, _RELATIVE_AZIMUTH, _PROBLEM = 0, 1, 2, 53, 54, 75
_RAW_STEP, _STEP_MS, _PEAK = 33, 61, 63
_QUANTITIES = {2: "velocity", 3: "displacement", 4: "displacement"}
_UNIT_CODES = {2: "g", 4: "cm/s2", 7: "in/s2", 10: "gal", 11: "mg"}
_UPRIGHT = (400, 401, 402)


class Cosmos(Reader):
    """COSMOS V2c (corrected) and V1c (uncorrected), with one component for each channel of acceleration.

    Velocity and displacement are skipped. Raw counts (V0c) and spectra (V3c) are refused.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        return any(re.match(_BLOCK % "(?:Integer|Real)", line, re.I) for line in head(lines))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        parts = [(part, _block(part, "Integer")) for part in titled(lines, _TITLE)]
        others = [_other_quantity(part, integers) for part, integers in parts]
        if all(others):
            raise not_acceleration(parts[0][0].start, others[0])
        return (_channel(*part) for part, other in zip(parts, others, strict=True) if not other)


def _block(part: Section, kind: str) -> dict[int, float]:
    """The numbers of a header by their positions, without those that the file marks as unknown."""
    index, size = part.require(_BLOCK % kind, f"{kind.lower()} header")
    rows = Section(part.lines, index + 1, min(part.stop, index + 3 * int(size[2]) + 1)).filled()[: int(size[2])]
    numbers = read_block(part.lines, index + 1, rows[-1] + 1, _width(size.string)) if rows else []
    if len(numbers) != int(size[1]):
        raise fault(index, f"this header should hold {size[1]} numbers, and has {len(numbers)}; fetch the file again")
    marks = Section(part.lines, part.start, index).search(r"unknown/unspecified\s*:(.*)")
    unknown = {-999, *map(value_of, re.findall(r"-?\d+(?:\.\d+)?", marks[1][1] if marks else ""))} - {0}
    return {position: value for position, value in enumerate(numbers) if value not in unknown}


def _width(line: str) -> int:
    return int(field[1]) if (field := _FIELD.search(line)) else 0


def _other_quantity(part: Section, integers: dict[int, float]) -> str:
    """Empty for acceleration."""
    if integers.get(_STAGE) == 3:
        return "a spectrum"
    name = part.require(_SERIES, "line that counts its values")[1][2]
    if (code := integers.get(_QUANTITY, 1)) != 1:
        return _QUANTITIES.get(int(code), f"the quantity of COSMOS code {code:g}")
    return "" if "acc" in name.lower() else quoted(name)


def _channel(part: Section, integers: dict[int, float]) -> Component:
    index, series = part.require(_SERIES, "line that counts its values")
    reals, npts, lines = _block(part, "Real"), int(series[1]), part.lines
    written = re.search(r"units\s*=\s*([^(,;]*)", series.string, re.I)
    units = (written[1].strip() if written else "") or _UNIT_CODES.get(int(integers.get(_UNITS, 0)))
    if integers.get(_STAGE) == 0 or "count" in (units or "").lower():
        raise fault(index, "this is volume 0, the recorder's raw counts; give the record's V2c or V1c file")
    # Processing may resample a record, so the recorder's own step serves only in volume 1.
    dt = reals[_STEP_MS] / 1000 if _STEP_MS in reals else reals.get(_RAW_STEP) if integers.get(_STAGE) == 1 else None
    about_long = re.search(rf"approx\.?\s*({IN_HEADER})\s*sec", series.string, re.I)
    if dt and about_long and abs(npts * dt - (seconds := value_of(about_long[1]))) > 1.5 + 0.02 * seconds:
        raise fault(index, f"{npts} values at {dt:g} s do not last {seconds:g} s; fetch the file again")
    end = Section(lines, index + 1, part.stop).search(_END)
    if end and (stray := Section(lines, end[0] + 1, part.stop).search(r"header values follow")):
        raise fault(stray[0], "this channel has lost its first line; fetch the file again")
    label, about = _identity(Section(lines, part.start, index), lines[end[0]] if end else "")
    if any(integers.get(position) in _UPRIGHT for position in (_AZIMUTH, _RELATIVE_AZIMUTH)):
        about["vertical"] = 1
    doubts = {
        UNCORRECTED: integers.get(_STAGE) == 1,
        "the header flags a problem with this record; read the file's comments": integers.get(_PROBLEM) == 2,
    }
    return Component(
        values=read_block(lines, index + 1, end[0] if end else part.stop, _width(series.string)),
        dt=dt,
        units=units,
        npts=npts,
        peak=reals.get(_PEAK) or None,
        line=index + 2,
        label=label,
        about=about,
        warnings=[doubt for doubt, raised in doubts.items() if raised],
    )


def _identity(header: Section, last_line: str) -> tuple[str, dict[str, str | float]]:
    """The label, which is the channel's number or else its code, such as HNE; and what the text says of it."""

    def text(pattern: str) -> str:
        found = header.search(pattern)
        return " ".join(found[1][1].split()).strip('",;') if found else ""

    closing = re.search(r"(?:Chan|\.)([A-Z]{2}[ENZ123])\b", last_line)
    code = text(r"SCNL\W+[\w-]+\.(\w{3})\.") or (closing[1] if closing else "")
    direction = text(r"^\W*Sta Chan?:?[\s\d?]*:([^:(]*)\(")
    place = text(r"^\W*Sta Cha.*Location\s*:(.*)"), code[:2], text(r"SCNL\W+[\w-]+\.\w{3}\.\w+\.(\w+)")
    about: dict[str, str | float] = {
        "earthquake": text(r"^\W*Record of\s+(.*?)\s*Earthquake"),
        "date": text(r"^\W*Origin\s*:\s*(\d[\d/-]+)") or text(r"^\W*Rcrd start time\s*:\s*(\d[\d/-]+)"),
        "station": text(r"^\W*Statn No.*Code\s*:(.*)"),
        "sensor": " ".join(filter(None, place)),
    }
    about |= orientation_of(code if direction.lower() in ("", "other", "othr") else direction)
    if code.upper().endswith("Z"):
        about["vertical"] = 1
    return text(r"^\W*Sta Chan?:?\s*(\d+)\s*:") or code or direction.replace(" ", ""), about
