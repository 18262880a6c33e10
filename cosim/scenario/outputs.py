"""Send everything that SUMO writes into the run's folder, and nothing beside the user's scenario."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..basics import xmlfile
from ..basics.errors import InputError
from ..basics.sumo_paths import plain_folder
from .load import Scenario
from .names import LOG as LOG
from .names import NOT_FILES, Names
from .names import TRIPINFO as TRIPINFO
from .options import file_list

_READ_THEIR_FILE = ("variableSpeedSign", "rerouter", "calibrator")
"""The elements whose `file` is an input. That of any other is an output."""
_FILE_ATTRIBUTES = ("file", "output", "dest", "href", "edgesFile", "imgFile")
_MAX_INCLUDE_DEPTH = 50
_DEEPEST_FOLDER = 64
"""How many levels below the root an output may be declared."""


class FileReference(NamedTuple):
    """An attribute in an additional file that names another file."""

    element: ET.Element
    attribute: str
    is_output: bool


def prefix_into(folder: Path) -> str:
    """A value for `--output-prefix` that leads into `folder` from any other.

    SUMO puts the prefix between each output's folder and its name, so this one first climbs to the root. That catches
    every kind of output, wherever it is declared, with no need to edit the user's files.
    """
    return "../" * _DEEPEST_FOLDER + folder.relative_to(folder.anchor).as_posix() + "/"


def separate_namesakes(scenario: Scenario, folder: Path) -> dict[str, str]:
    """The options to change so that outputs with one name in different folders do not become one file."""
    names = Names()
    changed = names.claim_options(scenario.options)
    copies = [_with_own_names(file, names, folder, depth=0) for file in scenario.files("additional-files")]
    if copies != scenario.files("additional-files"):
        changed["additional-files"] = file_list(copies)
    return changed


def _with_own_names(file: Path, names: Names, folder: Path, depth: int) -> Path:
    """`file` itself, or a copy in `folder` if one of its outputs needs another name or lies in a missing folder."""
    if depth > _MAX_INCLUDE_DEPTH:
        raise InputError(f"{file} is included more than {_MAX_INCLUDE_DEPTH} levels deep, or includes itself.")
    replaced = _replacements(file, names, folder, depth)
    if not replaced:
        return file
    items = list(xmlfile.elements(file))
    for item in items:
        for element, attribute, is_output in file_references(item):
            value = element.attrib[attribute]
            if value in replaced:
                element.set(attribute, replaced[value])
            elif not (is_output and value in NOT_FILES):
                # The copy lies in another folder, so a relative path would no longer lead there.
                element.set(attribute, str(plain_folder(file.parent) / value))
    names.copies += 1
    return Path(xmlfile.write(folder / f"additional-{names.copies}.add.xml", "additional", items))


def _replacements(file: Path, names: Names, folder: Path, depth: int) -> dict[str, str]:
    """The new name of each output or included file that `file` must name differently."""
    replaced = {}
    for item in xmlfile.elements(file):
        for element, attribute, is_output in file_references(item):
            value = element.attrib[attribute]
            named = file.parent / value
            if is_output and value not in NOT_FILES:
                name = names.claim(value, file.parent)
                if name != Path(value).name or not named.parent.is_dir():
                    replaced[value] = name
            elif element.tag == "include":
                copy = _with_own_names(named, names, folder, depth + 1)
                if copy != named:
                    replaced[value] = copy.name
    return replaced


def file_references(item: ET.Element) -> Iterator[FileReference]:
    """Each attribute of `item` or of an element within it that names a file."""
    for element in item.iter():
        if item.tag == "tlLogic" and element.tag == "param" and element.get("key") == "file":
            yield FileReference(element, "value", is_output=True)
        for attribute in _FILE_ATTRIBUTES:
            if element.get(attribute):
                yield FileReference(element, attribute, _is_output(element.tag, attribute))


def _is_output(tag: str, attribute: str) -> bool:
    if attribute == "file":
        return tag not in _READ_THEIR_FILE
    return attribute in ("output", "dest")
