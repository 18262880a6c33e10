"""Read and write SUMO's XML files."""

import gzip
import re
import xml.etree.ElementTree as ET
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import unquote

from .errors import CosimError, InputError

MAX_BYTES = 8 << 30
"""The most that one input file may hold when unpacked."""
MAX_CONFIG_BYTES = 16 << 20
_MAX_DEPTH = 100
_BLOCK_BYTES = 1 << 20
_GZIP_MAGIC = b"\x1f\x8b"


def check_size(file: Path, limit: int = MAX_BYTES, size: int | None = None) -> None:
    """Refuse a file that is larger than `limit`, on disk or by its unpacked `size` if that is given."""
    if size is None:
        size = file.stat().st_size
    if size > limit:
        raise InputError(f"{file} is too large. The limit is {limit >> 20:,} MB.")


def blocks(file: Path) -> Iterator[bytes]:
    """The file's unpacked bytes, a piece at a time."""
    with reading(file) as stream:
        while block := stream.read(_BLOCK_BYTES):
            check_size(file, size=stream.tell())
            yield block


@contextmanager
def reading(file: Path) -> Iterator[BinaryIO]:
    """The file's bytes, unpacked if need be. Whatever goes wrong in reading or parsing them names the file."""
    try:
        check_size(file)
        with file.open("rb") as raw:
            is_packed = raw.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC)
            yield cast(BinaryIO, gzip.GzipFile(fileobj=raw)) if is_packed else raw
    except (OSError, EOFError, zlib.error, ET.ParseError, LookupError, ValueError) as error:
        raise InputError(f"Cannot read {file}: {getattr(error, 'strerror', None) or error}") from error


@contextmanager
def true_lines() -> Iterator[None]:
    """Correct the line numbers in the block's errors. SUMO reports a fault in XML one line below where it is."""
    try:
        yield
    except CosimError as error:
        place = re.compile(r"At line/column (\d+)/(\d+)")
        error.args = (place.sub(lambda at: f"at line {int(at[1]) - 1}, column {at[2]}", str(error)),)
        raise


def root_of(file: Path) -> ET.Element:
    """The root element's tag and attributes, without reading the rest of the file."""
    with reading(file) as stream:
        _, root = next(ET.iterparse(stream, events=("start",)))
        return cast(ET.Element, root)


def elements(file: Path) -> Iterator[ET.Element]:
    """Each child of the root in turn, without holding the whole file."""
    with reading(file) as stream:
        events = ET.iterparse(stream, events=("start", "end"))
        _, root = next(events)
        depth = 0
        for event, found in events:
            depth += 1 if event == "start" else -1
            if depth > _MAX_DEPTH:
                raise InputError(f"{file} nests its elements more than {_MAX_DEPTH} levels deep.")
            if event == "end" and depth == 0:
                yield found
                root.clear()


def element(tag: str, attributes: Mapping[str, object], children: Iterable[ET.Element] = ()) -> ET.Element:
    made = ET.Element(tag, {name: str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def write(file: Path, root: str, children: Iterable[ET.Element]) -> str:
    tree = ET.ElementTree(element(root, {}, children))
    ET.indent(tree)
    file.parent.mkdir(parents=True, exist_ok=True)
    tree.write(file, encoding="utf-8", xml_declaration=True)
    return str(file)


def existing(name: str) -> Path:
    """The file that SUMO would open for `name`, which it tries URL-decoded as well as verbatim."""
    decoded = Path(unquote(name))
    return decoded if decoded.exists() else Path(name)
