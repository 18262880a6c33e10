"""Choose and claim an output folder without losing what is in it."""

import itertools
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..basics.errors import InputError, RunError
from ..basics.values import PathLike

_PASSING = "cosim-passing-"


@contextmanager
def workspace(out: PathLike | None) -> Iterator[Path]:
    """`out`, or with None a folder that lasts for the block."""
    try:
        if out is None:
            with tempfile.TemporaryDirectory(prefix=_PASSING) as scratch:
                yield Path(scratch)
        else:
            yield Path(out).absolute()
    except OSError as error:
        raise RunError(f"Cannot write {error.filename or out or 'the results'}: {error.strerror or error}") from error


def is_kept(folder: Path) -> bool:
    """False within a workspace that lasts only for its block."""
    return not any(part.startswith(_PASSING) for part in folder.parts)


def claim(folder: Path, is_replaceable: Callable[[], bool], own_files: Iterable[str]) -> None:
    """Make `folder` ready. If it holds anything, `is_replaceable` must vouch that only `own_files` need go."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file, not a folder.")
    if folder.exists() and any(folder.iterdir()):
        if not is_replaceable():
            raise InputError(f"--out {folder} holds other results or files. Choose another folder, or delete it.")
        for name in own_files:
            if (folder / name).is_dir():
                shutil.rmtree(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create --out {folder}: {error.strerror}.") from error


def slug(text: str) -> str:
    """A short, safe piece of a folder name."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "-", text).strip("-.")[-60:] or "run"


def unused(name: str) -> Path:
    """The first of results/NAME, results/NAME-2, ... that does not exist."""
    candidates = (Path("results") / (name if n == 1 else f"{name}-{n}") for n in itertools.count(1))
    return next(folder for folder in candidates if not folder.exists())


def distinct_slugs(names: Iterable[str]) -> dict[str, str]:
    """A slug for each name, numbered where two would be one folder, also on a file system that ignores case."""
    slugs: dict[str, str] = {}
    for name in names:
        taken = {other.lower() for other in slugs.values()}
        candidates = (slug(name) if n == 1 else f"{slug(name)}-{n}" for n in itertools.count(1))
        slugs[name] = next(candidate for candidate in candidates if candidate.lower() not in taken)
    return slugs
