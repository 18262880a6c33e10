"""Run jobs on Dask workers that share no disk with this machine."""

import contextlib
import itertools
import logging
import os
import shutil
import sysconfig
import tarfile
import tempfile
import uuid
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import InputError, RunError
from ..control.plugins import registered, split_stack, with_files_moved
from ..scenario.load import built_in
from ..simulation import provenance
from ..simulation.pool import Failure, Job, Outcomes, order_for
from ..store import folders, runs
from . import remote

_CONNECT_S = 10
_WORKER_WAIT_S = 120
_POLL_S = 5
_QUEUED_PER_THREAD = 2
_FETCH_ATTEMPTS = 3


@contextlib.contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'sumo-cosim[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield Cluster(client)


class _Attempt(NamedTuple):
    job: Job
    number: int = 1


class Cluster:
    """One study's use of a Dask cluster."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._study = uuid.uuid4().hex

    def run_jobs(self, jobs: list[Job], files: list[Path], timeout: float) -> Outcomes:
        """Send `files` to the workers, and yield each job as it ends. If its worker dies, it starts on another."""
        if not jobs:
            return
        waiting = deque(map(_Attempt, jobs))
        running: dict[Any, _Attempt] = {}
        try:
            self._await_workers()
            bundle = self._send(files)
            while waiting or running:
                room = _QUEUED_PER_THREAD * self._await_workers() - len(running)
                for _ in range(min(room, len(waiting))):
                    attempt = waiting.popleft()
                    running[self._submit(attempt.job, bundle, timeout)] = attempt
                for future in _finished(self._client, list(running)):
                    job, number = running.pop(future)
                    try:
                        yield job, self._collect(future, job.folder)
                    except _LostResultError:
                        if number == _FETCH_ATTEMPTS:
                            yield job, Failure("The run's workers were lost before they could hand over its files.")
                        else:
                            waiting.appendleft(_Attempt(job, number + 1))
        finally:
            with contextlib.suppress(Exception):  # The cluster may be what has failed.
                self._client.cancel(list(running))
                self._client.run(remote.forget, self._study, on_error="ignore")

    def _await_workers(self) -> int:
        """Wait until the cluster has a worker, and return its number of threads."""
        if self._client.status != "running":
            raise RunError("The Dask scheduler is gone. Finished runs are kept: start it again, then resume.")
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
            return max(1, sum(self._client.nthreads().values()))
        except TimeoutError:
            raise RunError(f"The Dask scheduler has had no worker for {_WORKER_WAIT_S} s.") from None
        except Exception as error:
            raise RunError(f"The Dask scheduler is gone ({error}). Finished runs are kept.") from error

    def _send(self, files: list[Path]) -> Any:
        """Send the files that belong to no installed package, and return the future of their bundle.

        It is a task and not scattered data, so that the scheduler can hand it to a worker that joins later.
        """
        installed = [Path(sysconfig.get_path(kind)) for kind in ("purelib", "platlib")]
        content = {str(file): file.read_bytes() for file in files if not any(map(file.is_relative_to, installed))}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(remote.Bundle, self._study, content, provenance.simulator(), pure=False)

    def _submit(self, job: Job, bundle: Any, timeout: float) -> Any:
        request = job.request
        mirrored = replace(
            request,
            scenario=request.scenario if built_in(request.scenario) else os.path.relpath(request.scenario),
            routes=tuple(map(os.path.relpath, request.routes)),
            controller=_with_relative_paths(request.controller),
        )
        order = order_for(replace(job, request=mirrored), timeout)
        code = _installed_code(request.controller) if isinstance(request.controller, str) else {}
        return self._client.submit(remote.run, remote.Parcel(order, code), bundle, pure=False)

    def _collect(self, future: Any, folder: Path) -> Failure | None:
        """Fetch an ended run's files into `folder`, and return its failure if it had one."""
        from distributed import KilledWorker

        try:
            answer: remote.Answer = future.result()
        except KilledWorker:
            return Failure("Every Dask worker that took the run died.")
        except RunError:
            raise
        except Exception as error:
            raise RunError(f"The Dask cluster failed: {type(error).__name__}: {error}") from error
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryFile(dir=folder.parent) as archive:
            for chunk in self._chunks(answer):
                archive.write(chunk)
            archive.seek(0)
            _unpack(archive, folder)
        return answer.failure

    def _chunks(self, answer: remote.Answer) -> Iterator[bytes]:
        for offset in itertools.count(0, remote.CHUNK_BYTES):
            try:
                with _quiet("distributed"):
                    replies = self._client.run(remote.read_chunk, answer.archive, offset, workers=[answer.worker])
            except Exception as error:
                raise _LostResultError from error
            chunk = replies[answer.worker]
            yield chunk
            if len(chunk) < remote.CHUNK_BYTES:
                return


class _LostResultError(Exception):
    """A run has ended, but its worker was gone before all of its files were fetched."""


def _finished(client: Any, futures: list[Any]) -> list[Any]:
    from distributed import wait

    # Without a current client `wait` fails at once. Whatever is wrong with a future comes out when it is read.
    with client.as_current(), contextlib.suppress(TimeoutError, CancelledError):
        wait(futures, timeout=_POLL_S, return_when="FIRST_COMPLETED")
    return [future for future in futures if future.done()]


@contextlib.contextmanager
def _quiet(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _with_relative_paths(spec: Any) -> Any:
    return with_files_moved(spec, os.path.relpath) if isinstance(spec, str) else spec


@cache
def _installed_code(spec: str) -> dict[str, str]:
    """Hash the code of each registered controller in a stack. It is not sent, so the worker's must be the same."""
    return {name: remote.code_of(name) for name in split_stack(spec) if name in registered()}


def _unpack(archive: Any, folder: Path) -> None:
    """Replace the run in `folder` with that in `archive`. Only plain files are taken, and only into `folder`."""
    for name in runs.FILES:
        folders.remove(folder / name)
    with tarfile.open(fileobj=archive) as content:
        for member in _in_safe_order(content.getmembers()):
            target = folder / member.name
            source = content.extractfile(member) if member.isfile() else None
            if source and target.resolve().is_relative_to(folder.resolve()):
                target.parent.mkdir(parents=True, exist_ok=True)
                partial = target.with_name(f".{target.name}.partial")
                with partial.open("wb") as file:
                    shutil.copyfileobj(source, file)
                partial.replace(target)


def _in_safe_order(members: list[tarfile.TarInfo]) -> list[tarfile.TarInfo]:
    """The manifest comes first, as it marks the folder as cosim's. The summary marks it as whole, so it comes last."""
    manifest = [member for member in members if member.name == runs.MANIFEST]
    summary = [member for member in members if member.name == runs.SUMMARY]
    others = [member for member in members if member.name not in (runs.MANIFEST, runs.SUMMARY)]
    return manifest + others + summary
