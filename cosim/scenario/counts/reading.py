"""Read a file of counts, whichever of the two kinds it is."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...basics import xmlfile
from ...basics.errors import InputError
from .edge_data import read_edge_data
from .entry import Entry, LineError
from .sheet import read_sheet

MAX_BYTES = 50 << 20
"""The most that the file may hold, on disk and when unpacked."""
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_entries(file: Path) -> list[Entry]:
    text = _text_of(file)
    with naming(file):
        entries = read_edge_data(text) if text.lstrip().startswith("<") else read_sheet(text)
    if not entries:
        raise InputError(f"{file} holds no counts.")
    return entries


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Report a fault in a line as bad input in `file`."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{file}, {error}") from None


def _text_of(file: Path) -> str:
    if file.is_file():
        xmlfile.check_size(file, MAX_BYTES)
    with xmlfile.reading(file) as stream:
        content = stream.read(MAX_BYTES + 1)
        xmlfile.check_size(file, MAX_BYTES, len(content))
        if content.startswith(_WORKBOOK_MAGIC):
            raise InputError(f"{file} is a workbook or an archive. Save the sheet of counts as CSV.")
        return _decoded(content)


def _decoded(content: bytes) -> str:
    """These are the three encodings in which spreadsheets save text."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
