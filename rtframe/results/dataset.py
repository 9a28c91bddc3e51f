"""A run as an xarray Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rtframe.results.archive import Archive
from rtframe.results.columns import Column, columns_of
from rtframe.results.lazy import SampleArray
from rtframe.storage.arrays import Array, Dimensions, blank, free_name, gathered, name_of, parsed
from rtframe.storage.contents import Contents, Labels
from rtframe.storage.details import detail_arrays, swept_arrays
from rtframe.storage.documents import Plugins
from rtframe.storage.hdf5_labels import DESCRIPTIONS, SAMPLE_CAVEAT
from rtframe.storage.labels import Label, attributes, case_labels, column_label, common

BY_RESULT, BY_SAMPLE = ("case", "limit_state"), ("case", "sample")
_OWN_NAMES = (
    *("case", "limit_state", "sample", "end", "variable", "method", "finished", "weight", "g", "u", "evaluation"),
    *("reason", "pf", "pf_interval", "beta", "cov", "calls", "converged", "unresolved", "warnings"),
)
_FINDINGS = {
    "averages[average].limit_state": "limit state",
    "averages[average].case[average_key]": "the swept values that the averaged cases share",
    "averages[average].pf": "mean probability of failure",
    "averages[average].pf_interval[end]": "95 % interval of the mean pf",
    "averages[average].beta": "reliability index of the mean pf",
    "calibration[group].group[group_key]": "the swept values that the group's cases share",
    "calibration[group].converged": "1 if the search converged",
    "calibration[group].target": "target reliability index",
    "calibration[group].factors[factor]": "calibrated factor",
    "calibration[group].factor_intervals[factor][end]": "95 % interval of the factor",
    "calibration[group].cases[member].beta_before": "beta with the study's own factors",
    "calibration[group].cases[member].beta_after": "beta with the calibrated factors",
}


def dataset_of(contents: Contents, archive: Archive | None, notes: Mapping[str, str]) -> xr.Dataset:
    """`contents` gives the results, and `archive` the evaluations, if any are stored."""
    return _Builder(contents, archive).build({key: text for key, text in notes.items() if text})


class _Builder:
    def __init__(self, contents: Contents, archive: Archive | None) -> None:
        self._contents, self._archive, self._cases = contents, archive, contents.own_cases
        self._plugins, self._dimensions = Plugins(), Dimensions()
        self._labels = case_labels(archive.contents if archive else contents, self._plugins)[: len(self._cases)]
        self._columns = columns_of(archive) if archive else {}
        self._variables: dict[str, xr.Variable] = {}
        self._coordinates: list[str] = []
        self._renamed: list[str] = []

        names = [result.limit_state for result in contents.own_results]
        if archive and any(case.results is None for case in self._cases):
            names += [
                *self._columns["g"],
                *archive.changes.get("limit_states", ()),
                *archive.changes.get("systems", ()),
            ]
        self._outcomes = {name: place for place, name in enumerate(dict.fromkeys(names))}
        owners = [number for number, case in enumerate(self._cases) for _ in case.results or ()]
        self._cells = np.array([owners, [self._outcomes[name] for name in names[: len(owners)]]], int)

    def build(self, attrs: dict[str, str]) -> xr.Dataset:
        archive, dimensions, shared = self._archive, self._dimensions, common(self._labels)
        dimensions.places("variable", dict.fromkeys(sorted(self._columns.get("variables", ()))))
        rows_of = archive.rows if archive else lambda number: None
        details = detail_arrays(self._cases, self._labels, rows_of, dimensions, self._plugins)
        findings = {
            name_of(parsed(path)): array
            for path, text in _FINDINGS.items()
            if (array := gathered([self._contents.findings], parsed(path), dimensions, {"description": text}))
        }
        for table in ("responses", "at_least"):
            for name, shape in self._columns.get(table, {}).items():
                if shape:
                    dimensions.places(_dimension(shared, name), range(shape[0]))

        self._add_results()
        coordinates: dict[str, Any] = {}
        if archive and (count := max(case.count() for case in archive.contents.own_cases)):
            self._add_samples(archive, shared, count)
            coordinates["sample"] = pd.RangeIndex(count, name="sample")
            attrs["samples"] = SAMPLE_CAVEAT
        for key, values in swept_arrays(self._cases).items():
            self._add(key, "case", ["case"], values, {}, is_coordinate=True)
        for name, array in details.items():
            self._add_by_result(name, "details", array)
        for name, array in findings.items():
            self._add(name, "findings", array.dimensions, dimensions.filled(array)[0], array.label)

        used = dict.fromkeys(name for variable in self._variables.values() for name in map(str, variable.dims))
        coordinates |= {"case": np.arange(len(self._cases)), "limit_state": np.array(list(self._outcomes), object)}
        coordinates |= {name: dimensions.coordinate(name) for name in used if name not in coordinates}
        coordinates |= {name: self._variables.pop(name) for name in self._coordinates}
        attrs |= {"renamed": "; ".join(self._renamed)} if self._renamed else {}
        return xr.Dataset(self._variables, coordinates, {"title": self._contents.title, **attrs})

    def _add(
        self, name: str, kind: str, dimensions: Sequence[str], values: Any, label: Label, is_coordinate: bool = False
    ) -> None:
        """A name that is taken gets its `kind` before it. With no kind, it is one of rtframe's own."""
        if kind and (name in _OWN_NAMES or name in self._variables or name in self._dimensions.sizes):
            new = free_name(f"{kind}.{name}", self._variables)
            self._renamed.append(f"{new} is named so because {name} is taken")
            name = new
        self._variables[name] = xr.Variable(dimensions, values, attributes(label))
        self._coordinates += [name] * is_coordinate

    def _add_by_result(self, name: str, kind: str, array: Array) -> None:
        values = self._dimensions.filled(array)
        spread = blank((len(self._cases), len(self._outcomes), *values.shape[1:]), values.dtype)
        spread[*self._cells[:, array.rows]] = values
        self._add(name, kind, (*BY_RESULT, *array.dimensions), spread, array.label, "dimension" in array.label)

    def _add_results(self) -> None:
        results, rows = self._contents.own_results, np.arange(self._cells.shape[1])
        for key in ("pf", "pf_interval", "beta", "cov", "calls", "converged", "unresolved"):
            values, along = [getattr(result, key) for result in results], ("end",) * (key == "pf_interval")
            found = np.array([each or (None, None) for each in values] if along else values, float)
            label = {"description": DESCRIPTIONS[f"results/{key}"]}
            self._add_by_result(key, "", Array(along, rows, found.reshape(len(rows), *[2] * len(along)), label))
        converged = self._variables["converged"]
        self._variables["converged"] = converged.copy(data=converged.values == 1)
        texts = np.array([" | ".join(result.warnings) for result in results], object)
        self._add_by_result("warnings", "", Array((), rows, texts, {"description": "warnings"}))
        self._add("method", "", ["case"], np.array([case.method for case in self._cases], object), {})
        finished = np.array([case.results is not None for case in self._cases])
        self._add("finished", "", ["case"], finished, {"description": "whether the case has its results"})

    def _add_samples(self, archive: Archive, shared: Labels, count: int) -> None:
        sizes = {**self._dimensions.sizes, "limit_state": len(self._outcomes)}

        def add(name: str, kind: str, columns: Column | list[Column], label: Label, *along: str, **named: Any) -> None:
            values = SampleArray(archive, columns, (len(self._cases), count, *(sizes[each] for each in along)), **named)
            caveat = "take statistics only from the samples that have a weight, and weigh them"
            label = {**label, "comment": "; ".join(filter(None, (label.get("comment"), caveat)))}
            self._add(name, kind, (*BY_SAMPLE, *along), values.lazily(), label, is_coordinate=bool(named))

        add("weight", "", ("", "weights"), {"description": DESCRIPTIONS["weights"]})
        self._variables["weight"].attrs["comment"] = SAMPLE_CAVEAT
        margins = [("g", name) for name in self._outcomes]
        add("g", "", margins, {**column_label(shared, "g", ""), "description": "g"}, "limit_state")
        choices = dict.fromkeys(name for each in self._labels for name in each["choices"])
        for name in choices:
            options = [each["choices"].get(name, ()) for each in self._labels]
            add(name, "choices", ("variables", name), {"description": name}, options=options)
        for name in self._columns["variables"]:
            label = column_label(shared, "variables", name)
            add(f"variables.{name}" if name in choices else name, "variables", ("variables", name), label)
        for table, prefix in (("responses", ""), ("at_least", "at_least.")):
            for name, shape in self._columns[table].items():
                along = [_dimension(shared, name)] * len(shape)
                add(prefix + name, table, (table, name), column_label(shared, table, name), *along)
        if names := list(self._dimensions.names["variable"]):
            add("u", "", [("u", name) for name in names], column_label(shared, "u", "variable"), "variable")
        add("evaluation", "", ("", "index"), {"description": DESCRIPTIONS["evaluations/index"]})
        add("reason", "", ("", "reason"), {"description": DESCRIPTIONS["evaluations/reason"]})


def _dimension(labels: Labels, response: str) -> str:
    return free_name(column_label(labels, "responses", response)["dimension"], _OWN_NAMES)
