"""The evaluations as arrays by case and sample, of which xarray reads only the part that it is asked for."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from rtframe.results.archive import Archive
from rtframe.results.columns import Column, ColumnReader
from rtframe.storage.row_file import ROWS_AT_ONCE


class SampleArray(BackendArray):
    """A third axis runs along a list, or over several columns. Past a case's last row, the values are NaN."""

    def __init__(
        self,
        archive: Archive,
        columns: Column | list[Column],
        shape: tuple[int, ...],
        options: Sequence[Sequence[str]] | None = None,
    ) -> None:
        """With each case's `options`, the column holds their numbers, and the array their names."""
        self._archive, self._columns, self._options, self.shape = archive, columns, options, shape
        self._blank = "" if columns == ("", "reason") else np.nan
        self.dtype = np.dtype(object if options is not None or self._blank == "" else float)

    def lazily(self) -> Any:
        array: Any = indexing.LazilyIndexedArray(self)
        return indexing.CopyOnWriteArray(array)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        """xarray gives each axis a number, or positions that rise."""
        wanted = [
            range(size)[each] if isinstance(each, slice) else np.atleast_1d(each) % max(size, 1)
            for each, size in zip(key, self.shape, strict=True)
        ]
        found = np.full(list(map(len, wanted)), self._blank, self.dtype)
        with ColumnReader(self._archive) as reader:
            for of_case, number in zip(found, map(int, wanted[0]), strict=True):
                for places, start, stop, picks in _pieces(wanted[1], self._archive.contents.cases[number].count()):
                    if isinstance(self._columns, list):
                        for at, item in enumerate(wanted[2]):
                            if (values := reader.read(number, self._columns[item], start, stop)) is not None:
                                of_case[places, at] = values[picks]
                    elif (values := reader.read(number, self._columns, start, stop)) is not None:
                        self._put(of_case[places], values[picks], number, *wanted[2:])
        return found[(*(slice(None) if isinstance(each, slice) or np.ndim(each) else 0 for each in key), ...)]

    def _put(self, found: NDArray[Any], values: NDArray[Any], number: int, items: Any = None) -> None:
        if items is not None:
            values = values.reshape(len(values), -1)
            held = bisect_left(items, values.shape[1])
            found[:, :held] = values[:, items[:held]]
        elif self._options is None:
            found[:] = values.reshape(len(values), -1)[:, 0]
        elif options := self._options[number]:
            found[:] = np.array(options, object)[values.astype(int) - 1]


def _pieces(wanted: Any, count: int) -> Iterator[tuple[slice, int, int, Any]]:
    """For each read: which of the wanted rows it gives, its first row and its end, and their places in it."""
    first, end = 0, bisect_left(wanted, count)
    while first < end:
        start = int(wanted[first])
        last = min(bisect_left(wanted, start + ROWS_AT_ONCE), end)
        picks = slice(None, None, wanted.step) if isinstance(wanted, range) else wanted[first:last] - start
        yield slice(first, last), start, int(wanted[last - 1]) + 1, picks
        first = last
