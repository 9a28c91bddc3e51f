"""What stands behind the results of a run: its contents, and the file that holds its samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rtframe.base.errors import StudyError, located, suggest
from rtframe.contract.batch import Samples
from rtframe.contract.registry import Registry
from rtframe.contract.result import Result, plain
from rtframe.results.archive import Archive
from rtframe.results.criteria import CHANGEABLE, Changes
from rtframe.results.reassess import reassessed
from rtframe.results.tables import Columns, Export, findings_columns, plugin_export, results_columns, samples_columns
from rtframe.storage.contents import Contents
from rtframe.storage.documents import case_documents
from rtframe.storage.row_file import CHANGED
from rtframe.storage.store import read

if TYPE_CHECKING:
    from xarray import Dataset

TABLES = ("results", "samples", "averages", "calibration")


class ResultList(Protocol):
    """What this layer and the report read of an `rtframe.Results`, which lies above them."""

    @property
    def title(self) -> str: ...

    @property
    def findings(self) -> Mapping[str, Any]: ...

    def __iter__(self) -> Iterator[Result]: ...

    def __len__(self) -> int: ...


@dataclass
class Source:
    contents: Contents
    """With the results, and perhaps without the evaluations."""
    path: Path | None
    _archive: Archive | None = None
    _absolute: Path | None = field(init=False)

    def __post_init__(self) -> None:
        self._absolute = self.path and self.path.absolute()

    @classmethod
    def read(cls, path: Path, evaluations: bool = False) -> "Source":
        """Reading with the evaluations gives one view of a file that is still being written."""
        contents = read(path, evaluations, lazily=True)
        return cls(contents, path, Archive(contents) if evaluations else None)

    @property
    def archive(self) -> Archive:
        if self._archive is None:
            if self._absolute is None:
                raise StudyError("this run stored no samples; give it an output file")
            now, then = read(self._absolute, lazily=True), self.contents
            same = (now.created, now.study) == (then.created, then.study) and all(
                old.results in (None, new.results) for old, new in zip(then.own_cases, now.own_cases, strict=True)
            )
            if not same:
                raise StudyError(CHANGED, file=str(self.path))
            self._archive = Archive(now)
        return self._archive

    def for_plots(self) -> "Source":
        """A run with no file has no samples, which is no fault in a plot."""
        return self if self.path else Source(self.contents, None, Archive(self.contents))

    def _number(self, case: int | Result | None) -> int:
        cases = self.contents.own_cases
        if isinstance(case, Result):
            case = next((number for number, each in enumerate(cases) if each.case == case.case), -1)
        if case is None and len(cases) == 1:
            case = 0
        if case is None or case not in range(len(cases)):
            raise StudyError(f"name a case by its number, from 0 to {len(cases) - 1}, or by one of its results")
        return case

    def samples(self, case: int | Result | None) -> Samples:
        number = self._number(case)
        with located(file=str(self.path or "")):
            return self.archive.samples(number)

    def dataset(self) -> "Dataset":
        from rtframe.results.dataset import dataset_of

        notes = {"warning": "; ".join(self.contents.unfinished()), "reassessed": self.reassessment()}
        with located(file=str(self.path or "")):
            return dataset_of(self.contents, self.archive if self.path else None, notes)

    @cached_property
    def _documents(self) -> list[dict[str, Any]]:
        return case_documents(self.contents)

    def study(self, case: int | Result | None) -> dict[str, Any]:
        number = self._number(case)
        with located(file=str(self.path or "")):
            return dict(plain(self._documents[number]))

    def export(self, table: str, pick: Mapping[str, Any], results: ResultList) -> Export:
        with located(file=str(self.path or "")):
            if table in TABLES and pick:
                raise StudyError(f"the table {table} always has all its rows; remove --pick")
            if table in TABLES:
                return Export(self._columns(table))
            registry = Registry()
            if table.lower() not in (offered := registry.offers("tables")):
                faults = "".join(f" ({line})" for line in registry.fault_lines())
                raise StudyError(f"there is no table '{table}'; {suggest(table, [*TABLES, *offered])}{faults}")
            return plugin_export(table, registry.find("tables", table)(results, pick))

    def _columns(self, table: str) -> Columns:
        if table == "samples":
            return samples_columns(self.archive)
        if table == "results":
            numbers = [number for number, case in enumerate(self.contents.own_cases) for _ in case.results or ()]
            return results_columns(self.contents.own_results, numbers)
        if table not in self.contents.findings:
            raise StudyError(f"these results have no {table}; the study asks for none, or is not finished")
        return findings_columns(self.contents.findings[table])

    def reassessment(self) -> str:
        """What is not the study's own, in words."""
        changes = self._archive.changes if self._archive else {}
        told = [f"{table}.{name} = {value}" for table, entries in changes.items() for name, value in entries.items()]
        return f"judged on the stored samples with {'; '.join(told)}" * bool(told)

    def reassessed(self, changes: Changes) -> "Source":
        with located(file=str(self.path or "")):
            for table, entries in changes.items():
                if not isinstance(entries, Mapping):
                    raise StudyError("give a dict by name, as in a study", table)
                for name in (name for name, entry in entries.items() if callable(entry)):
                    raise StudyError(
                        'a function needs a new run; give an expression, such as "R - S"', f"{table}.{name}"
                    )
            stored = self.archive
            joined = {table: {**stored.changes.get(table, {}), **changes.get(table, {})} for table in CHANGEABLE}
            archive = Archive(stored.contents, {table: entries for table, entries in joined.items() if entries})
            return Source(reassessed(archive), self.path, archive)
