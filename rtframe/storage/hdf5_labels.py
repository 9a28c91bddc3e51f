"""What a result file has for readers without rtframe: attributes, dimension scales, and the details as arrays.

rtframe itself reads back only /labels, from which all the rest follows.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from rtframe.contract.batch import TABLES
from rtframe.storage.arrays import Array, Dimensions, free_name
from rtframe.storage.contents import CaseContents, Contents, Labels
from rtframe.storage.details import detail_arrays, swept_arrays
from rtframe.storage.documents import Plugins
from rtframe.storage.hdf5_file import escaped, storable, texts
from rtframe.storage.labels import Label, attributes, case_labels, column_label, common

# A scale lists its datasets in one attribute, which is written again for each, and may hold only 64 kB.
MOST_ATTACHED = 500
# A smaller dataset is quicker, and hardly larger, without compression.
FEWEST_COMPRESSED = 10_000
SAMPLE_CAVEAT = (
    "Only the evaluations with a weight are a random sample. Over those, the mean of weight x value estimates the "
    "value's mean. A plain mean over all of them may be far off."
)
DESCRIPTIONS = {
    "study": "the study's tables, as JSON",
    "checksums": "what a resume must find unchanged, as JSON",
    "versions": "versions of Python, the libraries and the plugins, as JSON",
    "drawings": "the models' drawings, as JSON",
    "merged": "the runs that were joined into this one, as JSON",
    "findings": "the calibration or the averages, as JSON",
    "labels": "each case's units, descriptions and options, as JSON",
    "first_row": "the case's first row of /evaluations, from 0",
    "weights": "weight in the case's random sample",
    "cases/values": "swept values, as JSON",
    "cases/method": "method",
    "cases/options": "the method's options, as JSON",
    "cases/seed": "seed",
    "cases/trial": "1 for a trial of a calibration",
    "results/case": "case",
    "results/limit_state": "limit state or system",
    "results/pf": "probability of failure",
    "results/beta": "reliability index",
    "results/cov": "coefficient of variation of the estimate of pf",
    "results/pf_interval": "95 % interval of pf",
    "results/calls": "number of evaluations",
    "results/converged": "whether the method converged",
    "results/unresolved": "number of unresolved evaluations",
    "results/json": "the whole result, as JSON",
    "evaluations/case": "case",
    "evaluations/index": "index of the evaluation in its case",
    "evaluations/reason": "why a value is missing",
    "blocks/case": "case",
    "blocks/start": "index of the block's first evaluation",
    "blocks/stop": "one past the index of its last evaluation",
    "blocks/summary": "the method's summary of the block, as JSON",
}
_ROWS = {"cases": "case", "results": "result", "evaluations": "evaluation", "blocks": "block"}
_ROOT_ROWS = {"first_row": "case", "weights": "evaluation"}


def read_labels(file: h5py.File, contents: Contents) -> None:
    stored: Any = {"sets": [{}], "cases": [0] * len(contents.cases)}
    if "labels" in file:
        stored = json.loads(file["labels"][()])
    for case, place in zip(contents.cases, stored["cases"], strict=True):
        case.labels = stored["sets"][place]
    contents.labels = common(stored["sets"])


def write_labels(file: h5py.File, contents: Contents) -> None:
    plugins, cases = Plugins(), contents.cases
    labels = case_labels(contents, plugins)
    as_text = {key: json.dumps(each) for key, each in {id(each): each for each in labels}.items()}
    places = {text: place for place, text in enumerate(dict.fromkeys(as_text.values()))}
    of_cases = [places[as_text[id(each)]] for each in labels]
    file["labels"] = json.dumps({"sets": list(map(json.loads, places)), "cases": of_cases})
    if not (len(file["results/case"]) or len(file["evaluations/case"])):
        # The first file of a run has nothing to look at yet.
        return
    groups = {name: file.create_group(name, track_order=True) for name in ("sweep", "choices", "details")}
    scales = _Scales(file)
    for path, description in DESCRIPTIONS.items():
        if (data := file.get(path)) is not None:
            label = {"description": description} | ({"comment": SAMPLE_CAVEAT} if path == "weights" else {})
            rows = _ROOT_ROWS.get(path) or _ROWS.get(path.partition("/")[0], "")
            scales.label(data, label, (rows, "end"))
    _label_evaluations(file, common(labels), scales)
    for key, values in swept_arrays(cases).items():
        scales.label(_dataset(groups["sweep"], key, values), {"description": key}, ["case"])
    for name in dict.fromkeys(name for each in labels for name in each["choices"]):
        data = _write_choice(groups["choices"], name, cases, labels, len(file["weights"]))
        scales.label(data, {"description": f"name of the {name}"}, ["evaluation"])
    dimensions = Dimensions()
    for name, array in detail_arrays(cases, labels, lambda case: cases[case].rows(), dimensions, plugins).items():
        data = _write_array(groups["details"], name, array, dimensions, len(file["results/case"]))
        scales.label(data, array.label, ("result", *array.dimensions), dimensions)


class _Scales:
    """They lie at the root, where netCDF's readers look for the dimensions of any group."""

    def __init__(self, file: h5py.File) -> None:
        self._file, self._reserved = file, {*file, *DESCRIPTIONS}
        self._made: dict[Any, h5py.Dataset] = {}
        self._attached: dict[Any, int] = {}

    def label(self, data: h5py.Dataset, label: Label, names: Sequence[str], named: Dimensions | None = None) -> None:
        """Without `named`, the first dimension is a table's rows and a second is numbered."""
        for attribute, text in attributes(label).items():
            data.attrs[attribute] = storable(text)
        for axis, (name, size) in enumerate(zip(names, data.shape, strict=False)):
            if not size:
                continue
            along = named or Dimensions()
            keys = tuple(along.names.get(name, ())) if axis else None
            if (key := (name, size, keys)) not in self._made:
                values = np.arange(size) if not axis else along.coordinate(name) if keys else np.arange(1, size + 1)
                self._made[key] = self._scale(name, values, "" if keys else f", from {int(axis > 0)}")
            self._attached[key] = self._attached.get(key, 0) + 1
            if self._attached[key] <= MOST_ATTACHED:
                h5py.h5ds.attach_scale(data.id, self._made[key].id, axis)

    def _scale(self, name: str, values: NDArray[Any], counted: str) -> h5py.Dataset:
        # Such as the storeys of two frames of different heights.
        path = free_name(f"{name}_{len(values)}" if name in self._reserved else name, self._reserved)
        self._reserved.add(path)
        scale = _dataset(self._file, path, values)
        scale.make_scale(storable(name))
        scale.attrs["long_name"] = storable(name + counted)
        return scale


