"""Start and stop SUMO on either backend, and turn its failures into its own words."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..basics.errors import CosimError, InputError, RunError
from ..basics.sumo_paths import plain_folder, with_real_paths
from . import installation
from .client import Client

BACKENDS = ("libsumo", "traci")
_STDOUT_AND_STDERR = (1, 2)
_EPSILON_S = 1e-6
_RETRY_S = 0.02
"""The pause between two attempts to connect to a SUMO that is starting."""
_GRACE_S = 5
"""How long SUMO gets to finish its outputs after a failed run, before it is killed."""

_libsumo_in_use = threading.Lock()


@contextlib.contextmanager
def start(command: Sequence[str], backend: str, log: Path) -> Iterator[Client]:
    """Run SUMO for the length of the block. `log` is the file that `command` tells it to write errors to."""
    console = log.with_name(".console")
    launch = _libsumo if backend == "libsumo" else _traci
    started = False
    try:
        with launch(command, console) as client:
            started = True
            yield client
    except Exception as error:
        # The two clients have separate exception classes with the same names.
        kind = type(error).__name__
        if kind not in ("TraCIException", "FatalTraCIError"):
            raise
        if started and kind == "TraCIException" and "Process Error" not in str(error):
            raise RunError(f"SUMO refused a request: {error}") from error
        printed = "".join(file.read_text("utf-8", "replace") for file in (console, log) if file.exists())
        raise _explain(error, printed) from error
    finally:
        console.unlink(missing_ok=True)


def make_step(client: Client) -> None:
    client.simulationStep()


def current_time(client: Client) -> float:
    return client.simulation.getTime()


def step_length(client: Client) -> float:
    return client.simulation.getDeltaT()


def has_ended(client: Client, end: float | None) -> bool:
    """Whether plain `sumo` would stop here. SUMO leaves that decision to a client."""
    if end is None:
        return client.simulation.getMinExpectedNumber() == 0
    return client.simulation.getTime() >= end - _EPSILON_S


def _explain(error: Exception, printed: str) -> CosimError:
    """The error to show for a failure of SUMO's, from all that it `printed`."""
    installation.check_libraries(printed)
    reason = installation.reason_in(printed)
    said = with_real_paths(" ".join(str(error).split()))
    if "Connection closed" in said and not reason:
        return RunError("SUMO quit before the end of the run. " + " ".join(printed.strip().splitlines()[-1:]))
    return InputError(f"SUMO cannot run the scenario: {reason or said}")


def libsumo_is_free() -> bool:
    loaded = sys.modules.get("libsumo")
    return not (_libsumo_in_use.locked() or (loaded and loaded.simulation.isLoaded()))


@contextlib.contextmanager
def claiming_libsumo() -> Iterator[None]:
    """libsumo holds one simulation in a process, and a second start would silently replace the first."""
    if not _libsumo_in_use.acquire(blocking=False):
        raise InputError(
            "Another run is using libsumo, which holds one simulation at a time. For runs at once, use cosim.compare,"
            " separate processes or backend traci."
        )
    try:
        yield
    finally:
        _libsumo_in_use.release()


@contextlib.contextmanager
def _libsumo(command: Sequence[str], console: Path) -> Iterator[Client]:
    with claiming_libsumo(), installation.own_environment():
        libsumo = installation.import_libsumo()
        if libsumo.simulation.isLoaded():
            raise InputError("libsumo already runs a simulation here. Close it, or use cosim.attach or backend traci.")
        with _printing_to(console) as caught:
            try:
                caught(lambda: _start_libsumo(libsumo, command))
                client = SimpleNamespace(**vars(libsumo))
                client.simulationStep = lambda: caught(libsumo.simulationStep)
                yield client
            finally:
                caught(libsumo.close)


def _start_libsumo(libsumo: Any, command: Sequence[str]) -> None:
    try:
        libsumo.start(list(command))
    except libsumo.TraCIException:
        # A failed load leaves state behind, such as its log file, until a later one succeeds and is closed.
        with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
            empty = plain_folder(Path(scratch)) / "empty.net.xml"
            empty.write_text('<net version="1.20"/>')
            libsumo.start([command[0], "--net-file", str(empty)])
        raise


@contextlib.contextmanager
def _printing_to(file: Path) -> Iterator[Callable[[Callable[[], object]], None]]:
    """Yields a way to make a call and catch what C++ code prints: the cause of a failed start goes nowhere else."""
    saved = {descriptor: os.dup(descriptor) for descriptor in _STDOUT_AND_STDERR}

    def caught(call: Callable[[], object]) -> None:
        for descriptor in saved:
            os.dup2(sink.fileno(), descriptor)
        try:
            call()
        finally:
            for descriptor, copy in saved.items():
                os.dup2(copy, descriptor)

    try:
        with file.open("ab") as sink:
            yield caught
    finally:
        for copy in saved.values():
            os.close(copy)


@contextlib.contextmanager
def _traci(command: Sequence[str], console: Path) -> Iterator[Client]:
    from sumolib.miscutils import getFreeSocketPort
    from traci.exceptions import FatalTraCIError
    from traci.main import connect

    port = getFreeSocketPort()
    with console.open("ab") as sink:
        process = subprocess.Popen(
            [*command, "--remote-port", str(port)],
            env=os.environ | installation.environment(),
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=sink,
        )
    connection = None
    try:
        while connection is None:
            if process.poll() is not None:
                raise FatalTraCIError("Connection closed by SUMO.")
            try:
                connection = connect(port, numRetries=0, host="127.0.0.1")
            except FatalTraCIError:
                time.sleep(_RETRY_S)
        connection.getVersion()  # SUMO listens before it loads, so only an answer shows that it did load.
        yield connection
        connection.close()
    finally:
        if process.poll() is None:
            with contextlib.suppress(Exception):
                connection.close(wait=False)  # type: ignore[union-attr]
            try:
                process.wait(timeout=_GRACE_S if connection else 0)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
