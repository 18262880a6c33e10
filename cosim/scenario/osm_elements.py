"""Put the elements of an OpenStreetMap file into the one order in which netconvert reads them all.

netconvert reads a block of nodes, then one of ways, then one of relations, and silently skips whatever is out of turn.
Overpass, and maps that were joined from several exports, have other orders and repeat elements.
"""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..basics import xmlfile
from ..basics.errors import InputError

_KINDS = ("node", "way", "relation")
_READ_ATTRIBUTES = ("id", "lat", "lon", "action")


class _Copy(NamedTuple):
    """One appearance of an element. Of several, the greatest counts: the newest, and then the one that says most."""

    version: int
    parts: int
    text: str


def write_sorted(file: Path, target: Path) -> None:
    """Write the nodes, ways and relations of `file` to `target`, each once and by rising id."""
    found: dict[str, dict[int, _Copy]] = {kind: {} for kind in _KINDS}
    for element in _elements(file):
        number = _whole_number(element, "id", file)
        version = _whole_number(element, "version", file) if "version" in element.attrib else 0
        copy = _Copy(version, len(element), _as_text(element))
        found[element.tag][number] = max(copy, found[element.tag].get(number, copy))
    with target.open("w", encoding="utf-8") as stream:
        stream.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        for copies in found.values():
            stream.writelines(copies[number].text for number in sorted(copies))
        stream.write("</osm>\n")


def _elements(file: Path) -> Iterator[ET.Element]:
    for element in xmlfile.elements(file):
        if element.tag == "remark" and "runtime error" in (element.text or ""):
            said = " ".join(str(element.text).split())
            raise InputError(f"{file.name} is incomplete, so export it again. Overpass says in it: {said}")
        if element.tag == "way":
            yield from _inline_nodes(element)
        if element.tag in _KINDS:
            yield element


def _inline_nodes(way: ET.Element) -> Iterator[ET.Element]:
    """With `out geom`, Overpass gives the positions inside each way, and may give no nodes at all."""
    for point in way.iter("nd"):
        if point.attrib.keys() >= {"ref", "lat", "lon"}:
            yield ET.Element("node", id=point.attrib["ref"], lat=point.attrib["lat"], lon=point.attrib["lon"])


def _whole_number(element: ET.Element, attribute: str, file: Path) -> int:
    value = element.get(attribute, "")
    try:
        return int(value)
    except ValueError:
        raise InputError(f"{file.name} has a {element.tag} whose {attribute} is '{value}', not a number.") from None


def _as_text(element: ET.Element) -> str:
    """The element without its author and dates, which would double the memory that a map takes."""
    if element.get("visible") == "false":
        return ""
    element.attrib = {name: element.attrib[name] for name in _READ_ATTRIBUTES if name in element.attrib}
    element.tail = "\n"
    return ET.tostring(element, encoding="unicode")
