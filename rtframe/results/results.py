"""The results of a run, and the file behind them that holds their samples."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    from pandas import DataFrame
    from xarray import Dataset

TABLES = ("results", "samples", "averages", "calibration")


@dataclass(frozen=True)
class Results:
    """All the results of a study, by case and then by limit state. Index it by position or by name."""

    title: str
    results: tuple[Result, ...]
    finished: bool = True
    """False for the file of a run that was stopped or is still going: it has only the finished cases."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """What is found from many cases together, as JSON data: "calibration" or "averages", if the study asks."""

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, key: int | str) -> Result:
        if not isinstance(key, str):
            return self.results[key]
        matches = [result for result in self if result.limit_state == key]
        if len(matches) > 1:
            raise KeyError(f"'{key}' has a result in each of {len(matches)} cases; iterate, and look at .case")
        if not matches:
            raise KeyError(f"no result for '{key}'; {suggest(key, dict.fromkeys(r.limit_state for r in self))}")
        return matches[0]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"results": [result.to_dict() for result in self], **self.findings}

    def to_arrays(self, table: str = "results", pick: Mapping[str, Any] | None = None) -> Columns:
        """The columns of "results", "samples", "averages", "calibration" or a plugin's table, as `rtframe export`
        writes them. `pick` is as its `--pick`, and a table's warnings are Python's.
        """
        export = self._stored().export(table, pick or {})
        for warning in export.warnings:
            warnings.warn(warning, stacklevel=2)
        return export.columns

    def to_pandas(self, table: str = "results", pick: Mapping[str, Any] | None = None) -> "DataFrame":
        """The table of `to_arrays`, as a DataFrame."""
        from pandas import DataFrame

        return DataFrame(self.to_arrays(table, pick))

    def to_xarray(self) -> "Dataset":
        """The results by case and limit state, and the stored evaluations by case and sample, with their units.

        The evaluations are read from the file only when they are used. Take statistics only from those with a `weight`.
        """
        return self._stored().dataset()

    def samples(self, case: int | Result | None = None) -> Samples:
        """The stored evaluations of the case with this number or this result, or of the only case."""
        return self._stored().samples(case)

    def study(self, case: int | Result | None = None) -> dict[str, Any]:
        """The study's tables as plain data, with the swept values of the case, which is named as for `samples`."""
        return self._stored().study(case)

    def drawings(self) -> list[Mapping[str, Any]]:
        """What the models' surveys gave for plots: each has `model`, `case` and `drawing`."""
        return list(self._stored().contents.drawings)

    def reassess(
        self,
        limit_states: Mapping[str, str] | None = None,
        *,
        systems: Mapping[str, Mapping[str, Any]] | None = None,
        constants: Mapping[str, float | str] | None = None,
    ) -> "Results":
        """The results with these added to the study's, or in place of them, from the stored samples alone."""
        changes = {"limit_states": limit_states or {}, "systems": systems or {}, "constants": constants or {}}
        return self._stored().reassessed(changes).results()

    def _stored(self) -> "Source":
        """Not a field, so that `asdict` gives plain data and a filtered copy claims no samples."""
        source: Source | None = vars(self).get("_source")
        if source is None:
            raise StudyError("only the results of rtframe.run and rtframe.load have tables and samples")
        return source


@dataclass
class Source:
    """What stands behind a `Results`."""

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

    @classmethod
    def load(cls, path: Path) -> Results:
        """For a script, which has no other way to hear of a damaged journal."""
        source = cls.read(path)
        if damage := source.contents.damage:
            warnings.warn(f"{damage.text}; resume the run to evaluate what is missing", stacklevel=3)
        return source.results()

    def results(self) -> Results:
        contents = self.contents
        results = Results(contents.title, contents.own_results, contents.finished, contents.findings)
        vars(results)["_source"] = self
        return results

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

    def export(self, table: str, pick: Mapping[str, Any]) -> Export:
        with located(file=str(self.path or "")):
            if table in TABLES and pick:
                raise StudyError(f"the table {table} always has all its rows; remove --pick")
            if table in TABLES:
                return Export(self._columns(table))
            registry = Registry()
            if table.lower() not in (offered := registry.offers("tables")):
                faults = "".join(f" ({line})" for line in registry.fault_lines())
                raise StudyError(f"there is no table '{table}'; {suggest(table, [*TABLES, *offered])}{faults}")
            return plugin_export(table, registry.find("tables", table)(self.results(), pick))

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
            stored = self.archive
            joined = {table: {**stored.changes.get(table, {}), **changes.get(table, {})} for table in CHANGEABLE}
            archive = Archive(stored.contents, {table: entries for table, entries in joined.items() if entries})
            return Source(reassessed(archive), self.path, archive)
