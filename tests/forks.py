"""New processes that have the libraries loaded already, which saves a second or two for each.

They are forks of a server that only imports and reads the P695 records, so they hold nothing of any test, and
neither MPI nor OpenSees. It is not multiprocessing's forkserver, since a fork of that cannot ask for more forks.
"""

import atexit
import contextlib
import gc
import importlib
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace

from rtframe.evaluation import child, serve

TESTS = Path(__file__).parent
ADDRESS = "TEST_FORK_SERVER"
NO_FORKED_CHILDREN = "TEST_NEW_INTERPRETERS"
PRELOADED = [
    *("pytest", "hypothesis", "pandas", "scipy.signal", "scipy.stats", "matplotlib.figure"),
    *("rtframe.api", "rtframe.cli.main", "rtframe.scheduling.launch", "rtframe.report.page"),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg", "rich.table", "typer.main"),
    *("rtframe_plugins.active_learning.enrichment", "rtframe_plugins.fitting.fits"),
]
# For the server, as they are before any test changes them.
_ENVIRONMENT, _TEMPORARY = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, tempfile.gettempdir()
_STARTING = threading.Lock()


class Fork:
    """`main()` in a session of its own, with as much of `Popen` as is used. `files` maps its descriptors to ours."""

    def __init__(self, main, arguments, cwd, environment, path, files):
        self.args, self.returncode, self._reading = arguments, None, threading.Lock()
        with _STARTING:
            address = os.environ.get(ADDRESS) or _own_server()[0]
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(address)
            socket.send_fds(link, [b"."], list(files.values()))
            self._link = Connection(link.detach())
        details = main, arguments, Path(cwd or ".").absolute(), {**environment, ADDRESS: address}, path, list(files)
        self._link.send((sys.path, pickle.dumps((*details, signal.pthread_sigmask(signal.SIG_BLOCK, [])))))
        self.pid = self._link.recv()

    def poll(self):
        with self._reading:
            if self.returncode is None and self._link.poll():
                self.returncode = self._link.recv()
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None and not self._link.poll(timeout):
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def kill(self):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


class Command(Fork):
    """A program with these arguments."""

    def __init__(self, main, arguments, cwd, environment):
        self._streams = [tempfile.TemporaryFile("a+") for _ in range(2)]  # noqa: SIM115
        files = {number: stream.fileno() for number, stream in enumerate(self._streams, start=1)}
        super().__init__(main, arguments, cwd, environment, path_for(environment), files)

    def communicate(self, timeout):
        self.wait(timeout)
        with self._streams[0] as out, self._streams[1] as err:
            out.seek(0), err.seek(0)
            return out.read(), err.read()


def path_for(environment):
    """The path that a new interpreter would have, without the tests' own modules."""
    own = TESTS, TESTS.parent / "benchmarks"
    kept = [path for path in sys.path if not any(map(Path(path).is_relative_to, own))]
    return [*filter(None, environment.get("PYTHONPATH", "").split(os.pathsep)), *kept]


def command_line():
    importlib.import_module("rtframe.cli.main").main()


def _start_child(command, **options):
    """In place of the `Popen` that starts a worker or an isolated model."""
    if NO_FORKED_CHILDREN in os.environ:
        return subprocess.Popen(command, **options)
    output = options["stderr"].fileno() if options["stderr"] else 2
    files = {1: output, 2: output} | {number: number for number in options["pass_fds"]}
    return Fork(serve.main, ["-c", *command[-3:]], None, options["env"], sys.path, files)


child.subprocess = SimpleNamespace(**vars(subprocess) | {"Popen": _start_child})


class Caller(child.Child):
    """A child that calls any function. OpenSees must stay out of the test process, which also starts mpiexec."""

    def __init__(self):
        super().__init__(_Callee, capture_output=False)

    def __call__(self, function, *arguments):
        error, value = self.call("apply", function, arguments)
        if error:
            raise error
        return value


class _Callee:
    def apply(self, function, arguments):
        try:
            return None, function(*arguments)
        except Exception as error:
            return error, None

    def close(self):
        pass


@cache
def _own_server():
    """Its address, and what must be kept for it to live. It ends with this process, whose pipe it watches."""
    home = tempfile.TemporaryDirectory(dir=_TEMPORARY)
    atexit.register(home.cleanup)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{home.name}/socket")
        listener.listen()
        # Not in a test's folder, where it would be killed with the test.
        server = subprocess.Popen(
            [sys.executable, "-u", "-c", f"import forks; forks.serve_forks({listener.fileno()})"],
            cwd=TESTS,
            env=_ENVIRONMENT,
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
        return listener.getsockname(), server


def serve_forks(descriptor):
    for name in PRELOADED:
        importlib.import_module(name)
    for kind in ("methods", "models", "distributions"):
        for schema in sys.modules["rtframe"].installed(kind).values():
            schema.model_rebuild()
    sys.modules["rtframe_records"].load("p695:farfield")
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            link = listener.accept()[0]
            if not os.fork():
                break
            link.close()
        else:
            os._exit(0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    received = socket.recv_fds(link, 1, 10)[1]
    with Connection(link.detach()) as connection:
        # The sender's path finds `main`.
        sys.path[:], request = connection.recv()
        if pid := os.fork():
            _report_exit(pid, connection, received)
        os.setsid()
        connection.send(os.getpid())
    _run(_take_on(received, *pickle.loads(request)))


def _run(main):
    """Ends as an interpreter does, but for unloading the libraries, which takes longer than most tests."""
    status = 0
    try:
        main()
    except SystemExit as end:
        status = end.code or 0
    except BaseException:
        status = traceback.format_exc()
    if not isinstance(status, int):
        print(status, file=sys.stderr)
        status = 1
    atexit._run_exitfuncs()
    os._exit(status)


def _report_exit(pid, connection, received):
    for number in received:
        os.close(number)
    with contextlib.suppress(OSError):
        connection.send(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    os._exit(0)


def _take_on(received, main, arguments, cwd, environment, path, numbers, blocked):
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
    # Out of the way first, since one may have arrived under the number that another is to get.
    moved = [os.dup2(each, max(*received, *numbers) + 1 + place) for place, each in enumerate(received)]
    for each in received:
        os.close(each)
    for each, number in zip([os.open(os.devnull, os.O_RDONLY), *moved], [0, *numbers], strict=True):
        os.dup2(each, number)
        os.close(each)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, sys.path[:], tempfile.tempdir = arguments, path, None
    sys.modules["numpy"].random.seed()
    return main
