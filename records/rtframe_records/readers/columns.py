"""Plain text and CSV."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rtframe import StudyError
from rtframe_records.reader import Component, Reader
from rtframe_records.text import headings
from rtframe_records.text.choice import Wide, mostly_numbers
from rtframe_records.text.lines import UNREADABLE, fault, head, quoted
from rtframe_records.text.rows import check_last_is_whole, is_footer, resembles_value, value_of
from rtframe_records.text.table import CHOOSE, split_columns

_MILLISECONDS = re.compile(r"(?<![a-z])(t|time)[\s_,/(\[]+(in )?(ms|msec|millisec\w*)\b(?![-^/])|^\W*ms\b\W+\w", re.I)
_ENDS_IN_VALUE = re.compile(r"(?!#+ )[^:=]*(\d[.,]\d+(e[-+]?\d+)?|[,;\t]\s*-?\d+)[\s,;\"]*", re.I)


class Columns(Reader):
    """Plain text or CSV: one column of acceleration, time and acceleration, or a chosen column of a wider table.

    It reads the files that no other reader recognises. Units and a time step that the file does not state must be
    given.
    """

    def __init__(self, column: str | None = None) -> None:
        self._column = column

    def recognises(self, lines: Sequence[str]) -> bool:
        return True

    def read(self, lines: Sequence[str]) -> Iterator[Component]:
        top = head(lines)
        chosen = self._column is not None
        starts = (at for at, line in enumerate(top) if resembles_value(line) or (chosen and mostly_numbers(line)))
        start = next(starts, None)
        if start is None:
            cure = "a record needs a column of acceleration, with nothing but time before it"
            cure += f", or else a choice of column with {CHOOSE}" * (not chosen)
            raise StudyError(f"no row of numbers is among the first {len(top)} lines; {cure}")
        stop = len(lines)
        while stop > start + 1 and (is_footer(lines[stop - 1]) or re.match(r"#+ ", lines[stop - 1])):
            stop -= 1
        table, label, names = Wide(lines, start, stop), "", []
        if self._column is not None:
            place = table.find(self._column)
            lines, label, names = table.narrowed(place), table.label(place), table.names(place)
        header = head(lines)[:start]
        rows = [index for index in range(start, stop) if index == start or lines[index].strip(' \t,;"')]
        # What the heading says counts only once the rows are known to be plain columns.
        numerals = split_columns(lines, rows, table.listing())
        headings.check_quantity(header)
        _check_not_a_value(header)
        if rows[-1] == len(lines) - 1:
            check_last_is_whole(lines, numerals[-1])
        *times, values = (np.array([value_of(numeral) for numeral in column]) for column in numerals)
        dt = headings.stated_dt(header)
        if times:
            dt = _dt_of_times(times[0], rows, dt, any(map(_MILLISECONDS.search, header)))
        else:
            _check_single_column(values, rows)
        unreadable = any(UNREADABLE in line for line in header)
        yield Component(
            values=values,
            dt=dt,
            units=headings.stated_units(header),
            npts=headings.stated_count(header),
            line=start + 1,
            label=label,
            about={"vertical": 1} if any(map(headings.names_vertical, names)) else {},
            warnings=["part of the heading is not UTF-8 and was not read; check that the values are accelerations"]
            if unreadable
            else [],
        )


def _check_not_a_value(header: list[str]) -> None:
    """A spoilt first row must not be dropped as a heading."""
    last = header[-1:]
    if last and _ENDS_IN_VALUE.fullmatch(last[0]) and not (headings.stated_dt(last) or headings.stated_count(last)):
        cure = "correct it, or if it is a heading, start it with '# '"
        raise fault(len(header) - 1, f"{quoted(last[0])} may be a spoilt row of numbers; {cure}")


def _check_single_column(values: NDArray[np.float64], rows: list[int]) -> None:
    """With no times beside them, a value too many or too few would pass unseen."""
    for earlier, later in pairwise(rows):
        if later - earlier != rows[1] - rows[0]:
            empty = earlier + 1 if later - earlier > rows[1] - rows[0] else rows[0] + 1
            raise fault(empty, "an empty row among the values may be a missing one; fill it or delete it")
    for position, value in enumerate(values[:2]):
        if len(values) > 10 and len(values) - 2 <= value <= len(values) - 1 and value.is_integer():
            raise fault(rows[position], f"{value:g} seems to be the count of values; leave only the accelerations")
    if len(values) > 10 and (values[1:] > values[:-1]).all():
        raise fault(rows[0], "the only column rises throughout, as times do; give the column of acceleration")


def _dt_of_times(times: NDArray[np.float64], rows: list[int], stated: float | None, in_ms: bool) -> float | None:
    if len(times) < 2:
        return stated
    if not (np.abs(times) < 1e12).all():
        raise fault(rows[int((np.abs(times) < 1e12).argmin())], "this is not a time; correct it")
    step = _even_step(times, rows)
    if in_ms:
        step /= 1000
    elif step == 1:
        return stated  # The column numbers the rows.
    if stated is not None and not math.isclose(step, stated, rel_tol=1e-3):
        raise fault(rows[1], f"the times advance by {step:g} s, but the heading says {stated:g} s; correct one of them")
    return step


def _even_step(times: NDArray[np.float64], rows: list[int]) -> float:
    steps = np.diff(times)
    usual = float(np.median(steps))
    if (steps > 0).mean() < 0.9:
        cure = f"put time first, with enough decimals, and acceleration second, or choose one with {CHOOSE}"
        raise fault(rows[int((steps <= 0).argmax()) + 1], f"the first column does not rise, as time would; {cure}")
    # Times are rounded when they are written, but rounding as coarse as the step would hide a missing row.
    digit = next((10.0**-places for places in range(7) if np.abs(times - times.round(places)).max() < 1e-9), 0)
    tolerance = 0.01 * usual + (digit if digit < 0.34 * usual else 0)
    step = float(times[-1] - times[0]) / len(steps)
    cure = "restore any missing rows, or resample the record at an even step"
    if (uneven := np.abs(steps - usual) > tolerance).any():
        at = int(uneven.argmax())
        raise fault(rows[at + 1], f"the time step is uneven: {steps[at]:g} here and {usual:g} elsewhere; {cure}")
    drift = np.abs(times - times[0] - step * np.arange(len(times)))
    if drift.max() > tolerance + 0.1 * usual:
        raise fault(rows[int(drift.argmax())], f"the time step is uneven: it changes along the record; {cure}")
    return float(f"{step:.10g}")
