"""The text files of Turkey's Disaster and Emergency Management Presidency (AFAD), with three columns."""

import re
from collections.abc import Iterator, Sequence

from rtframe_records.reader import Component, Reader
from rtframe_records.text.headings import UNCORRECTED, orientation_of
from rtframe_records.text.lines import fault, head, quoted
from rtframe_records.text.rows import IN_HEADER, check_last_is_whole, is_footer, split_row, value_of
from rtframe_records.text.sections import Section

_SIGNATURE = re.compile(r"\W*(STRONG GROUND MOTION RECORDS OF T|RAW PGA VALUES)", re.I)
_NAMES = re.compile(r"\W*([A-Z](?:-?[A-Z])?)[\s,;\"]+([A-Z](?:-?[A-Z])?)[\s,;\"]+([A-Z](?:-?[A-Z])?)\W*", re.I)
_ABOUT = {"station": r"STATION ID\W+(\w+)", "date": r"EARTHQUAKE DATE\W+(\d[\d/.-]+)"}


class Afad(Reader):
    """AFAD (Turkey) text files: uncorrected acceleration in the columns N-S, E-W and U-D.

    AFAD's ASC files have the header of ESM, and esm_asc reads them.
    """

    def recognises(self, lines: Sequence[str]) -> bool:
        top = head(lines)[:40]
        # A file that was cut down to one component is plain columns.
        return any(map(_SIGNATURE.match, top)) and len(split_row(top[-1]) or []) not in (1, 2)

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        top = Section(lines, 0, min(len(lines), 60))
        index, names = top.require(f"^{_NAMES.pattern}$", "headings N-S, E-W and U-D")
        header = Section(lines, 0, index)
        npts = int(header.require(r"NUMBER OF DATA\W+(\d{1,9})\b", "NUMBER OF DATA")[1][1])
        dt = header.require(rf"SAMPLING INTERVAL\s*\(se?c?\)[\s,;\"]*:[\s\"]*({IN_HEADER})", "SAMPLING INTERVAL (sec)")[
            1
        ]
        peaks = header.search(r"PGA VALUES\s*\((.+?)\)(.*)")
        stated = dict(re.findall(rf"\(([\w-]+)\)\s*({IN_HEADER})", peaks[1][2], re.I)) if peaks else {}
        about = {key: found[1][1] for key, pattern in _ABOUT.items() if (found := header.search(pattern))}
        rows = _rows(lines, index + 1)
        for place, name in enumerate(names.groups()):
            yield Component(
                values=[value_of(row[place]) for row in rows],
                dt=value_of(dt[1]),
                units=peaks[1][1] if peaks else None,
                npts=npts,
                peak=value_of(stated[name]) if name in stated else None,
                line=index + 2,
                label=name,
                about={**about, **orientation_of(name)},
                warnings=[UNCORRECTED],
            )


def _rows(lines: Sequence[str], start: int) -> list[list[str]]:
    rows = []
    for index in range(start, len(lines)):
        if len(row := split_row(lines[index]) or []) == 3:
            rows.append(row)
        elif not is_footer(lines[index]):
            raise fault(index, f"{quoted(lines[index])} is not a row of 3 numbers; correct it, or fetch the file again")
    check_last_is_whole(lines, [row[-1] for row in rows[-20:]])
    return rows
