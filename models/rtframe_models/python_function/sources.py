"""A model's file and the files beside it that it imports, read once.

Every process of a run executes these bytes, so an edit during a run cannot mix two models in one result.
"""

import ast
import hashlib
import sys
import warnings
from collections.abc import Iterator
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from rtframe import StudyError
from rtframe_models.files import read_file


class Sources(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    def __init__(self, main: Path) -> None:
        self.main = main
        self.contents: dict[Path, bytes] = {}
        self.packages: set[str] = set()
        """The top-level names that these files import."""
        # Not the file's own name, which may be that of a library.
        self._main_name = f"rtframe_model_{hashlib.sha256(bytes(main)).hexdigest()[:12]}"
        self._paths: dict[str, Path] = {}
        self._add(self._main_name, main)

    def _add(self, module: str, path: Path) -> None:
        self._paths[module], self.contents[path] = path, read_file(path)
        package = module if path.name == "__init__.py" else module.rpartition(".")[0]
        for name in _imported_names(self.parse(path), package):
            parts = name.split(".")
            self.packages.add(parts[0])
            for depth in range(1, len(parts) + 1) if parts[0] not in sys.stdlib_module_names else ():
                stem, dotted = self.main.parent.joinpath(*parts[:depth]), ".".join(parts[:depth])
                for candidate in (stem / "__init__.py", stem.with_suffix(".py")):
                    if dotted not in self._paths and candidate.is_file():
                        self._add(dotted, candidate)

    def parse(self, path: Path) -> ast.Module:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self.contents[path], str(path))
        except (SyntaxError, ValueError) as error:
            raise StudyError(f"{path.name} is not valid Python in UTF-8: {error}") from None

    def execute(self) -> ModuleType:
        # An earlier study in this process may have had other files of these names.
        sys.meta_path[:] = [self, *(each for each in sys.meta_path if getattr(each, "main", None) != self.main)]
        for name, loaded in list(sys.modules.items()):
            if name.partition(".")[0] in self.packages and isinstance(getattr(loaded, "__loader__", None), Sources):
                del sys.modules[name]
        if str(self.main.parent) not in sys.path:
            sys.path.append(str(self.main.parent))
        spec = self.find_spec(self._main_name)
        assert spec is not None
        module = sys.modules[self._main_name] = module_from_spec(spec)
        self.exec_module(module)
        return module

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return (
            spec_from_file_location(fullname, self._paths[fullname], loader=self) if fullname in self._paths else None
        )

    def get_filename(self, fullname: str) -> str:
        return str(self._paths[fullname])

    def get_data(self, path: str) -> bytes:
        return self.contents[Path(path)] if Path(path) in self.contents else Path(path).read_bytes()


def _imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = [package.rsplit(".", node.level - 1)[0]] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)
