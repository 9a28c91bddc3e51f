"""K-NET and KiK-net, of Japan's National Research Institute for Earth Science and Disaster Resilience (NIED)."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import orientation_of
from rtframe_records.text.lines import fault, head, quoted
from rtframe_records.text.rows import IN_HEADER, read_block, split_row, value_of
from rtframe_records.text.sections import Section

_GAP = r'[\s,;"]*'
_SCALE = rf"^{_GAP}Scale Factor{_GAP}({IN_HEADER})\s*\((.+?)\)\s*/\s*({IN_HEADER}){_GAP}$"
_SIGNATURE = re.compile(rf"{_SCALE}|^{_GAP}Memo\.{_GAP}$|^{_GAP}#(K-NET|KiK-net) CSV", re.I)
_AXES = ("NS", "EW", "UD")
# KiK-net numbers its channels: 1 to 3 are in the borehole, and 4 to 6 at the surface. These are its files' suffixes.
_CHANNELS = {str(1 + 3 * level + place): f"{axis}{level + 1}" for level in (0, 1) for place, axis in enumerate(_AXES)}


class Knet(Reader):
    """K-NET and KiK-net, in ASCII or CSV: uncorrected acceleration, from which the mean is removed.

    An ASCII file holds one component, as counts with a scale factor. A CSV file holds all those of a station.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        top = head(lines)[:30]
        is_csv = any("#SamplingFrequency(Hz)" in line for line in top)
        return any(map(_SIGNATURE.match, top)) and (is_csv or any("Sampling Freq" in line for line in top))

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        top = Section(lines, 0, min(len(lines), 60))
        return _csv(top) if top.search("#SamplingFrequency") else _ascii(top)


def _ascii(top: Section) -> Iterator[Component]:
    def entry(name: str, value: str = IN_HEADER) -> tuple[int, str]:
        index, match = top.require(rf"^{_GAP}{re.escape(name)}\s*(?:\(\w+\))?{_GAP}({value})", f"line {name}")
        return index, match[1]

    lines, start = top.lines, top.require(rf"^{_GAP}Memo", "line Memo.")[0] + 1
    index, scale = top.require(_SCALE, "Scale Factor such as 3920(gal)/6182761")
    if not 0 < value_of(scale[3]) < np.inf:
        raise fault(index, "the scale factor has no proper divisor; fetch the file again")
    counts = np.array(read_block(lines, start, len(lines)))
    if (counts != counts.round()).any():
        cure = "if they are accelerations already, delete the header, and give the time step and the units"
        raise fault(start, f"the values under a K-NET header must be whole counts; {cure}")
    _check_last_count(lines, start)
    rate, npts = _sampling(entry("Sampling Freq"), entry("Duration Time"))
    about = {"station": entry("Station Code", r"\w+")[1], "date": entry("Origin Time", r"\d[\d/.: -]*")[1].strip()}
    values, peak = counts * value_of(scale[1]) / value_of(scale[3]), value_of(entry("Max. Acc.")[1])
    yield _component(values, entry("Dir.", r"[\w-]+"), scale[2], rate, npts, start, about, peak)


def _check_last_count(lines: Sequence[str], start: int) -> None:
    """Counts have no decimals to show a cut, but their fields end in the same places in every row."""
    if lines[-1][-1:].isdigit() and len(lines) - start > 2:
        *above, last = ([word.end() for word in re.finditer(r"\S+", line)] for line in lines[-3:])
        if above[0] == above[1] and last[-1] not in above[0]:
            raise fault(len(lines) - 1, "the file seems cut short inside its last number; fetch it again")


def _csv(top: Section) -> Iterator[Component]:
    def under(name: str) -> tuple[int, str]:
        index = top.require(f"#{name}", f"line #{name}")[0] + 1
        return index, re.split(r"[,;\t]", "".join(lines[index : index + 1]))[0].strip('#" ')

    lines = top.lines
    index = top.require(r"#Time\W+RelativeTime", "line #Time,RelativeTime")[0]
    channels = re.findall(r"([\w-]+)\((gal)\)", lines[index])
    rows = []
    for at in Section(lines, index + 1, len(lines)).filled():
        row = split_row(re.sub(r"^[^,;\t]*[,;\t]", "", lines[at]))
        if row is None or (row and len(row) != len(channels) + 1):
            raise fault(at, f"{quoted(lines[at])} is not a time and {len(channels)} values; fetch the file again")
        rows += [[value_of(numeral) for numeral in row]] * bool(row)
    rate, npts = _sampling(under("SamplingFrequency"), under("DurationTime"))
    if any(later[0] < earlier[0] for earlier, later in pairwise(rows)):
        raise fault(index, "the rows are not in the order of time; fetch the file again")
    about = {"station": under("Code")[1], "date": under("OriginTime")[1]}
    for place, (direction, units) in enumerate(channels, 1):
        yield _component(
            np.array([row[place] for row in rows]), (index, direction), units, rate, npts, index + 1, about
        )


def _sampling(frequency: tuple[int, str], duration: tuple[int, str]) -> tuple[float, int]:
    """The rate, and the count of values."""
    for index, text in (frequency, duration):
        if not 0 < value_of(text) < 1e6:
            raise fault(index, f"{quoted(text)} must be a number above 0; fetch the file again")
    return value_of(frequency[1]), round(value_of(frequency[1]) * value_of(duration[1]))


def _component(
    values: np.ndarray,
    direction: tuple[int, str],
    units: str,
    rate: float,
    npts: int,
    start: int,
    about: dict[str, str],
    peak: float | None = None,
) -> Component:
    label = _CHANNELS.get(direction[1], direction[1].upper().replace("-", ""))
    if label not in (*_AXES, *_CHANNELS.values()):
        raise fault(direction[0], f"the direction {quoted(direction[1])} is not N-S, E-W, U-D or 1 to 6; correct it")
    warnings = ["the record is uncorrected: its mean was removed, but it has had no baseline correction or filter"]
    if in_borehole := label.endswith("1"):
        warnings.append(f"this sensor is down a borehole; the motion at the surface is {label[:2]}2")
    return Component(
        # The header's peak is that of the values less their mean.
        values=values - values.mean() if values.size else values,
        dt=1 / rate,
        units=units,
        npts=npts,
        peak=peak,
        line=start + 1,
        label=label,
        about={**about, "sensor": "borehole" if in_borehole else "surface", **orientation_of(label[:2])},
        warnings=warnings,
    )
