"""Carry out the runs of a plan that its folder does not hold yet."""

import errno
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from ..basics.errors import InputError, RunError
from ..control.imports import file_hash
from ..simulation.pool import Failure, Job, Outcomes
from ..store import runs, studies, tables
from .plan import Plan, Run

Executor = Callable[[list[Job]], Outcomes]
_FULL = (errno.ENOSPC, errno.EDQUOT)
_PROBE_BYTES = 1 << 20


def carry_out(plan: Plan, done: set[Path], folder: Path, executor: Executor, progress: bool) -> dict[str, str]:
    """Return the reason for each run that failed, by its folder's name in the plan."""
    replayed = plan.replayed()
    todo = {
        Job(run.arm, replace(run.request, replay=name in replayed), folder / name): run
        for name, run in plan.runs.items()
        if folder / name not in done
    }
    by_seed = sorted(todo, key=lambda job: job.request.seed)
    watch, failures = _Watch(plan.files), {}
    with _progress_bar(len(plan.runs), len(done), progress) as advance, closing(executor(by_seed)) as outcomes:
        for job, failure in outcomes:
            watch.check()
            if failure is None:
                _check_data(todo[job], job.folder)
                studies.seal(job.folder, todo[job].fingerprint)
            else:
                _check_space(folder, failure)
                if failure.is_bad_input and todo[job].is_first:
                    raise InputError(failure.reason)
                failures[todo[job].folder] = failure.reason
            advance()
    return failures


class _Watch:
    """Each run reads the files anew, so an edit part-way would mix two studies under one name."""

    def __init__(self, hashes: Mapping[Path, str]) -> None:
        self._hashes = hashes
        self._seen: dict[Path, int] = {}

    def check(self) -> None:
        for file, expected in self._hashes.items():
            changed = file.stat().st_ctime_ns if file.exists() else None
            if changed is None or (changed != self._seen.get(file) and file_hash(file) != expected):
                raise RunError(f"{file} changed while the study ran. Run it again to redo the runs that use the file.")
            self._seen[file] = changed


def _check_data(run: Run, folder: Path) -> None:
    """A worker on another machine may have a file of its own at the same absolute path."""
    read = tables.read_json(folder / runs.MANIFEST)["controller_code"]
    if other := [name for name, expected in run.data.items() if read.get(name) != expected]:
        raise RunError(
            f"A run of {run.arm} read another {other[0].partition(':')[2]} than the study began with. "
            "On a cluster, name a data file by a relative path or from the controller's __file__."
        )
    if unexpected := [name for name in read if "data:" in name and name not in run.data]:
        raise RunError(
            f"A run of {run.arm} read {unexpected[0].partition(':')[2]}, which the study did not know of. "
            "If the controller's module has changed since it was imported, reload it or start Python again."
        )


def _check_space(folder: Path, failure: Failure) -> None:
    """SUMO does not notice a full disk, so a run can fail for it under another name."""
    for code in _FULL:
        if os.strerror(code) in failure.reason:
            raise OSError(code, os.strerror(code), failure.reason.removeprefix("Cannot write ").rpartition(":")[0])
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(_PROBE_BYTES))


@contextmanager
def explaining_a_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL:
            raise
        raise RunError(
            f"The disk is full at {error.filename or folder}. Finished runs are kept: free some space, then resume."
        ) from error


@contextmanager
def _progress_bar(total: int, done: int, visible: bool) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if visible and done:
        console.print(f"{done} of {total} runs are already done.", highlight=False)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress("Runs", *columns, console=console, disable=not visible) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(task)
