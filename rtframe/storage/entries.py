"""Reading a journal: which of its frames continue a result file, and how many are lost."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rtframe.base.errors import StudyError
from rtframe.storage.frames import frame, pieces, resembles


class Entries:
    def __init__(self, path: Path, journal_id: str) -> None:
        self._path, self._id = path, journal_id
        try:
            self._data = path.read_bytes()
        except FileNotFoundError:
            self._data = b""
        except OSError as error:
            cause = f"cannot read this journal ({error.strerror}), which holds the latest work; check its rights"
            raise StudyError(cause, file=str(path)) from None
        self._kept = self._lost = self._unused_bytes = self._nameless = 0

    def __iter__(self) -> Iterator[tuple[dict[str, Any], bytes] | None]:
        """The header and the arrays of each sound entry, and None wherever some are lost."""
        # In older journals only the first frame has the name, and none has a number.
        implied = self._id if resembles(self._data, frame({"journal_id": self._id})) else None
        expected, skipped, ours, others = 0, 0, False, False
        for size, header, payload in pieces(self._data):
            name = None if header is None else header.get("journal_id", implied)
            if header is None or name != self._id or header.get("frame", expected) < expected:
                skipped, self._unused_bytes = skipped + 1, self._unused_bytes + size
                self._nameless += header is not None and name is None
                others |= name is not None
                continue
            if missing := header.get("frame", expected + skipped) - expected:
                self._lost += missing
                yield None
            expected, skipped, ours = expected + missing + 1, 0, True
            if "case" in header:
                self._kept += 1
                yield header, payload
        # One that is all another file's is stale, which a kill can cause.
        if skipped and (ours or not others):
            self._lost += skipped
            yield None

    def loss(self) -> str:
        """Once it has been read."""
        if self._nameless and not self._kept:
            return (
                f"{self._path} is damaged at its start, so nothing shows that it belongs to this result file; "
                f"its {self._nameless:,} sound entries are not used"
            )
        unreadable = f" ({self._unused_bytes:,} of its {len(self._data):,} bytes)" * bool(self._unused_bytes)
        return (
            f"{self._path} is damaged, and {self._lost:,} or more of its entries are lost{unreadable}; "
            f"the {self._kept:,} sound ones are kept"
        )
