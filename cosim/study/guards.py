"""Stop a study as a whole when going on would waste time or mix results that do not belong together."""

import errno
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..basics.errors import RunError
from ..control.imports import file_hash
from ..simulation.pool import Failure
from ..store import runs, tables
from .plan import Run

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_PROBE_BYTES = 1 << 20


class FileWatch:
    """Each run reads the study's files anew, so an edit part-way would mix two studies under one name."""

    def __init__(self, hashes: Mapping[Path, str]) -> None:
        self._hashes = hashes
        self._checked_at: dict[Path, int] = {}
        """The time of each file's last change, as it was when the file was last hashed."""

    def check(self) -> None:
        for file in self._hashes:
            if self._has_changed(file):
                raise RunError(f"{file} changed while the study ran. Run it again to redo the runs that use the file.")

    def _has_changed(self, file: Path) -> bool:
        if not file.exists():
            return True
        changed_at = file.stat().st_ctime_ns
        if changed_at == self._checked_at.get(file):
            return False
        self._checked_at[file] = changed_at
        return file_hash(file) != self._hashes[file]


def check_data_files(run: Run, folder: Path) -> None:
    """Make sure that the run read the study's data files. Another machine may have its own at the same path."""
    read = tables.read_json(folder / runs.MANIFEST)["controller_code"]
    for key, expected in run.data.items():
        if read.get(key) != expected:
            raise RunError(
                f"A run of {run.arm} read another {_file_name(key)} than the study began with. "
                "On a cluster, name a data file by a relative path or from the controller's __file__."
            )
    for key in read:
        if "data:" in key and key not in run.data:
            raise RunError(
                f"A run of {run.arm} read {_file_name(key)}, which the study did not know of. "
                "If the controller's module has changed since it was imported, reload it or start Python again."
            )


def _file_name(key: str) -> str:
    """A manifest lists a data file as `data:NAME`."""
    _, _, name = key.partition(":")
    return name


def check_space(folder: Path, failure: Failure) -> None:
    """Raise OSError if the disk is full. SUMO does not notice that, so a run can fail for it under another name."""
    for code in _DISK_FULL:
        if os.strerror(code) in failure.reason:
            file, _, _ = failure.reason.removeprefix("Cannot write ").rpartition(":")
            raise OSError(code, os.strerror(code), file)
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(_PROBE_BYTES))


@contextmanager
def explaining_a_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FULL:
            raise
        raise RunError(
            f"The disk is full at {error.filename or folder}. Finished runs are kept: free some space, then resume."
        ) from error
