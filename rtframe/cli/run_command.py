"""The command `run`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtframe.base.errors import RunError, StudyError
from rtframe.cli.arguments import AsJson, Settings, StudyFile, read_study
from rtframe.cli.terminal import claim_stdout, say
from rtframe.evaluation.environment import is_first_rank

if TYPE_CHECKING:
    from rtframe.results.results import Results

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
    ending = f"failed {FAILED}"
    try:
        with claim_stdout() as stdout:
            from rtframe.scheduling.launch import Options, launch

            options = Options(output, workers, resume, overwrite, retry_unresolved, progress=True)
            results = launch(lambda: read_study(study, settings), options)
            if is_first_rank():
                from rtframe.cli.results_view import results_text, say_warnings

                text = json.dumps(results.to_dict(), allow_nan=False) + "\n" if as_json else results_text(results)
                print(text, end="", file=stdout, flush=True)
                say_warnings(results)
        status = DOUBTFUL if _doubtful(results) else 0
        ending = f"finished {status}"
    except KeyboardInterrupt as stop:
        ending = f"stopped {FAILED}"
        kept = f"the finished work is in {output}; continue with --resume" if output and output.exists() else ""
        raise RunError(f"{str(stop) or 'stopped by SIGINT'}; {kept or 'nothing was stored'}") from None
    except StudyError:
        ending = f"failed {BAD_INPUT}"
        raise
    finally:
        if status_file and is_first_rank():
            _write(status_file, ending)
    raise typer.Exit(status)


def _doubtful(results: "Results") -> bool:
    calibrations = results.findings.get("calibration", ())
    return any(entry["unresolved"] or not entry["converged"] for entry in calibrations) or any(
        result.unresolved or not result.converged for result in results
    )


def _write(path: Path, ending: str) -> None:
    try:
        path.write_text(ending + "\n")
    except OSError as error:
        say(f"warning: {path}: cannot write the status here ({error.strerror}); give --status-file another place")
