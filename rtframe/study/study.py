"""A study as the user wrote it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import ArrayLike

from rtframe.base.blocks import Block
from rtframe.base.errors import StudyError, located, suggest
from rtframe.base.notebook import cell_html
from rtframe.contract.model import Model
from rtframe.contract.result import plain
from rtframe.files.toml_file import read_tables
from rtframe.probability.distribution import Distribution
from rtframe.study.functions import with_functions_as_tables
from rtframe.study.objects import as_tables
from rtframe.study.sweep import override
from rtframe.study.view import input_blocks

Table = Mapping[str, Any]


class Marginal(Protocol):
    """A distribution of scipy.stats, or one like it."""

    def cdf(self, x: Any, /) -> Any: ...


@dataclass(frozen=True, kw_only=True)
class Study:
    """The tables of a study file. They are checked by `rtframe.check` and `rtframe.run`.

    A table is a dict. The functions of `rtframe_builders` write them, so that an editor can complete their keys.
    """

    title: str = ""
    constants: Mapping[str, float | str] = field(default_factory=dict)
    variables: Mapping[str, Table | Marginal | Distribution] = field(default_factory=dict)
    """Each is a table, or a distribution such as `scipy.stats.norm(5, 0.8)`."""
    correlations: Sequence[Table] | ArrayLike = field(default_factory=list)
    """Tables of pairs, or a matrix whose rows and columns follow the order of `variables`."""
    models: Mapping[str, Table | Model] = field(default_factory=dict)
    limit_states: Mapping[str, str | Callable[..., Any]] = field(default_factory=dict)
    """Each is an expression, or a function whose arguments are named after variables. It fails at 0 or less."""
    systems: Mapping[str, Table] = field(default_factory=dict)
    analysis: Table = field(default_factory=dict)
    sweep: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    calibration: Table = field(default_factory=dict)
    average: Table = field(default_factory=dict)
    path: Path | None = None
    """The file it came from. Files that it names are relative to this one, or else to the working folder."""

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Study":
        """Read a study file."""
        with located(file=str(path)):
            return from_tables(read_tables(Path(path)), Path(path))

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with the values at these dotted paths replaced, as `--set` does."""
        document = tables_of(self)
        with located(file=file_of(self)):
            for path, value in values.items():
                document = override(document, path, value)
            return from_tables(document, self.path)

    def _repr_html_(self) -> str:
        try:
            return cell_html([Block([], str(self.title)), *input_blocks(plain(document_of(self)))])
        except StudyError as error:
            return cell_html([], [str(error)])


TABLES = [entry.name for entry in fields(Study) if entry.name != "path"]


def from_tables(document: Table, path: Path | None = None) -> Study:
    for key in document:
        if key not in TABLES:
            raise StudyError(f"unknown key; {suggest(key, TABLES)}", key)
    return Study(**document, path=path)


def tables_of(study: Study) -> dict[str, Any]:
    with located(file=file_of(study)):
        return as_tables({key: getattr(study, key) for key in TABLES})


def document_of(study: Study) -> dict[str, Any]:
    """With its functions as they are now: what they capture may change between two runs of one study."""
    with located(file=file_of(study)):
        return with_functions_as_tables(tables_of(study))


def file_of(study: Study) -> str:
    return str(study.path or "")
