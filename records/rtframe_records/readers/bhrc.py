"""Volume 1 of Iran's Road, Housing and Urban Development Research Center (BHRC)."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED
from rtframe_records.text.lines import fault, head
from rtframe_records.text.rows import IN_HEADER, read_block, value_of
from rtframe_records.text.sections import Section, sections

_SIGNATURE = re.compile(r"\s*(\* VOL\dDS|COMP [LVT]\d\s*$|UNITS ARE SECONDS AND)", re.I)
# Seven rows of integers and seven of reals follow the text. The second row of reals starts with the sampling rate.
_NUMERIC_ROWS, _RATE_ROW = 14, 8


class BhrcV1(Reader):
    """Iranian BHRC V1: uncorrected acceleration in g/10.

    A file holds three components, usually L1, V2 (vertical) and T3.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        return any(map(_SIGNATURE.match, head(lines)))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        parts = list(sections(lines))
        warnings = [UNCORRECTED]
        if len(parts) < 3:
            warnings.append(f"the file holds only {len(parts)} of the 3 components; check that it is whole")
        return (_component(part, warnings) for part in parts)


def _component(part: Section, warnings: list[str]) -> Component:
    index, volume = part.require(r"VOL(\d)DS", "VOL1DS line")
    if volume[1] != "1":
        raise fault(index, f"this is volume {volume[1]} of a BHRC record, which is not read; give its V1 file")
    label = part.require(r"^\s*COMP\s+(\w+)", "COMP line")[1][1].upper()
    index, size = part.require(rf"POINTS\s*=\s*(\d{{1,9}})\s+DURATION\s*=\s*({IN_HEADER})", "count and duration")
    npts, duration = int(size[1]), value_of(size[2])
    text_end, units = part.require(r"UNITS ARE SECONDS AND\s+(\S+)", "units")
    rows = Section(part.lines, text_end + 1, part.stop).filled()
    if len(rows) <= _NUMERIC_ROWS or not npts:
        raise fault(part.stop, f"the file is short: component {label} has no values; fetch it again")
    rate = next(iter(read_block(part.lines, rows[_RATE_ROW], rows[_RATE_ROW] + 1)), 0)
    if rate and abs(duration * rate - npts) > 1.5:
        raise fault(index, f"{npts} values at {rate:g} a second do not last {duration:g} s; fetch the file again")
    return Component(
        values=read_block(part.lines, rows[_NUMERIC_ROWS], part.stop),
        dt=1 / rate if rate else duration / npts,
        units=units[1],
        npts=npts,
        line=rows[_NUMERIC_ROWS] + 1,
        label=label,
        about=_about(Section(part.lines, part.start, text_end), label[0]),
        warnings=warnings,
    )


def _about(header: Section, axis: str) -> dict[str, str | float]:
    patterns = {"station": r"^(.*?)\sStation\s", "date": r"Origin Time\s*:\s*(\S+)"}
    if axis in "LT":
        patterns["orientation"] = rf"Azimuth.*\b{axis}\s+(\d+)"
    about = {key: found[1][1].strip() for key, pattern in patterns.items() if (found := header.search(pattern))}
    return {**about, **({"vertical": 1} if axis == "V" else {})}
