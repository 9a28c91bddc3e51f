"""A Slurm of one node, on the loopback address, with all its files in one temporary folder.

As a script, it prints why this machine cannot have one, or nothing.
"""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

HOST = socket.gethostname().partition(".")[0]
PROGRAMS = ["munged", "mungekey", "slurmctld", "slurmd", "srun", "setpriv"]
CONFIGURATION = """
ClusterName=private
# New job numbers each time, since MPICH names its shared memory by them, and a killed job leaves that behind.
FirstJobId={first_job}
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
# A requeued job waits for this long.
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
TmpFS={home}
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
LaunchParameters=use_interactive_step
MpiDefault=pmi2
MessageTimeout=60
KillWait=5
MailProg=/bin/true
NodeName={host} NodeAddr={address} CPUs=16 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES
"""


def obstacle():
    if os.geteuid() != 0:
        return "slurmd needs root"
    # Slurm listens on the address of the host's name.
    with contextlib.suppress(OSError):
        if socket.gethostbyname(socket.gethostname()).startswith("127."):
            return ""
    return f"the host name {HOST} is not a loopback address, so other machines could reach Slurm"


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=100).stdout.strip()


def wait_until(condition, seconds=120):
    """Whether it came true. It asks seldom, since each question may start a process."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.7)
    return True


def cancel_all():
    output_of("scancel", "--partition=all")
    wait_until(lambda: not output_of("squeue", "--noheader"), 30)


@contextlib.contextmanager
def running(set_variable):
    """Gives its folder, which holds the daemons' logs."""
    assert not obstacle(), obstacle()
    assert all(map(shutil.which, PROGRAMS)), f"these tests need {', '.join(PROGRAMS)}; see CONTRIBUTING.md"
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o755)
        for name in ("state", "spool"):
            (home / name).mkdir()
        address = socket.gethostbyname(socket.gethostname())
        with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
            ports = first.getsockname()[1], second.getsockname()[1]
        first_job = 1 + time.time_ns() % 50_000_000
        text = CONFIGURATION.format(host=HOST, address=address, ports=ports, home=home, first_job=first_job)
        (home / "slurm.conf").write_text(text)
        set_variable("SLURM_CONF", str(home / "slurm.conf"))

        def start(*command):
            with (home / f"{command[0]}.log").open("w") as log:
                # The daemon ends even if the tests are killed.
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                tied = ["setpriv", "--pdeathsig", "TERM", *command]
                stack.callback(_stop, subprocess.Popen(tied, cwd=home, start_new_session=True, **streams))

        subprocess.run(["mungekey", "--create", f"--keyfile={home}/munge.key"], check=True)
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "seed", "pid")]
        start("munged", "--foreground", f"--socket={home}/munge.socket", *files)
        assert wait_until((home / "munge.socket").exists, 60), logs(home)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        assert wait_until(lambda: output_of("sinfo", "--noheader", "--format=%T") == "idle"), logs(home)
        stack.callback(cancel_all)
        yield home


def logs(home):
    return "\n".join(line for path in sorted(home.glob("*.log")) for line in path.read_text().splitlines()[-15:])


def _stop(daemon):
    daemon.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        daemon.wait(20)
    daemon.kill()
    daemon.wait()


if __name__ == "__main__":
    print(obstacle())