def _label_evaluations(file: h5py.File, labels: Labels, scales: _Scales) -> None:
    for table in (*TABLES, "u"):
        for name, data in file["evaluations"][table].items():
            label = column_label(labels, table, unquote(name))
            scales.label(data, label, ("evaluation", label.get("dimension", "")))


def _dataset(group: h5py.Group, name: str, values: NDArray[Any]) -> h5py.Dataset:
    if values.dtype == object:
        values = texts(values.ravel()).reshape(values.shape)
    return group.create_dataset(escaped(storable(name)), data=values, **_compression(values.size))


def _compression(size: int) -> Mapping[str, Any]:
    return {"compression": "gzip", "compression_opts": 1, "shuffle": True} if size >= FEWEST_COMPRESSED else {}


def _write_array(group: h5py.Group, name: str, array: Array, dimensions: Dimensions, results: int) -> h5py.Dataset:
    values = dimensions.filled(array)
    if len(values) == results:
        return _dataset(group, name, values)
    # Other methods' results lack it, and their rows are never made.
    shape, is_text = (results, *values.shape[1:]), values.dtype == object
    values = texts(values.ravel()).reshape(values.shape) if is_text else values
    options = {"fillvalue": None if is_text else np.nan, **_compression(int(np.prod(shape)))}
    data = group.create_dataset(escaped(storable(name)), shape, values.dtype, **options)
    data[array.rows] = values
    return data


def _write_choice(
    group: h5py.Group, name: str, cases: Sequence[CaseContents], labels: Sequence[Labels], count: int
) -> h5py.Dataset:
    """As text of one length, which can be compressed."""
    options = [[storable(option).encode() for option in each["choices"].get(name, ())] for each in labels]
    dtype = h5py.string_dtype(length=max(len(option) for each in options for option in [*each, b" "]))
    data, start = group.create_dataset(escaped(name), (count,), dtype, **_compression(count)), 0
    for case, own in zip(cases, options, strict=True):
        if own and (rows := case.rows()) and name in rows.variables:
            data[start : start + len(rows)] = np.array(own, dtype)[rows.variables[name].astype(int) - 1]
        start += case.count()
    return data
