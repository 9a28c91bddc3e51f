"""New processes that have the libraries loaded already, which saves a second or two for each.

They are forks of a server that only imports, so they hold nothing of any test, and neither MPI nor OpenSees.
"""

import contextlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
from multiprocessing import forkserver
from pathlib import Path

PRELOADED = [
    *("pytest", "hypothesis", "forks", "pandas", "scipy.signal", "scipy.stats", "matplotlib.figure"),
    *("rtframe.api", "rtframe.cli.main", "rtframe.scheduling.launch", "rtframe.report.page"),
    *("rtframe_models.rc_frame.model", "rtframe_models.user_opensees.model", "rtframe_models.four_point.model"),
    *("rtframe_plugins.rare_events.auto", "rtframe_plugins.fragility.ida", "rtframe_plugins.repair.method"),
]


def context():
    forkserver.set_forkserver_preload(PRELOADED)
    # Not in a test's folder, where it would be killed with the test.
    with contextlib.chdir(Path(__file__).parent):
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


class Command:
    """A program's `main()` with these arguments, in a session of its own, and as much of `Popen` as the tests use."""

    def __init__(self, main, arguments, cwd, environment):
        self.args, self.returncode = arguments, None
        self._streams = [tempfile.NamedTemporaryFile("r") for _ in range(2)]  # noqa: SIM115
        details = main, arguments, Path(cwd or ".").absolute(), environment, [stream.name for stream in self._streams]
        self._process = context().Process(target=_command, args=details)
        self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill

    def communicate(self, timeout):
        self._process.join(timeout)
        self.returncode = self._process.exitcode
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        with self._streams[0] as out, self._streams[1] as err:
            return out.read(), err.read()


def _command(main, arguments, cwd, environment, streams):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    for number, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), number)
    sys.argv = arguments
    # The path that a new interpreter would have, without the tests' own modules.
    root = Path(__file__).parent.parent
    kept = [path for path in sys.path if not any(map(Path(path).is_relative_to, (root / "tests", root / "benchmarks")))]
    sys.path[:] = [*filter(None, environment.get("PYTHONPATH", "").split(os.pathsep)), *kept]
    main()
