"""What a plugin implements to add a file format."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

__all__ = ["Component", "Reader"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Component:
    """One series of accelerations, as its file has it. What the file does not state is left as None."""

    values: ArrayLike
    dt: float | None = None
    """Time step, s."""
    units: str | None = None
    """Of the values, such as "g" or "cm/s2"."""
    npts: int | None = None
    """The header's count of values."""
    peak: float | None = None
    """The header's peak, in the units of the values."""
    line: int | None = None
    """Where the values start, counted from 1, for messages."""
    label: str = ""
    """What tells it from the other components of its file."""
    about: Mapping[str, str | float] = field(default_factory=dict)
    warnings: Sequence[str] = ()


class Reader(ABC):
    """A text format of ground motions. `rtframe plugins` shows the docstring of a subclass.

    Both methods get the file's lines, decoded, with ASCII digits and no line ends.
    """

    @abstractmethod
    def recognises(self, lines: Sequence[str]) -> bool:
        """Whether the file is of this format, even if it is damaged or holds something other than acceleration."""

    @abstractmethod
    def read(self, lines: Sequence[str]) -> Iterable[Component]:
        """The components in the file's order. Raises `rtframe.StudyError` for a file that must be refused."""
