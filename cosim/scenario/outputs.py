"""Send everything that SUMO writes into the run's folder, and nothing beside the user's scenario."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

from ..basics import xmlfile
from ..basics.errors import InputError
from ..basics.sumo_paths import plain_folder
from .load import Scenario, file_list
from .names import LOG as LOG
from .names import NOT_FILES, Names
from .names import TRIPINFO as TRIPINFO

_READ_THEIR_FILE = ("variableSpeedSign", "rerouter", "calibrator")
_MAX_INCLUDE_DEPTH = 50


def prefix_into(folder: Path) -> str:
    """A value for `--output-prefix` that leads into `folder` from any other.

    SUMO puts the prefix between each output's folder and its name, so this one first climbs to the root. That catches
    every kind of output, wherever it is declared, with no need to edit the user's files.
    """
    return "../" * 64 + folder.relative_to(folder.anchor).as_posix() + "/"


def separate_namesakes(scenario: Scenario, folder: Path) -> dict[str, str]:
    """The options to change so that outputs with one name in different folders do not become one file."""
    names = Names()
    changed = names.claim_options(scenario.options)
    copies = [_with_own_names(file, names, folder, 0) for file in scenario.files("additional-files")]
    if copies != scenario.files("additional-files"):
        changed["additional-files"] = file_list(copies)
    return changed


def _with_own_names(file: Path, names: Names, folder: Path, depth: int) -> Path:
    """`file` itself, or a copy in `folder` if one of its outputs needs another name or lies in a missing folder."""
    if depth > _MAX_INCLUDE_DEPTH:
        raise InputError(f"{file} is included more than {_MAX_INCLUDE_DEPTH} levels deep, or includes itself.")
    replaced: dict[str, str] = {}
    for item in xmlfile.elements(file):
        for part, attribute, is_output in file_references(item):
            value = part.attrib[attribute]
            if is_output and value not in NOT_FILES:
                name = names.claim(value, file.parent)
                if name != Path(value).name or not (file.parent / value).parent.is_dir():
                    replaced[value] = name
            elif part.tag == "include":
                copy = _with_own_names(file.parent / value, names, folder, depth + 1)
                if copy != file.parent / value:
                    replaced[value] = copy.name
    if not replaced:
        return file
    items = list(xmlfile.elements(file))
    for part, attribute, is_output in (found for item in items for found in file_references(item)):
        value = part.attrib[attribute]
        if value in replaced:
            part.set(attribute, replaced[value])
        elif not (is_output and value in NOT_FILES):
            part.set(attribute, str(plain_folder(file.parent) / value))
    names.copies += 1
    return Path(xmlfile.write(folder / f"additional-{names.copies}.add.xml", "additional", items))


def file_references(item: ET.Element) -> Iterator[tuple[ET.Element, str, bool]]:
    """Each attribute that names a file, and whether SUMO writes that file."""
    for part in item.iter():
        if item.tag == "tlLogic" and part.tag == "param" and part.get("key") == "file":
            yield part, "value", True
        for attribute in ("file", "output", "dest", "href", "edgesFile", "imgFile"):
            if part.get(attribute):
                writes = attribute in ("output", "dest") or (attribute == "file" and part.tag not in _READ_THEIR_FILE)
                yield part, attribute, writes
