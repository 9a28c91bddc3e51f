"""A run from start to end: who coordinates, who works, and what is closed in which order."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rtframe.base.errors import StudyError, located
from rtframe.calibration.averages import averages
from rtframe.contract.registry import Registry
from rtframe.contract.result import Result
from rtframe.evaluation.environment import is_first_rank
from rtframe.evaluation.problem import Problem
from rtframe.results.source import Source
from rtframe.scheduling import mpi, world
from rtframe.scheduling.capacity import surplus_warning
from rtframe.scheduling.dispatch import Dispatcher
from rtframe.scheduling.monitor import Monitor
from rtframe.scheduling.pools import LocalPool
from rtframe.scheduling.scheduler import Scheduler
from rtframe.scheduling.signals import StopSignals
from rtframe.storage.store import FileStore, Store
from rtframe.study.plan import make_plan
from rtframe.study.study import Study, file_of


@dataclass(frozen=True)
class Options:
    output: Path | None
    workers: int
    resume: bool
    overwrite: bool
    retry_unresolved: bool
    progress: bool | None
    comm: Any = None


def launch(get_study: Callable[[], Study], options: Options) -> Source:
    """Only rank 0 calls `get_study`, and only once the other ranks can be told of its faults."""
    if options.comm is not None and not (hasattr(options.comm, "Idup") and options.comm):
        raise StudyError("give a communicator of mpi4py that this rank is in, such as MPI.COMM_SELF", "comm")
    with StopSignals() as signals, threadpool_limits(limits=1), _quick_thread_switches():
        comm, monitor = world.communicator(options.comm), Monitor(shown=bool(options.progress) and is_first_rank())
        if comm is not None and comm.rank != 0:
            return mpi.serve(comm, signals)
        pool = LocalPool(max(options.workers, 1)) if comm is None else mpi.MpiPool(comm, monitor.warning)
        dispatcher = Dispatcher(pool, monitor.warning)
        try:
            if comm is not None and options.workers != 1:
                raise StudyError("under MPI every rank is a worker; leave out --workers and start more ranks")
            results = _coordinate(get_study, options, pool, dispatcher, monitor, signals)
        except BaseException as error:
            pool.release(error)
            raise
        pool.release(results, dispatcher.grace())
        return results


@contextmanager
def _quick_thread_switches() -> Iterator[None]:
    """While a method computes, the thread that feeds the workers would wait 5 ms for each of its turns."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        yield
    finally:
        sys.setswitchinterval(before)


def _coordinate(
    get_study: Callable[[], Study],
    options: Options,
    pool: LocalPool,
    dispatcher: Dispatcher,
    monitor: Monitor,
    signals: StopSignals,
) -> Source:
    registry, output = Registry(), options.output
    with signals.raising():
        study = get_study()
        _check(options, study)
        plan = make_plan(study, registry, pool.size)
    with located(file=file_of(study)), ExitStack() as stack:
        opening = options.resume, options.overwrite, options.retry_unresolved
        store = FileStore(plan, output, *opening) if output else Store(plan)
        stack.enter_context(closing(store))
        observers = [observer for _, observer in registry.call("rtframe_observer", show_progress=options.progress)]
        monitor.start(observers, pool.size)
        stack.enter_context(closing(monitor))
        for note in store.notes:
            monitor.message(note)
        if output is None and not all(problem.cheap for problem in plan.problems):
            monitor.message("nothing is stored; give -o OUT.h5 to keep the evaluations and be able to resume")
        if surplus := surplus_warning(store.problems, pool.size):
            monitor.warning(surplus)
        stack.enter_context(closing(pool))
        stack.enter_context(closing(dispatcher))

        def solve(cases: Mapping[int, Problem]) -> list[tuple[Result, ...]]:
            monitor.add_cases(len(cases))
            dispatcher.add_cases(cases)
            Scheduler(cases, pool, dispatcher, store, monitor).run(signals)
            return [store.contents.cases[case].results or () for case in cases]

        as_written = solve(dict(enumerate(store.problems)))
        if plan.calibrations:
            from rtframe.calibration.rounds import calibrate

            found = calibrate(plan, as_written, lambda trials: solve(store.add_trials(trials)))
            store.add_findings({"calibration": found})
        elif plan.averages:
            systems = [problem.systems for problem in plan.problems]
            store.add_findings({"averages": averages(plan.averages, systems, as_written)})
        monitor.report_busy_share(dispatcher.busy_seconds, always=bool(surplus))
    return Source(store.contents.without_work(), output)


def _check(options: Options, study: Study) -> None:
    if options.workers < 1:
        raise StudyError(f"--workers must be 1 or more, not {options.workers}")
    if options.resume and options.overwrite:
        raise StudyError("--resume and --overwrite exclude each other; give one")
    if options.retry_unresolved and not options.resume:
        raise StudyError("--retry-unresolved continues a stored run; add --resume")
    if options.resume and options.output is None:
        raise StudyError("--resume needs the file to continue; name it with -o")
    if options.output and study.path and options.output.resolve() == study.path.resolve():
        raise StudyError("this is the study itself; give -o another name, such as out.h5", file=str(options.output))
