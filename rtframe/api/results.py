"""The results of a run, and all that a script can do with them."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtframe.base.errors import StudyError, suggest
from rtframe.base.notebook import cell_html, in_python
from rtframe.contract.batch import Samples
from rtframe.contract.plot import Plot
from rtframe.contract.result import Result
from rtframe.results.source import Source
from rtframe.results.tables import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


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
        export = self._stored().export(table, pick or {}, self)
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
        return results_of(self._stored().reassessed(changes))

    def report(self, path: str | PathLike[str]) -> None:
        """Write the page of `rtframe report`, as an .html file."""
        from rtframe.report.page import write_page

        source = self._stored().for_plots()
        for fault in write_page(source, results_of(source), Path(path)):
            warnings.warn(fault, stacklevel=2)

    def plots(self) -> dict[str, Plot]:
        """Each plot of the report, by its title. Its `figure()` draws it."""
        from rtframe.report.pictures import Pictures

        source = self._stored().for_plots()
        pictures = Pictures(source, results_of(source))
        plots = pictures.by_title()
        for fault in pictures.faults:
            warnings.warn(fault, stacklevel=2)
        return plots

    def plot(self, title: str | None = None) -> "Figure":
        """The plot of the report with this title or this part of one, or else its first, as a matplotlib figure."""
        plots, wanted = self.plots(), (title or "").casefold()
        same = [each for each in plots if each.casefold() == wanted]
        found = same or [each for each in plots if wanted in each.casefold()]
        if not found or (title and len(found) > 1):
            cure = f"choose from {', '.join(map(repr, found or plots))}" if plots else "these results have none"
            raise StudyError(f"{'several plots have' if found else 'no plot has'} '{wanted}' in the title; {cure}")
        return plots[found[0]].figure()

    def _repr_html_(self) -> str:
        from rtframe.report.views.results import MOST_WARNINGS, overview_blocks, warning_lines

        source: Source | None = vars(self).get("_source")
        state = [*source.contents.unfinished(), source.reassessment()] if source else []
        lines = [*filter(None, state), *warning_lines(self, MOST_WARNINGS)]
        return cell_html(overview_blocks(self), map(in_python, lines))

    def _stored(self) -> Source:
        """Not a field, so that `asdict` gives plain data and a filtered copy claims no samples."""
        source: Source | None = vars(self).get("_source")
        if source is None:
            raise StudyError("only the results of rtframe.run and rtframe.load have tables and samples")
        return source


def results_of(source: Source) -> Results:
    contents = source.contents
    results = Results(contents.title, contents.own_results, contents.finished, contents.findings)
    vars(results)["_source"] = source
    return results
