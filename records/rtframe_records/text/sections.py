"""The parts of a file that holds one component after another, each ended by a line that starts with /&."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rtframe_records.text.lines import fault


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
    start = 0
    for index, line in enumerate(lines):
        if line.lstrip().startswith("/&"):
            yield Section(lines, start, index)
            start = index + 1
    if rest := [index for index in range(start, len(lines)) if lines[index].strip(" \t\0")]:
        raise fault(rest[-1], "the file is short: it stops before the /& that ends a component; fetch it again")
