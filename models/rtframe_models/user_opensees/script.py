"""A whole script as the source of a structure."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import dataclass, field
from pathlib import Path

from rtframe import StudyError
from rtframe_models.opensees.runtime import opensees
from rtframe_models.user_opensees.inputs import Inputs
from rtframe_models.user_opensees.interceptor import Overrides
from rtframe_models.user_opensees.messages import ScriptError, listed
from rtframe_models.user_opensees.python_script import run_python
from rtframe_models.user_opensees.scratch import Scratch
from rtframe_models.user_opensees.script_interceptor import ScriptInterceptor
from rtframe_models.user_opensees.tcl_script import run_tcl

RUNNERS = {".py": run_python, ".tcl": run_tcl}


@dataclass(frozen=True)
class Run:
    interceptor: ScriptInterceptor
    inputs: Inputs
    files: Mapping[Path, bytes]
    drew_random_numbers: bool

    def input_notes(self) -> list[str]:
        return [f"input {name} replaces {_own_values(own)}" for name, own in self.inputs.own.items()]


@dataclass
class Script:
    path: Path
    study_folder: Path
    overrides: Overrides
    files: dict[Path, bytes] = field(default_factory=dict)
    """As they were when the study was checked."""

    def run(self, inputs: Inputs) -> Run:
        """Leaves its model standing in OpenSees."""
        ops, interceptor = opensees(), ScriptInterceptor(self.overrides)
        ops.wipe()
        with (
            Scratch(self.path, self.study_folder, self.files) as scratch,
            redirect_stderr(interceptor.stderr),
            _on_exit(lambda: f"{interceptor.place()}: {interceptor.refusal()}"),
        ):
            drew = RUNNERS[self.path.suffix.lower()](scratch, interceptor, inputs)
        interceptor.fibres.require_few()
        if not ops.getEleTags():
            end = f"before {interceptor.stopped_at}" if interceptor.stopped_at else "when it is run"
            raise ScriptError(f"{self.path.name} builds no element {end}; name the script that you run yourself")
        return Run(interceptor, inputs, scratch.read, drew)

    def input_warnings(self, run: Run) -> Iterator[str]:
        """Runs the script again for each input."""
        values = run.inputs.values or {}
        if run.drew_random_numbers:
            cure = "so make them variables of the study"
            yield f"the script draws random numbers; they are the same in every sample, {cure}"
        for name, value in values.items():
            if name not in run.inputs.own:
                raise StudyError("with these inputs the script never sets this name; remove it", f"inputs.{name}")
            if len(own := run.inputs.own[name]) > 1:
                yield f"the input {name} replaces {_own_values(own)}; if these are different things, rename one"
            other = value + 1 if float(value).is_integer() else 1.01 * value
            with suppress(ScriptError):
                again = self.run(Inputs({**values, name: other}, run.inputs.top_level))
                if again.interceptor.digest.digest() == run.interceptor.digest.digest():
                    yield f"the input {name} changes nothing that is kept of the script"


def _own_values(own: Mapping[float, str]) -> str:
    return listed(f"{value:.6g} ({place})" for value, place in own.items())


@contextmanager
def _on_exit(message: Callable[[], str]) -> Iterator[None]:
    """For some faults, such as an element of no length, OpenSees ends the process. This still tells the line."""
    if sys.platform != "linux":
        yield
        return
    running, library = True, ctypes.CDLL(None)

    def tell(_: object) -> None:
        if running:
            os.write(2, f"\n\n{message()[:190]}\n".encode(errors="replace"))
            os._exit(1)

    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(tell)
    owner = ctypes.cast(callback, ctypes.c_void_p)
    library["__cxa_atexit"](callback, None, owner)
    try:
        yield
    finally:
        running = False
        # Calls it for nothing, and forgets it.
        library["__cxa_finalize"](owner)
