"""Run jobs in parallel processes. libsumo holds one simulation in a process, and a crash there ends that run alone."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Collection, Generator, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from ..basics.errors import InputError
from ..basics.sumo_paths import plain_folder
from ..control.imports import added_folders
from .request import Request

DEFAULT_TIMEOUT_S = 600.0


@dataclass(frozen=True, eq=False)
class Job:
    """One run to simulate, and the folder to put it in."""

    name: str
    """What to call its controller in an error message."""
    request: Request
    folder: Path


class Order(NamedTuple):
    """What a server needs for one run. The request stays pickled, as reading it may import a user's code."""

    request: bytes
    folder: Path
    timeout: float
    cwd: str
    import_path: list[str]
    mirror: str | None = None
    """On a cluster's worker, the folder that holds copies of the input files under their absolute paths."""


class Failure(NamedTuple):
    """Why a run did not finish."""

    reason: str
    is_bad_input: bool = False


Outcomes = Generator[tuple[Job, Failure | None], None, None]
"""Yields each job as it ends, with its failure if it had one. Closing it stops those that are still running."""


class Server:
    """A process that has imported cosim and forks once for each run. It never outlives this process."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="cosim-")
        ours, theirs = socket.socketpair()
        self.connection = Connection(ours.detach())
        # One thread: the processes fill the cores, and a fork is only safe without other threads.
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment["TMPDIR"] = str(plain_folder(Path(self._scratch)))
        environment["PYTHONPATH"] = os.pathsep.join(import_path())
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cosim.simulation.worker", str(theirs.fileno()), self._scratch],
                env=environment,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def start(self, order: Order) -> None:
        with contextlib.suppress(OSError):  # `outcome` reports a server that has died.
            self.connection.send(order)

    def outcome(self) -> Failure | None:
        """Wait for the run. After a failure the server must be closed, which ends whatever the run left behind."""
        try:
            failure: Failure | None = self.connection.recv()
        except (EOFError, OSError):
            return Failure("The process that started the run has died.")
        return failure

    def close(self) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self.connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


def import_path() -> list[str]:
    """Return where a run looks for modules: where this process does, but not beside another arm's controller."""
    return [str(Path(entry).absolute()) for entry in sys.path if entry not in added_folders]


def order_for(job: Job, timeout: float) -> Order:
    try:
        request = cloudpickle.dumps(job.request)
        return Order(request, job.folder, timeout, cwd=str(Path.cwd()), import_path=import_path())
    except Exception as error:
        raise InputError(f"Controller {job.name} cannot be sent to another process: {error}") from error


def run_jobs(jobs: Iterable[Job], processes: int, timeout: float = DEFAULT_TIMEOUT_S) -> Outcomes:
    """Yield each job as it ends. A run fails if it goes `timeout` seconds without finishing a step."""
    waiting = deque(jobs)
    servers: list[Server] = []
    running: dict[Server, Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                if len(running) == len(servers):
                    servers.append(Server())
                server = next(server for server in servers if server not in running)
                running[server] = waiting.popleft()
                server.start(order_for(running[server], timeout))
            for server in _wait_for_any(running):
                job = running.pop(server)
                failure = server.outcome()
                if failure:
                    server.close()
                    servers.remove(server)
                yield job, failure
    finally:
        for server in servers:
            server.close()


def _wait_for_any(servers: Collection[Server]) -> list[Server]:
    """Wait until a run has ended, and return the servers whose runs have."""
    ready = wait([server.connection for server in servers])
    return [server for server in servers if server.connection in ready]
