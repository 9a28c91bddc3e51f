"""ESM and ITACA ASC (the DYNA header)."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED, not_acceleration, orientation_of
from rtframe_records.text.lines import fault, head, quoted
from rtframe_records.text.rows import read_block, split_row, value_of
from rtframe_records.units import in_g

_ENTRY = re.compile(r"[\s\"]*([A-Z][A-Z\d_/^ ]*):(.*)")
_OWN_KEY = re.compile(r"EVENT_DATE_YYYYMMDD|SAMPLING_INTERVAL_S|NDATA|HEADER_FORMAT|DATA_TIMESTAMP\w+|USER\d")
_ABOUT = {"earthquake": "EVENT_NAME", "date": "EVENT_DATE_YYYYMMDD", "station": "STATION_CODE"}
# In AFAD's filtered files, the header's PGA is not quite that of the values: 0.74 to 1.23 of it in 279 files of 2023.
_REFILTERED = 1.5


class EsmAsc(Reader):
    """ESM, ITACA and AFAD ASC, with a header of KEY: value lines.

    Only DATA_TYPE: ACCELERATION is read. Velocity, displacement and response spectra are refused.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        return any(map(_OWN_KEY.fullmatch, _Header(lines).entries))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        header = _Header(lines)
        kind = header.required("DATA_TYPE").upper()
        if not re.fullmatch(r"((UN)?PROCESSED )?ACCELERATION", kind):
            raise not_acceleration(header.index("DATA_TYPE"), quoted(kind))
        if not re.fullmatch(r"\d{1,9}", count := header.required("NDATA")):
            raise fault(header.index("NDATA"), f"NDATA is {quoted(count)}, not a count; fetch the file again")
        units, dt = header.required("UNITS"), header.number("SAMPLING_INTERVAL_S")
        duration = header.number("DURATION_S")
        if dt and duration and abs(int(count) * dt - duration) > 2 * dt + 0.01 * duration:
            raise fault(
                header.index("DURATION_S"),
                f"{count} values at {dt:g} s do not last {duration:g} s; correct the header, or fetch the file again",
            )
        raw = header.text("PROCESSING").lower() == "none" or kind.startswith("UN")
        values, warnings = read_block(lines, header.end, len(lines)), [UNCORRECTED] * raw
        peak = header.number("PGA_CM/S^2") if in_g(units) == in_g("cm/s2") else None
        if peak and "AAD_FILTER_TYPE" in header.entries:
            ratio = max(map(abs, values), default=0) / abs(peak)
            if 1 / _REFILTERED < ratio < _REFILTERED:
                peak = None
                warnings += [f"the values reach {100 * ratio:.0f} % of the header's PGA"] * (abs(ratio - 1) > 0.1)
        yield Component(
            values=values,
            dt=dt,
            units=units,
            npts=int(count),
            peak=peak,
            line=header.end + 1,
            label=header.text("STREAM"),
            about={name: header.text(key) for name, key in _ABOUT.items()} | orientation_of(header.text("STREAM")),
            warnings=warnings,
        )


class _Header:
    def __init__(self, lines: Sequence[str]) -> None:
        self.entries: dict[str, tuple[int, str]] = {}
        self.end = 0
        for index, line in enumerate(head(lines)):
            if entry := _ENTRY.match(line):
                self.entries[entry[1].strip()] = index, entry[2].strip(' \t",;')
                self.end = index + 1
            elif split_row(line):
                break

    def index(self, key: str) -> int:
        return self.entries.get(key, (self.end, ""))[0]

    def text(self, key: str) -> str:
        return self.entries.get(key, (self.end, ""))[1]

    def required(self, key: str) -> str:
        if not self.text(key):
            raise fault(self.index(key), f"this ESM header gives no {key}; fetch the file again")
        return self.text(key)

    def number(self, key: str) -> float | None:
        numerals = split_row(self.text(key))
        if numerals is None or len(numerals) > 1:
            raise fault(self.index(key), f"{key} is {quoted(self.text(key))}, not a number; correct it")
        return value_of(numerals[0]) if numerals else None
