"""The parts of a file that holds one component after another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rtframe_records.text.lines import fault
from rtframe_records.text.rows import split_row


@dataclass(frozen=True)
class Section:
    lines: Sequence[str]
    """Of the whole file."""
    start: int
    stop: int

    def search(self, pattern: str) -> tuple[int, re.Match[str]] | None:
        """The index of the first line that holds the pattern, and the match."""
        compiled = re.compile(pattern, re.I)
        found = ((index, compiled.search(self.lines[index][:300])) for index in range(self.start, self.stop))
        return next(((index, match) for index, match in found if match), None)

    def require(self, pattern: str, name: str) -> tuple[int, re.Match[str]]:
        if found := self.search(pattern):
            return found
        raise fault(self.start, f"the component that starts here has no {name}; fetch the file again")

    def filled(self) -> list[int]:
        """The indices of the lines that are not blank."""
        return [index for index in range(self.start, self.stop) if self.lines[index].strip()]


def sections(lines: Sequence[str]) -> Iterator[Section]:
    """For a format whose components each end with a line that starts with /&."""
    start = 0
    for index, line in enumerate(lines):
        if line.lstrip().startswith("/&"):
            yield Section(lines, start, index)
            start = index + 1
    if rest := [index for index in range(start, len(lines)) if lines[index].strip(" \t\0")]:
        cause = "the file is short: it stops before the /& that ends a component, or it is of a similar, unknown format"
        raise fault(rest[-1], f"{cause}; fetch it again, or save its accelerations as one column")


def titled(lines: Sequence[str], title: str) -> list[Section]:
    """For a format whose components each start with a line that holds this pattern."""
    compiled = re.compile(title, re.I)
    starts = [index for index, line in enumerate(lines) if compiled.search(line[:300])]
    first = next(index for index, line in enumerate(lines) if line.strip())
    if not starts or any(split_row(line) for line in lines[first : starts[0]]):
        raise fault(first, "the first line of the header is missing; fetch the file again")
    return [Section(lines, start, stop) for start, stop in pairwise([*starts, len(lines)])]
