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
from typing import Any

from ..basics.errors import InputError, RunError
from ..control.plugins import registered, split_stack, with_files_moved
from ..scenario.load import built_in
from ..simulation import provenance
from ..simulation.pool import Failure, Job, Outcomes, order_for
from ..store import runs
from . import remote

_CONNECT_S = 10
_WORKER_WAIT_S = 120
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


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._study = uuid.uuid4().hex

    def run_jobs(self, jobs: list[Job], files: list[Path], timeout: float) -> Outcomes:
        """Like `pool.run_jobs`. A run whose worker dies is started again on another."""
        if not jobs:
            return
        waiting = deque((job, 1) for job in jobs)
        running: dict[Any, tuple[Job, int]] = {}
        try:
            self._await_workers()
            bundle = self._send(files)
            while waiting or running:
                room = _QUEUED_PER_THREAD * self._await_workers() - len(running)
                for _ in range(min(room, len(waiting))):
                    job, attempt = waiting.popleft()
                    running[self._submit(job, bundle, timeout)] = job, attempt
                for future in _finished(self._client, list(running)):
                    job, attempt = running.pop(future)
                    try:
                        yield job, self._collect(future, job.folder)
                    except _LostResultError:
                        if attempt == _FETCH_ATTEMPTS:
                            yield job, Failure("The run's workers were lost before they could hand over its files.")
                        else:
                            waiting.appendleft((job, attempt + 1))
        finally:
            with contextlib.suppress(Exception):  # The cluster may be what has failed.
                self._client.cancel(list(running))
                self._client.run(remote.forget, self._study, on_error="ignore")

    def _await_workers(self) -> int:
        """The number of threads in the cluster."""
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
        """A task and not scattered data, so that the scheduler can hand it to a worker that joins later."""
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
            yield replies[answer.worker]
            if len(replies[answer.worker]) < remote.CHUNK_BYTES:
                return


class _LostResultError(Exception):
    pass


def _finished(client: Any, futures: list[Any]) -> list[Any]:
    from distributed import wait

    # Without a current client `wait` fails at once. Whatever is wrong with a future comes out when it is read.
    with client.as_current(), contextlib.suppress(TimeoutError, CancelledError):
        wait(futures, timeout=5, return_when="FIRST_COMPLETED")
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
    """Registered controllers are not sent, so the worker's own must be the same."""
    return {name: remote.code_of(name) for name in split_stack(spec) if name in registered()}


def _unpack(archive: Any, folder: Path) -> None:
    """Only plain files are taken, and only into `folder`."""
    for name in runs.FILES:
        if (folder / name).is_dir():
            shutil.rmtree(folder / name)
        (folder / name).unlink(missing_ok=True)
    with tarfile.open(fileobj=archive) as content:
        for member in sorted(content, key=lambda m: (m.name != runs.MANIFEST, m.name == runs.SUMMARY)):
            target = folder / member.name
            source = content.extractfile(member) if member.isfile() else None
            if source and target.resolve().is_relative_to(folder.resolve()):
                target.parent.mkdir(parents=True, exist_ok=True)
                partial = target.with_name(f".{target.name}.partial")
                with partial.open("wb") as file:
                    shutil.copyfileobj(source, file)
                partial.replace(target)
