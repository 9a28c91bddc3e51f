"""V1A and V2A of New Zealand's GeoNet, after "GNS accelerogram data files: standard format" (Cousins, 2008)."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED, orientation_of
from rtframe_records.text.lines import fault, head
from rtframe_records.text.rows import IN_HEADER, read_block, split_row, value_of
from rtframe_records.text.sections import Section, titled

_TITLE = r"^\W*(un)?corrected accelerogram"
_PEAK = rf"^\W*Acceleration:\s+peak\s*({IN_HEADER})\s*mm/s/s"
_ACROSS, _FIELD, _INTEGER_ROWS, _REAL_ROWS = 10, 8, 4, 6
# Positions among the 40 integers and then the 60 reals, counted from 0. The real before the step is the instrument's.
_DIGITISED, _COUNTS, _STEP = 30, slice(33, 36), 65


class Geonet(Reader):
    """GeoNet V2A (corrected) and V1A (uncorrected): three components in mm/s2, named by their directions.

    The velocity and displacement of each component are skipped.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        top = "\n".join(head(lines)[:40])
        return bool(re.search(rf"{_TITLE}.*\n\W*Site\s|{_PEAK}.*\n\W*Velocity", top, re.I | re.M))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        parts = titled(lines, _TITLE)
        fewer = [f"the file holds only {len(parts)} of the 3 components; check that it is whole"] * (len(parts) < 3)
        return (_component(part, fewer) for part in parts)


def _component(part: Section, warnings: list[str]) -> Component:
    lines = part.lines
    index, axis = part.require(r"^\W*Component\s+([\w-]+)(.*)", "Component line")
    rows = Section(lines, index + 1, part.stop).filled()
    rows = rows[next((place for place, row in enumerate(rows) if split_row(lines[row], _FIELD)), len(rows)) :]
    heading, body = rows[: _INTEGER_ROWS + _REAL_ROWS], rows[_INTEGER_ROWS + _REAL_ROWS :]
    if not body:
        raise fault(part.stop - 1, f"the file is short: component {axis[1]} has no values; fetch it again")
    numbers = read_block(lines, heading[0], body[0], _FIELD)
    if len(numbers) != _ACROSS * len(heading) or not all(each.is_integer() for each in numbers[:40]):
        raise fault(heading[0], "a GeoNet header must hold 40 integers and 60 reals; fetch the file again")
    npts, *others = map(int, numbers[_COUNTS])
    npts = npts or int(numbers[_DIGITISED])
    # Only the count of rows shows where the accelerations end and the velocities start.
    own, *skipped = (-(-max(count, 0) // _ACROSS) for count in (npts, *others))
    if not own or len(body) != own + sum(skipped):
        state = "is short" if len(body) < own + sum(skipped) else "does not fit its header"
        found = f"component {axis[1]} has {len(body)} rows of values, and should have {own + sum(skipped)}"
        raise fault(body[-1], f"the file {state}: {found}; fetch it again")
    text = Section(lines, part.start, heading[0])
    peak = text.search(_PEAK)
    vertical: dict[str, str | float] = {"vertical": 1} if "vertical" in axis[2].lower() else {}
    return Component(
        values=read_block(lines, body[0], body[own] if sum(skipped) else part.stop, _FIELD),
        dt=_step(text, numbers[_STEP]),
        units="mm/s2",
        npts=npts,
        peak=value_of(peak[1][1]) if peak else None,
        line=body[0] + 1,
        label=axis[1],
        about=_about(text, numbers) | orientation_of(axis[1]) | vertical,
        warnings=[UNCORRECTED] * bool(text.search(r"^\W*uncorrected")) + warnings,
    )


def _step(text: Section, dt: float) -> float:
    stated = text.search(rf"data at\s+({IN_HEADER})\s*s\w* intervals|at intervals of\s+({IN_HEADER})")
    if stated and abs((other := value_of(stated[1][1] or stated[1][2])) - dt) > 0.00051:
        raise fault(stated[0], f"the header gives two time steps, {other:g} and {dt:g} s; fetch the file again")
    return dt


def _about(text: Section, numbers: list[float]) -> dict[str, str | float]:
    site = text.search(r"^\W*Site\s+(\w+)")
    return {"station": site[1][1] if site else "", "date": "{:04.0f}-{:02.0f}-{:02.0f}".format(*numbers[:3])}
