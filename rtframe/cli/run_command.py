"""The command `run`."""

import contextlib
import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtframe.base.errors import RunError, StudyError
from rtframe.cli.arguments import AsJson, Settings, StudyFile, read_study
from rtframe.cli.terminal import claim_stdout, echo, say
from rtframe.evaluation.environment import is_first_rank

if TYPE_CHECKING:
    from rtframe.api.results import Results

FAILED, BAD_INPUT, DOUBTFUL = 1, 2, 3


def run(
    study: StudyFile,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="OUT.h5", help="Store the run here.")] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes on this machine; not with mpiexec.")] = 1,
    settings: Settings = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue or extend the run in OUT.h5.")] = False,
    retry_unresolved: Annotated[
        bool, typer.Option("--retry-unresolved", help="With --resume, try every unresolved evaluation again.")
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.h5.")] = False,
    status_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="At the end, write finished, stopped or failed here, and the exit status."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a study, alone or under mpiexec."""
    ending, status, speaks = "failed", FAILED, is_first_rank()
    _clear(status_file, output)
    try:
        with claim_stdout() as stdout:
            from rtframe.api.results import results_of
            from rtframe.scheduling import world
            from rtframe.scheduling.launch import Options, launch

            world.job.is_command = True
            options = Options(output, workers, resume, overwrite, retry_unresolved, progress=True)
            try:
                results = results_of(launch(lambda: read_study(study, settings), options))
            except world.RankError as error:
                ending, speaks = "stopped" if error.stopped else "failed", True
                echo(f"error: {error}", error=True)
                raise
            if speaks:
                from rtframe.cli.results_view import results_text, say_warnings

                text = json.dumps(results.to_dict(), allow_nan=False) + "\n" if as_json else results_text(results)
                print(text, end="", file=stdout, flush=True)
                say_warnings(results)
        ending, status = "finished", DOUBTFUL if _doubtful(results) else 0
    except KeyboardInterrupt as stop:
        ending = "stopped"
        kept = f"the finished work is in {output}; continue with --resume" if output and output.exists() else ""
        raise RunError(f"{str(stop) or 'stopped by SIGINT'}; {kept or 'nothing was stored'}") from None
    except StudyError:
        status = BAD_INPUT
        raise
    finally:
        if status_file and speaks:
            _write(status_file, f"{ending} {status}")
        if world_of_run := sys.modules.get("rtframe.scheduling.world"):
            world_of_run.end_of_command(status)
    raise typer.Exit(status)


def _doubtful(results: "Results") -> bool:
    calibrations = results.findings.get("calibration", ())
    return any(entry["unresolved"] or not entry["converged"] for entry in calibrations) or any(
        result.unresolved or not result.converged for result in results
    )


def _clear(path: Path | None, output: Path | None) -> None:
    """So that an earlier run's status is not taken for this one's, and a slip of the hand replaces nothing else."""
    if path is None:
        return
    try:
        with path.open("rb") as file:
            is_free = re.fullmatch(rb"((finished|stopped|failed) \d\s*)?", file.read(20)) is not None
    except FileNotFoundError:
        is_free = path.parent.is_dir() or (output is not None and path.parent == output.parent)
    except OSError:
        is_free = False
    if not is_free or (output is not None and path.resolve() == output.resolve()):
        raise StudyError("--status-file needs a file of its own, in a folder that exists", file=str(path))
    if is_first_rank() and path.is_file():
        with contextlib.suppress(OSError):
            path.unlink()


def _write(path: Path, line: str) -> None:
    try:
        path.write_text(line + "\n")
    except OSError as error:
        say(f"warning: {path}: cannot write the status here ({error.strerror}); give --status-file another place")
