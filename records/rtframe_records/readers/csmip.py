"""Volume 2 of the California Strong Motion Instrumentation Program."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import orientation_of
from rtframe_records.text.lines import fault, head
from rtframe_records.text.rows import IN_HEADER, read_block, split_row, value_of
from rtframe_records.text.sections import Section, sections

_SIGNATURE = re.compile(
    r"\s*((UN)?CORRECTED ACCELEROGRAM.*(CHAN|PROCESSED)|\d+ POINTS OF (INSTRUMENT-|\w+ DATA EQUALLY SPACED))", re.I
)
_SERIES = rf"(\d{{1,9}})\s+POINTS OF ACCEL DATA EQUALLY SPACED AT\s+({IN_HEADER})\s*SEC"
_UNITS = re.compile(r"(?:UNITS:|\bIN\b)\s*([^\s()]+)", re.I)
_FORMAT = re.compile(r"\(\d+[EF]([1-9]\d?)\.\d+\)", re.I)
# 7 rows of integers and 13 of reals come before the accelerations.
_INTEGER_ROWS, _REAL_ROWS, _FIELD = 7, 13, 10


class CsmipV2(Reader):
    """CSMIP V2: corrected acceleration, with one component for each channel.

    The velocity and displacement of each channel are skipped. Volumes 1 and 3 are refused.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        return any(map(_SIGNATURE.match, head(lines)))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        parts = list(sections(lines))
        return (_channel(part, len(parts)) for part in parts)


def _channel(part: Section, channels: int) -> Component:
    if not (found := part.search(_SERIES)):
        cure = "give the record's whole V2 file, or save its accelerations as one column"
        raise fault(part.start, f"this channel has no corrected acceleration in the layout of CSMIP V2; {cure}")
    index, series = found
    header, rest = Section(part.lines, part.start, index), Section(part.lines, index + 1, part.stop)
    following = rest.search("POINTS OF")
    if second := rest.search(r"ACCEL"):
        raise fault(second[0], "a channel starts before the /& that ends the last one; fetch the file again")
    units, width = _UNITS.search(series.string, series.end()), _FORMAT.search(series.string)
    peak = header.search(rf"PEAK\s+ACCELERATION\s*=\s*({IN_HEADER})")
    channel_index, channel = header.require(r"^\s*CHAN\s*(\d+)\s*:\s*(\S*(?: \S+)?)", "CHAN line")
    rows = header.filled()
    if len(rows) < _INTEGER_ROWS + _REAL_ROWS:
        raise fault(index, "the header above is short; fetch the file again")
    # The fourth integer is the number of channels in the record.
    recorded = part.lines[rows[-_INTEGER_ROWS - _REAL_ROWS]][15:20].strip()
    fewer = recorded.isdecimal() and channels < int(recorded)
    return Component(
        values=read_block(
            part.lines, index + 1, following[0] if following else part.stop, int(width[1]) if width else _FIELD
        ),
        dt=_step(header, rows[-_REAL_ROWS:], value_of(series[2])),
        units=units[1] if units else None,
        npts=int(series[1]),
        peak=value_of(peak[1][1]) if peak else None,
        line=index + 2,
        label=channel[1],
        about=_about(header, channel_index) | orientation_of(channel[2]),
        warnings=[f"the file holds only {channels} of the record's {recorded} channels"] if fewer else [],
    )


def _step(header: Section, real_rows: list[int], dt: float) -> float:
    interval = header.search(rf"INTERVALS OF\s+({IN_HEADER})")
    if interval and abs((other := value_of(interval[1][1])) - dt) > 0.0005:
        raise fault(interval[0], f"the header gives two time steps, {other:g} and {dt:g} s; fetch the file again")
    # The text has three decimals, too few for 400 samples a second. The 61st real may have more.
    row = split_row(header.lines[real_rows[7]], _FIELD) or []
    return value_of(row[4]) if len(row) == 8 and abs(value_of(row[4]) - dt) < 0.00051 else dt


def _about(header: Section, channel_index: int) -> dict[str, str | float]:
    about: dict[str, str | float] = {}
    if header.search(r"^\s*STATION (NO|ID)"):
        about["station"] = header.lines[channel_index - 1][:40].strip()
    if earthquake := header.search(r"^\s*(\S.*? EARTHQUAKE)\b"):
        about["earthquake"] = earthquake[1][1]
    return about
