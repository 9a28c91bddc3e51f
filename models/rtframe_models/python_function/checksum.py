"""A checksum of a function that a script passes in, so that a resume notices when it has changed.

Released result files hold it, so it must keep its values.
"""

import hashlib
import io
import uuid
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import cloudpickle


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.files: set[str] = set()

    def reducer_override(self, item: object) -> Any:
        # Without its file and lines, which change as a script or a notebook is edited around it.
        if isinstance(item, CodeType):
            constants = [sorted(map(repr, each)) if isinstance(each, frozenset) else each for each in item.co_consts]
            return tuple, ((item.co_code, constants, item.co_names, item.co_varnames),)
        # A class of the script itself would be pickled with a new random id in each process.
        if isinstance(item, type) and item.__module__ == "__main__":
            members = {name: member for name, member in vars(item).items() if name != "__firstlineno__"}
            return str, (item.__qualname__,), (item.__bases__, members)
        reduced = super().reducer_override(item)
        # Pickled by name alone, so its file has to stand for it.
        if reduced is NotImplemented and isinstance(item, FunctionType | type):
            members = {"": item} if isinstance(item, FunctionType) else dict(vars(item))
            self.files |= {each.__code__.co_filename for each in members.values() if isinstance(each, FunctionType)}
        return reduced


def function_checksum(function: Callable[..., Any]) -> str:
    """Of its code, the values that it captures, and the files outside libraries whose functions it names."""
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    try:
        pickler.dump(function)
    except Exception:
        # It can still run in this process, but nothing can show that it is unchanged.
        return uuid.uuid4().hex
    for name in sorted(pickler.files):
        if "-packages" not in name and Path(name).is_file():
            stream.write(Path(name).read_bytes())
    return hashlib.sha256(stream.getvalue()).hexdigest()
