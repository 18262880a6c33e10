"""Give SUMO paths that it reads as they are written.

SUMO splits a path at commas, takes a colon for a network address, decodes percent signs, and replaces `${NAME}` and
`TIME`. A folder with any of these in its name is therefore reached through a symbolic link, which lasts as long as this
process.
"""

import atexit
import os
import re
import shutil
import tempfile
import threading
from pathlib import Path

from .errors import InputError

_MISREAD = re.compile(r"[,:%\\\x00-\x1f\ud800-\udfff]|\$\{|TIME")
"""Surrogates are how Python holds the bytes of a name that is not UTF-8."""
_MISREAD_IN_A_FILE_NAME = re.compile(r",|\$\{")
_USUAL_TEMPORARY_FOLDERS = ("/tmp", "/var/tmp")

_links: dict[Path, Path] = {}
"""The link that leads to each folder."""
_linking = threading.Lock()


def plain_folder(folder: Path) -> Path:
    """An absolute path to `folder` that SUMO cannot misread. For most folders that is their own."""
    folder = real_path(folder.absolute())
    for ancestor in (folder, *folder.parents):
        if _MISREAD.search(ancestor.name):
            return _link_to(ancestor) / folder.relative_to(ancestor)
    return folder


def plain_file(file: Path) -> str:
    """An absolute path to an input file that SUMO cannot misread.

    The file keeps its name and its place, since it may name other files beside it.
    """
    if misread := _MISREAD_IN_A_FILE_NAME.search(file.name):
        raise InputError(f"SUMO cannot read a file with '{misread[0]}' in its name. Rename {real_path(file)}.")
    return str(plain_folder(file.parent) / file.name)


def real_path(path: Path) -> Path:
    """The path as the user knows it."""
    return Path(with_real_paths(str(path)))


def with_real_paths(text: str) -> str:
    """`text` with each link replaced by the folder that it leads to."""
    for folder, link in list(_links.items()):
        text = text.replace(str(link), str(folder))
    return text


def _link_to(folder: Path) -> Path:
    with _linking:
        if folder not in _links or not _links[folder].is_symlink():
            home = tempfile.mkdtemp(prefix="cosim-", dir=_plain_temporary_folder(folder))
            atexit.register(_remove, home, os.getpid())
            _links[folder] = Path(home, "link")
            _links[folder].symlink_to(folder)
        return _links[folder]


def _plain_temporary_folder(needed_for: Path) -> str:
    for candidate in (tempfile.gettempdir(), *_USUAL_TEMPORARY_FOLDERS):
        if not _MISREAD.search(candidate) and os.access(candidate, os.W_OK):
            return candidate
    raise InputError(f"SUMO would misread the path {needed_for}. Set TMPDIR to a folder with a plain name.")


def _remove(home: str, owner: int) -> None:
    if os.getpid() == owner:  # A forked child must leave the links to its parent.
        shutil.rmtree(home, ignore_errors=True)
