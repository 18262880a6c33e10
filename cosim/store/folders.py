"""Choose and claim an output folder without losing what is in it."""

import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..basics.errors import InputError, RunError
from ..basics.sumo_paths import plain_folder
from ..basics.values import PathLike
from .locks import LOCK_FILE, locked
from .tables import replacing

_PASSING_MARK = ".cosim-passing"
_RESULTS = Path("results")
_LONGEST_SLUG = 60


@contextmanager
def workspace(out: PathLike | None) -> Iterator[Path]:
    """Yield the folder `out`, or a temporary one if that is None. A failure to write becomes a `RunError`."""
    try:
        if out is None:
            with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
                (Path(scratch) / _PASSING_MARK).touch()
                (Path(scratch) / "out").mkdir()
                yield plain_folder(Path(scratch) / "out")
        else:
            yield Path(out).absolute()
    except OSError as error:
        raise RunError(f"Cannot write {error.filename or out or 'the results'}: {error.strerror or error}") from error


def write_shared(file: Path, text: str) -> None:
    """Write a file outside any claimed folder. Its own folder is made if need be."""
    with workspace(file.parent) as folder:
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(file, is_shared=True) as stream:
            stream.write(text)


def is_kept(folder: Path) -> bool:
    """Whether the user will get to see `folder`, which is not so within a temporary workspace."""
    return not any((parent / _PASSING_MARK).exists() for parent in folder.parents)


@contextmanager
def claim(folder: Path, is_replaceable: Callable[[], bool], own_files: Iterable[str] = ()) -> Iterator[None]:
    """Hold `folder` for the block. If it has content, `is_replaceable` must vouch that only `own_files` need go."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file, not a folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create --out {folder}: {error.strerror}.") from error
    if not (folder / LOCK_FILE).exists():
        _check_free(folder, is_replaceable)  # Not even the lock is put into a stranger's folder.
    with locked(folder):
        _check_free(folder, is_replaceable)
        for name in own_files:
            remove(folder / name)
        yield


def remove(path: Path) -> None:
    """Delete a file or a whole folder, if it exists."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _check_free(folder: Path, is_replaceable: Callable[[], bool]) -> None:
    if not all(map(_is_left_by_a_kill, folder.iterdir())) and not is_replaceable():
        raise InputError(f"--out {folder} holds other results or files. Choose another folder, or delete it.")


def _is_left_by_a_kill(file: Path) -> bool:
    """A command that is killed before it has written its manifest leaves only these."""
    return file.name == LOCK_FILE or file.match(".*.json.partial")


def slug(text: str) -> str:
    """Turn any text into a short, safe piece of a folder name."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "-", text).strip("-.")[-_LONGEST_SLUG:] or "run"


@contextmanager
def fresh(name: str) -> Iterator[Path]:
    """Make the first of results/NAME, results/NAME-2, ... that does not exist, and remove it if it stays empty.

    It is made at once, so that commands that start together each get their own.
    """
    had_results = _RESULTS.exists()
    for candidate in _numbered(name):
        folder = _RESULTS / candidate
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if not os.path.lexists(folder):
                raise InputError(f"Cannot create {folder}: {error.strerror}. Choose a folder with --out.") from error
        else:
            break
    try:
        yield folder
    finally:
        with suppress(OSError):  # Only an empty folder can be removed.
            folder.rmdir()
            if not had_results:
                _RESULTS.rmdir()


def distinct_slugs(names: Iterable[str]) -> dict[str, str]:
    """Return a slug for each name, numbered where two would be one folder, also on a file system that ignores case."""
    slugs: dict[str, str] = {}
    for name in names:
        taken = {other.lower() for other in slugs.values()}
        slugs[name] = next(candidate for candidate in _numbered(slug(name)) if candidate.lower() not in taken)
    return slugs


def _numbered(name: str) -> Iterator[str]:
    """Yield NAME, NAME-2, NAME-3 and so on."""
    yield name
    for number in itertools.count(2):
        yield f"{name}-{number}"
