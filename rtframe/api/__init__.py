"""Checking, running, loading and replaying studies."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rtframe.api.interrupts import kept_if_interrupted
from rtframe.api.replaying import prepare
from rtframe.api.results import Results, results_of
from rtframe.contract.batch import Batch
from rtframe.contract.registry import Registry
from rtframe.results.source import Source
from rtframe.scheduling.launch import Options, launch
from rtframe.study.plan import make_plan
from rtframe.study.study import Study, from_tables

StudyLike = Study | Mapping[str, Any] | str | PathLike[str]


def check(study: StudyLike) -> None:
    """Raise StudyError if the study has a fault that can be found before the run."""
    make_plan(as_study(study), Registry())


def load(path: str | PathLike[str]) -> Results:
    """The results in a file, even one whose run is still going or was killed. No code of the study runs."""
    source = Source.read(Path(path))
    # A script has no other way to hear of it.
    if damage := source.contents.damage:
        warnings.warn(f"{damage.text}; resume the run to evaluate what is missing", stacklevel=2)
    return results_of(source)


def replay(
    study: StudyLike,
    path: str | PathLike[str],
    index: int | None = None,
    case: int | None = None,
    *,
    output: str | PathLike[str] | None = None,
) -> Batch:
    """Evaluate one stored sample with this study's models, showing their output; by default, the first unresolved.

    With `output`, a .csv or .h5 file, its time histories are written there, and plotted in a .png file beside it.
    """
    sample = prepare(as_study(study), Path(path), index, case, None if output is None else Path(output))
    batch, histories = sample.evaluate()
    sample.write(histories)
    return batch


def run(
    study: StudyLike,
    output: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    resume: bool = False,
    overwrite: bool = False,
    retry_unresolved: bool = False,
    progress: bool | None = None,
    comm: Any = None,
) -> Results:
    """Run a study, given as a Study, as a dict of its tables or as a file; with `output`, store it there.

    Under mpiexec every rank calls this, or every rank of `comm`, a communicator of mpi4py. Its rank 0's arguments
    count, and every rank gets the results or the error.
    SIGINT and SIGTERM store the finished work and raise KeyboardInterrupt. In a notebook, they do so even without
    `output`, and progress is shown unless `progress` is False.
    """
    options = Options(
        None if output is None else Path(output), workers, resume, overwrite, retry_unresolved, progress, comm
    )
    with kept_if_interrupted(options) as used:
        source = launch(lambda: as_study(study), used)
    return results_of(source if used is options else Source(source.contents, None))


def as_study(study: StudyLike) -> Study:
    if isinstance(study, Study):
        return study
    return from_tables(study) if isinstance(study, Mapping) else Study.read(study)
