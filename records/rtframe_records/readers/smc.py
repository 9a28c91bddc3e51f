"""The SMC format of the US Geological Survey."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED, not_acceleration, orientation_of
from rtframe_records.text.lines import fault, head, quoted
from rtframe_records.text.rows import read_block, split_row

_KIND = re.compile(
    r"\s*(0 UNKNOWN|1 UNCORRECTED ACCELEROGRAM|2 CORRECTED ACCELEROGRAM|3 VELOCITY|4 DISPLACEMENT|5 RESPONSE SPECTRA"
    r"|6 FOURIER AMPLITUDE)",
    re.I,
)
_UNDEFINED_REAL = 1e38
_TEXT_ROWS, _INTEGER_ROWS, _REAL_ROWS = 11, 6, 10
# Positions among the 48 integers and the 50 reals, counted from 0.
_ANGLE_FROM_UP, _NPTS, _PROBLEM = 12, 16, 17
_RATE, _MAXIMUM, _MINIMUM = 1, 29, 31


class UsgsSmc(Reader):
    """USGS SMC: a corrected or uncorrected accelerogram in cm/s2.

    Velocity, displacement, spectra and unevenly sampled records are refused.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        top = head(lines)
        return any(map(_KIND.match, top[:5])) or any(line.split().count("-32768") > 3 for line in top)

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        first = next(index for index, line in enumerate(lines) if line.strip())
        kind = _KIND.match(lines[first])
        if not kind or kind[1][0] == "0":
            cure = "if it holds acceleration in cm/s2, make that line '2 CORRECTED ACCELEROGRAM'"
            raise fault(first, f"{quoted(lines[first])} does not say what this SMC file holds; {cure}")
        if kind[1][0] not in "12":
            raise not_acceleration(first, kind[1][2:].lower())
        integers_at = first + _TEXT_ROWS
        reals_at = integers_at + _INTEGER_ROWS
        integers, reals = _table(lines, integers_at, _INTEGER_ROWS, 8), _table(lines, reals_at, _REAL_ROWS, 5)
        if not 0 < reals[_RATE] < _UNDEFINED_REAL:
            raise fault(reals_at, "no sampling rate is given, so the step is uneven; give the corrected record")
        if not (integers[_NPTS].is_integer() and integers[_NPTS] > 0):
            raise fault(integers_at + 2, "the header gives no count of values; fetch the file again")
        start = reals_at + _REAL_ROWS
        while start < len(lines) and lines[start].lstrip().startswith("|"):
            start += 1
        extremes = [abs(reals[_MAXIMUM]), abs(reals[_MINIMUM])]
        doubts = {
            UNCORRECTED: kind[1][0] == "1",
            "the header flags a problem with this record; read the file's comments": integers[_PROBLEM] == 1,
        }
        about = _about(lines[first:integers_at], integers[_ANGLE_FROM_UP])
        yield Component(
            values=read_block(lines, start, len(lines)),
            dt=1 / reals[_RATE],
            units="cm/s2",
            npts=int(integers[_NPTS]),
            peak=max(extremes) if 0 < max(extremes) < _UNDEFINED_REAL else None,
            line=start + 1,
            label=str(about.get("orientation", "")),
            about=about,
            warnings=[doubt for doubt, raised in doubts.items() if raised],
        )


def _table(lines: Sequence[str], start: int, rows: int, width: int) -> list[float]:
    for index in range(start, start + rows):
        if index >= len(lines) - 1:
            raise fault(len(lines) - 1, "the file is short: it stops inside its SMC header; fetch it again")
        if len(split_row(lines[index]) or []) != width:
            raise fault(index, f"this row of an SMC header must hold {width} numbers; fetch the file again")
    return read_block(lines, start, start + rows)


def _about(text: Sequence[str], angle_from_up: float) -> dict[str, str | float]:
    about: dict[str, str | float] = {}
    if event := re.match(r"\s*\d{4}\s+\d+\s+\d+\s+\d+\s+(\S.*)", text[3]):
        about["earthquake"] = event[1].strip()
    if site := re.match(r"\s*station\s*=(.*?)component\s*=(.*)", text[5][:300], re.I):
        about |= {"station": site[1].strip()} | orientation_of(site[2].strip())
    return about | ({"vertical": 1} if angle_from_up in (0, 180) else {})
