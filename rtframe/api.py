"""Checking, running and loading studies."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rtframe.errors import StudyError, located
from rtframe.execution import mpi
from rtframe.execution.monitor import Monitor
from rtframe.execution.pools import LocalPool
from rtframe.execution.scheduler import Scheduler
from rtframe.execution.signals import StopSignals
from rtframe.registry import Registry
from rtframe.result import Results
from rtframe.store.store import FileStore, Store, read
from rtframe.study.plan import make_plan
from rtframe.study.study import Study, file_of, from_tables

StudyLike = Study | Mapping[str, Any] | str | PathLike[str]


def check(study: StudyLike) -> None:
    """Raise StudyError if the study has a fault that can be found without evaluating a model."""
    make_plan(_as_study(study), Registry())


def load(path: str | PathLike[str]) -> Results:
    """The results in a file, even one whose run is still going or was killed. No code of the study runs."""
    return read(Path(path), evaluations=False).results()


def run(
    study: StudyLike,
    output: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a study, given as a Study, as a dict of its tables or as a file; with `output`, store it there.

    Under mpiexec every rank calls this. Rank 0's arguments count, and every rank gets the results or the error.
    SIGINT and SIGTERM store the finished work and raise KeyboardInterrupt.
    """
    with StopSignals() as signals, threadpool_limits(limits=1):
        comm = mpi.communicator()
        path = None if output is None else Path(output)
        if comm is None:
            return _coordinate(study, path, resume, overwrite, progress, LocalPool(workers), signals)
        if comm.rank != 0:
            return mpi.serve(comm, signals)
        pool = mpi.MpiPool(comm)
        try:
            if workers != 1:
                raise StudyError("under MPI every rank is a worker; leave out --workers and start more ranks")
            results = _coordinate(study, path, resume, overwrite, progress, pool, signals)
        except BaseException as error:
            pool.release(error)
            raise
        pool.release(results)
        return results


def _coordinate(
    given: StudyLike,
    output: Path | None,
    resume: bool,
    overwrite: bool,
    progress: bool,
    pool: LocalPool,
    signals: StopSignals,
) -> Results:
    registry = Registry()
    with signals.raising():
        study = _as_study(given)
        _check_arguments(study, output, resume, overwrite, pool.size)
        plan = make_plan(study, registry)
    with located(file=file_of(study)), ExitStack() as stack:
        store = stack.enter_context(closing(FileStore(plan, output, resume, overwrite) if output else Store(plan)))
        observers = [observer for _, observer in registry.call("rtframe_observer", show_progress=progress)]
        monitor = stack.enter_context(closing(Monitor(observers, len(plan.problems), pool.size)))
        for note in store.notes:
            monitor.message(note)
        if output is None and not all(problem.cheap for problem in plan.problems):
            monitor.message("nothing is stored; give -o OUT.h5 to keep the evaluations and be able to resume")
        stack.enter_context(closing(pool)).begin(plan.problems)
        Scheduler(plan.problems, pool, store, monitor).run(signals)
    return store.contents.results()


def _check_arguments(study: Study, output: Path | None, resume: bool, overwrite: bool, workers: int) -> None:
    if workers < 1:
        raise StudyError(f"--workers must be 1 or more, not {workers}")
    if resume and overwrite:
        raise StudyError("--resume and --overwrite exclude each other; give one")
    if resume and output is None:
        raise StudyError("--resume needs the file to continue; name it with -o")
    if output and study.path and output.resolve() == study.path.resolve():
        raise StudyError("this is the study itself; give -o another name, such as out.h5", file=str(output))


def _as_study(study: StudyLike) -> Study:
    if isinstance(study, Study):
        return study
    return from_tables(study) if isinstance(study, Mapping) else Study.read(study)
