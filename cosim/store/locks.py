"""Let one command at a time write to a folder."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..basics.errors import InputError

LOCK_FILE = ".lock"
_CANNOT_LOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
"""What a file system without locks answers, as on some clusters. Writing then goes ahead unguarded."""
_held: set[TextIO] = set()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold `folder` for the block, or refuse if someone else does.

    The system drops the lock when this process ends, so the file that a killed command leaves behind blocks nobody.
    """
    file = folder / LOCK_FILE
    stream = _acquire(file)
    _held.add(stream)
    try:
        yield
    finally:
        if stream in _held:
            _held.remove(stream)
            file.unlink(missing_ok=True)
            stream.close()


def _acquire(file: Path) -> TextIO:
    while True:
        stream = file.open("a")
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            stream.close()
            raise InputError(
                f"Another cosim is writing to {file.parent}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            if error.errno not in _CANNOT_LOCK:
                stream.close()
                raise
        if _is_still_at(file, stream):
            return stream
        stream.close()


def _is_still_at(file: Path, stream: TextIO) -> bool:
    """The last holder may have removed the file just after it was opened here. A lock on it would then stop nobody."""
    try:
        return os.path.samestat(file.stat(), os.fstat(stream.fileno()))
    except FileNotFoundError:
        return False


def _let_go_in_child() -> None:
    """A process that a controller forks shares the lock, and would keep it after the run itself was killed."""
    while _held:
        _held.pop().close()


os.register_at_fork(after_in_child=_let_go_in_child)
