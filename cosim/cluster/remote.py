"""What a Dask worker does for a study."""

import os
import shutil
import tarfile
import tempfile
import threading
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ..basics.errors import RunError
from ..control.building import lineage
from ..control.imports import roots_of, source_files
from ..control.plugins import find_class
from ..simulation import provenance
from ..simulation.pool import Failure, Order, Server

CHUNK_BYTES = 1 << 20
_POLL_S = 0.25
_lock = threading.Lock()
_idle: dict[str, list[Server]] = {}
"""The servers of this worker that wait for a run, by study."""


@dataclass(frozen=True)
class Bundle:
    """The study's files by their paths on the coordinator, and what that machine simulates with."""

    study: str
    files: dict[str, bytes] = field(repr=False)
    simulator: dict[str, str]


@dataclass(frozen=True)
class Parcel:
    """One run's order, with the hash that each of its registered controllers must have on the worker."""

    order: Order = field(repr=False)
    installed_code: dict[str, str]


@dataclass(frozen=True)
class Answer:
    """How a run ended, and the address of the worker and the path of the archive from which to fetch its files."""

    failure: Failure | None
    worker: str
    archive: str


@cache
def code_of(name: str) -> str:
    """Hash the source of a registered controller, as it is installed on this machine."""
    files = source_files(roots_of(lineage(find_class(name))))
    return provenance.digest(sorted(provenance.file_hashes(files)))[: provenance.SHORT_HASH]


def run(parcel: Parcel, bundle: Bundle) -> Answer:
    """Make one run on this worker, and pack its folder into an archive."""
    from distributed import get_worker

    worker = get_worker()
    ours = provenance.simulator() | {name: code_of(name) for name in parcel.installed_code}
    for what, theirs in (bundle.simulator | parcel.installed_code).items():
        if ours[what] != theirs:
            raise RunError(f"Worker {worker.address} has another {what}: {ours[what]}, not {theirs}. Install the same.")
    home = _home(worker, bundle.study)
    mirror = _mirror(bundle, home, parcel.order.cwd)
    with tempfile.TemporaryDirectory(dir=home, prefix="run-") as scratch:
        order = parcel.order._replace(
            folder=Path(scratch),
            cwd=f"{mirror}{parcel.order.cwd}",
            import_path=[f"{mirror}{entry}" for entry in parcel.order.import_path],
            mirror=str(mirror),
        )
        if failure := _supervise(order, bundle.study, worker):
            failure = failure._replace(reason=failure.reason.replace(str(mirror), ""))
        with tarfile.open(f"{scratch}.tar", "w:gz", compresslevel=1) as archive:
            for file in Path(scratch).iterdir():
                archive.add(file, file.name)
    return Answer(failure, worker.address, f"{scratch}.tar")


def read_chunk(archive: str, offset: int) -> bytes:
    """Return a piece of an archive. The archive is deleted once its last piece has been read."""
    with Path(archive).open("rb") as file:
        chunk = os.pread(file.fileno(), CHUNK_BYTES, offset)
    if len(chunk) < CHUNK_BYTES:
        Path(archive).unlink()
    return chunk


def forget(study: str, dask_worker: Any) -> None:
    """End a study's processes on this worker, and delete its files. Dask fills in `dask_worker` by that name."""
    for server in _idle.pop(study, []):
        server.close()
    shutil.rmtree(_home(dask_worker, study), ignore_errors=True)


def _home(worker: Any, study: str) -> Path:
    return Path(worker.local_directory).absolute() / f"cosim-{study}"


def _mirror(bundle: Bundle, home: Path, cwd: str) -> Path:
    """Return a folder that stands for the root of the coordinator's disk. The study's first run here fills it."""
    mirror = home / "root"
    with _lock:
        if not (home / "ready").exists():
            Path(f"{mirror}{cwd}").mkdir(parents=True, exist_ok=True)
            for name, content in bundle.files.items():
                file = Path(f"{mirror}{os.path.normpath(name)}")
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
            (home / "ready").touch()
    return mirror


def _take_server(study: str) -> tuple[Server, list[Server]]:
    """Return a free server, and the list to put it back on. Those that earlier studies left behind are closed."""
    with _lock:
        for abandoned in [other for other in _idle if other != study]:
            for spare in _idle.pop(abandoned):
                spare.close()
        idle = _idle.setdefault(study, [])
        server = idle.pop() if idle else Server()
    return server, idle


def _supervise(order: Order, study: str, worker: Any) -> Failure | None:
    """Carry out the order, and stop it if the study is cancelled."""
    server, idle = _take_server(study)
    server.start(order)
    task = worker.state.tasks.get(worker.get_current_task())
    while not server.connection.poll(_POLL_S):
        # Dask cannot stop a running task, but it marks one that nobody waits for any longer.
        if task is None or task.state == "cancelled":
            server.close()
            return Failure("The run was cancelled.")
    failure = server.outcome()
    with _lock:
        is_forgotten = _idle.get(study) is not idle
        if failure or is_forgotten:
            server.close()
        else:
            idle.append(server)
    return failure
