import contextlib
import hashlib
import os
import sys
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from rtframe import Model, Partial, Quantity, Signature, StudyError
from rtframe_models.command import Unresolved
from rtframe_models.command.job import Job, Killed
from rtframe_models.command.output import read_responses
from rtframe_models.command.program import RUNNING_PYTHON, Program
from rtframe_models.command.responses import Response
from rtframe_models.command.supervisor import LOG
from rtframe_models.command.template import PLACEHOLDER, Template
from rtframe_models.files import read_file

_SHELL_WORDS = {"<", ">", ">>", "2>", "2>&1", "&>", "|", "||", "&&", "&"}


class Command(Model):
    """Any program: templates in, one file out, in a private folder. It runs with all the user's rights."""

    command: list[str] = Field(
        min_length=1, description='the program and its arguments, with no shell; "{{ python }}" is the running Python'
    )
    templates: list[str] = Field(min_length=1, description="input files; {{ name }} in them stands for an input")
    files: list[str] = Field([], description="other files that the program needs, copied as they are")
    output: str = Field(description="the file that the program writes: JSON, name = value lines, or bare numbers")
    responses: list[Response] = Field(
        min_length=1, description="what to read from output, each a name or a table; for bare numbers, in order"
    )
    keep_failed: str | None = Field(
        None, min_length=1, description="a folder, relative to the study, that keeps the working folders of failures"
    )

    _program: Program | None = PrivateAttr(None)
    _contents: dict[str, bytes] = PrivateAttr(default_factory=dict)
    _executables: list[str] = PrivateAttr(default_factory=list)
    _templates: dict[str, Template] = PrivateAttr(default_factory=dict)
    _keep: Path | None = PrivateAttr(None)

    @field_validator("command", mode="before")
    @classmethod
    def _refuse_shell_line(cls, command: Any) -> Any:
        if isinstance(command, str):
            raise ValueError('no shell is used; give a list of arguments, such as ["solver", "-i", "beam.inp"]')
        return command

    @field_validator("command")
    @classmethod
    def _check_arguments(cls, command: list[str]) -> list[str]:
        for position, argument in enumerate(command):
            if argument in _SHELL_WORDS:
                raise ValueError(f"no shell is used, so '{argument}' would do nothing; put the line in a script")
            if "\0" in argument:
                raise ValueError("an argument holds a null character; remove it")
            if PLACEHOLDER.search(argument) and (position or not RUNNING_PYTHON.fullmatch(argument)):
                cure = 'put inputs in a template; only the program may be "{{ python }}"'
                raise ValueError(f"'{argument}' would not be filled in; {cure}")
        return command

    @field_validator("responses", mode="before")
    @classmethod
    def _as_tables(cls, responses: Any) -> Any:
        if not isinstance(responses, list | tuple):
            return responses
        return [{"name": each} if isinstance(each, str) else each for each in responses]

    @field_validator("responses")
    @classmethod
    def _check_responses(cls, responses: list[Response]) -> list[Response]:
        names = [each.name for each in responses]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"'{name}' is listed twice; list it once")
        return responses

    @model_validator(mode="after")
    def _check_file_names(self) -> Self:
        taken = {PurePath(LOG): "the solver's log"}
        for key, names in (("templates", self.templates), ("files", self.files), ("output", [self.output])):
            for name in names:
                path = PurePath(name)
                if path.is_absolute() or ".." in path.parts or not path.parts or "\0" in name:
                    cure = "give a relative name with no '..'" + " (a link may lead elsewhere)" * (key != "output")
                    raise StudyError(f"'{name}' is not inside the working folder; {cure}", key)
                # An output that is there from the start would be read even if the solver wrote nothing.
                for other, owner in taken.items():
                    if path.is_relative_to(other) or other.is_relative_to(path):
                        raise StudyError(f"'{name}' clashes with {owner}; give each file one role", key)
                taken[path] = f"'{name}' in {key}"
        return self

    def setup(self, folder: Path) -> None:
        key = "command"
        try:
            if not RUNNING_PYTHON.fullmatch(self.command[0]):
                self._program = Program.find(self.command[0], folder)
            self._require_arguments_copied(folder)
            key = "files"
            self._contents = {name: read_file(folder / name) for name in self.files}
            key = "templates"
            self._contents |= {name: read_file(folder / name) for name in self.templates}
            self._templates = {name: Template(name, self._contents[name]) for name in self.templates}
            key = "keep_failed"
            self._keep = _writable(folder / self.keep_failed) if self.keep_failed else None
        except StudyError as error:
            raise StudyError(error.message, key) from None
        self._executables = [name for name in self._contents if os.access(folder / name, os.X_OK)]

    def _require_arguments_copied(self, folder: Path) -> None:
        present = {PurePath(name) for name in (*self.templates, *self.files, self.output)}
        for path in map(PurePath, self.command[1:]):
            # Not Path.is_file, which raises on an argument that is too long for a name.
            if not path.is_absolute() and path not in present and os.path.isfile(folder / path):  # noqa: PTH113
                cure = "list it under files or, if the solver writes it, move this one away"
                raise StudyError(f"'{path}' is beside the study, but would not be in the working folder; {cure}")

    def checksums(self) -> Mapping[str, str]:
        program = {f"the program {self.command[0]}": self._program.checksum} if self._program else {}
        return program | {name: hashlib.sha256(content).hexdigest() for name, content in self._contents.items()}

    def isolation(self) -> Literal["required"]:
        return "required"

    def load(self) -> Signature:
        inputs = {name: Quantity(f"in {file}") for file, each in self._templates.items() for name in each.inputs}
        return Signature(inputs, {each.name: each.quantity() for each in self.responses})

    def evaluate(self, inputs: Mapping[str, Any]) -> Mapping[str, Any] | Partial:
        try:
            contents = self._contents | {name: template.filled(inputs) for name, template in self._templates.items()}
        except Unresolved as fault:
            return Partial(str(fault))
        return self._solve(contents, may_retry=True)

    def _solve(self, contents: Mapping[str, bytes], may_retry: bool) -> Mapping[str, Any] | Partial:
        program = str(self._program.path) if self._program else sys.executable
        names = [each.name for each in self.responses]
        lists = {each.name for each in self.responses if each.dimension}
        with Job([program, *self.command[1:]], self._keep) as job:
            job.prepare(contents, self._executables, self.output)
            try:
                job.run()
                responses = read_responses(job.folder, self.output, names, lists)
            except Unresolved as fault:
                # A scheduler or a lack of memory may be to blame; a result must depend on its sample alone.
                if not (may_retry and isinstance(fault, Killed)):
                    with contextlib.suppress(OSError):
                        job.note(str(fault))
                    return Partial(job.explained(fault))
            else:
                job.discard()
                return responses
            finally:
                if self._program:
                    self._program.require_unchanged()
            job.discard()
        return self._solve(contents, may_retry=False)


def _writable(folder: Path) -> Path:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise StudyError(f"cannot make folders in {nearest}; choose another place")
    return folder
