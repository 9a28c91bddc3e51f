"""A worker imports the user's modules from their files, so it misses what the script or notebook has made of them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from rtframe.base.definition import imported_now
from rtframe.base.errors import ModelError
from rtframe.base.own_code import Member


@dataclass(frozen=True)
class Imports:
    checksums: Mapping[Member, str] = field(default_factory=dict)
    process: int = field(default_factory=os.getpid)

    def require_same(self) -> None:
        if self.process == os.getpid():
            return
        for (module, name), checksum in self.checksums.items():
            if imported_now((module, name)) != checksum:
                raise ModelError(
                    f"{module}.{name} is not the same on a worker, which imports {module} from its file. If you have "
                    "edited that file, reload it; if a value is set or changes later, pass it in as an argument"
                )
